"""Scenarios as links: the whole file, compressed by zlib and written in URL-safe base 64."""

import base64
import zlib
from typing import Any

from ruincore.claims import Empirical
from ruincore.errors import RuinError
from ruincore.parameters import Parameterised
from ruincore.scenario.files import from_json, to_json
from ruincore.scenario.scenario import Scenario

LINK_PARAMETER = "scenario"
MAX_LINK_CHARACTERS = 6000  # common proxies refuse a request line above 8 kB
_MAX_UNPACKED_BYTES = 2**19


def _amounts_in(value: Any) -> int:
    if isinstance(value, Empirical):
        return value.values.size
    if isinstance(value, Parameterised):
        value = tuple(getattr(value, name) for name in value.parameters())
    return sum(map(_amounts_in, value)) if isinstance(value, tuple) else 0


def to_link(scenario: Scenario, address: str = "") -> str:
    """The link that opens the scenario on the page at `address`."""
    amounts = sum(_amounts_in(each.shown.gross) for each in (scenario, *scenario.pins, *scenario.examples))
    if 4 * amounts <= _MAX_UNPACKED_BYTES:  # otherwise, do not even write them out
        data = to_json(scenario, compact=True)
        code = base64.urlsafe_b64encode(zlib.compress(data)).decode().rstrip("=")
        if len(code) <= MAX_LINK_CHARACTERS and len(data) <= _MAX_UNPACKED_BYTES:
            return f"{address}?{LINK_PARAMETER}={code}"
    raise RuinError(
        f"This scenario is too large for a link, which holds {MAX_LINK_CHARACTERS:,} characters. "
        "Save it as a file, and send that."
    )


def from_link(link: str, page: str = "") -> Scenario:
    """The scenario in a link, or in the value of its parameter on this `page`. Other text gives a `RuinError`."""
    code = link.rpartition(f"{LINK_PARAMETER}=")[2].partition("&")[0].partition("#")[0].strip()
    unpacker = zlib.decompressobj()
    try:
        packed = base64.urlsafe_b64decode(code[: MAX_LINK_CHARACTERS + 4] + "===")
        data = unpacker.decompress(packed, _MAX_UNPACKED_BYTES + 1)
    except (ValueError, zlib.error):
        data = b""
    if not data or not unpacker.eof:
        raise RuinError("This link is damaged or cut short. Copy the whole link again, or ask for the scenario's file.")
    return from_json(data, page or link.partition("?")[0].rpartition("/")[2])
