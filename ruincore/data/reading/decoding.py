"""From bytes to text."""

import codecs
import re

from ruincore.data.reading.vocabulary import known_words
from ruincore.errors import RuinError
from ruincore.notes import Note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "iso8859-15",
    "mac_roman",
    "cp850",
    "cp1251",
    "cp1254",
    "cp1253",
    "gb18030",
    "cp932",
    "cp949",
)
_SAMPLE_BYTES = 20_000
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_MONEY_SIGN = re.compile(r"[€£¥]\s?\d|\d\s?[€£¥]|\d[\xa0’]\d{3}")


def decode(content: bytes | str, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, without byte-order marks and padding."""
    if isinstance(content, str):
        text = content
    elif encoding is not None:
        try:
            text = content.decode(encoding)
        except ValueError as error:
            raise RuinError(
                f"encoding={encoding!r} does not fit the file ({error}). Pass another, or leave it out.",
                code="encoding",
            ) from error
    else:
        text = _detect_and_decode(content, notes)
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    head = text[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(head)) > 0.02 * len(head):
        raise RuinError(
            "source is neither text nor a workbook. Save the claims as CSV or Excel, or pass encoding.",
            code="other-format",
        )
    return text


def _detect_and_decode(content: bytes, notes: list[str]) -> str:
    if wide := _wide_encoding(content):
        return content.decode(wide, "replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError as error:
        start = max(0, error.start - 200)
    sample = content[:2000] + content[max(start, 2000) : start + _SAMPLE_BYTES]
    # A few damaged bytes in UTF-8 do not make it a code page.
    as_utf8 = sample.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > 2 * as_utf8.count("\ufffd"):
        return content.decode("utf-8", "replace")
    encoding = _code_page(sample)
    notes.append(
        Note(
            "encoding", f"The file is not in Unicode and was read as {encoding}; set the encoding if names look wrong."
        )
    )
    return content.decode(encoding, "replace")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4000]
    zeros = tuple(head[offset::4].count(0) > len(head) / 8 for offset in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _code_page(sample: bytes) -> str:
    """The code page that yields most known words; statistics alone go wrong on a file that is nearly all digits."""

    def sense(encoding: str) -> int:
        text = sample.decode(encoding, "replace")
        return known_words(text[:2000].replace("№", "")) + bool(_MONEY_SIGN.search(text))

    best = max(_CODE_PAGES, key=sense)
    if best != "cp1252" or not re.search(rb"[\x80-\xff]{4}", sample):
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(sample).best()
    return best if match is None else match.encoding
