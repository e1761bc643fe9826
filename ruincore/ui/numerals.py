"""The reader is in `ruincore.scenario.amounts`."""

from ruincore.scenario.amounts import amount_text, list_text, read_number, read_numbers

__all__ = ["amount_text", "list_text", "read_number", "read_numbers"]
