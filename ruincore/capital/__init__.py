"""How much capital, premium or reinsurance keeps ruin unlikely, and when and how badly ruin comes."""

from ruincore.capital.amount import Amount
from ruincore.capital.measures import tail_value_at_ruin, value_at_ruin

__all__ = ["Amount", "tail_value_at_ruin", "value_at_ruin"]
