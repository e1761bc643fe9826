"""The messages of reading and fitting in the words of the page: its labels for arguments, and no Python."""

import re

LABELS = {
    "amount": "Column of amounts",
    "date": "Column of loss dates",
    "count": "Column of counts",
    "sheet": "Sheet",
    "separator": "Separator",
    "encoding": "Encoding",
    "years": "Years that the file covers",
    "threshold": "Reporting threshold",
    "limit": "Policy limit",
    "deductible": "Deductible",
    "splice": "Splice point",
}
_QUOTED = r"""("[^"]*")"""  # the file's own text, which stays as it is
_PHRASES = (
    (r"^source\b", "The file"),
    (r"\bthe source\b", "the file"),
    (r"^period must", "The period must"),
    (r"^period (?=\d)", "The period "),
    (r"^inflation (?=[-\d])", "An inflation of "),
    (r"\bto_year\b", "“In the money of”"),
    (r"(?:[Pp]ass )?\b(date|count)=False", lambda found: f"choose “(none)” as the {LABELS[found[1]].lower()}"),
    (r"\b(amount|date|count|sheet|encoding)='(.*?)'", lambda found: f"{LABELS[found[1]]} “{found[2]}”"),
    (r"^(threshold|limit|deductible|splice|years)\b", lambda found: LABELS[found[1]]),
    (r"\b(?:[Pp]ass|set)( the)? (?=separator|encoding)", "set the "),
    (r"the law Discrete\(.*\)", "the sidebar's claim law “Discrete”"),
    (r", or pass them as a DataFrame", ""),
    (r"\bPass (?=a file|one with)", "Upload "),
    (r"\bpass (?=the claims file)", "upload "),
    (r"\bPass\b", "Choose"),
)


def in_page_words(message: str) -> str:
    parts = re.split(_QUOTED, message)
    for place in range(0, len(parts), 2):
        for pattern, replacement in _PHRASES:
            parts[place] = re.sub(pattern, replacement, parts[place])
    return "".join(parts)
