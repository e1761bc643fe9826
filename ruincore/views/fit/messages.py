"""The messages of reading and fitting in the words of the page: its labels for arguments, and no Python."""

import re

from ruincore.data.reading.options import ROLES

LABELS = {
    "amount": "Column of amounts",
    "date": "Column of loss dates",
    "reported": "Column of report dates",
    "status": "Column of statuses",
    "line": "Column of lines",
    "claim": "Column of claim numbers",
    "as_at": "Column of payment or valuation dates",
    "count": "Column of counts",
    "rows": "Rows with one claim number are",
    "sheet": "Sheet",
    "separator": "Separator",
    "encoding": "Encoding",
    "years": "Years that the file covers",
    "threshold": "Reporting threshold",
    "limit": "Policy limit",
    "deductible": "Deductible",
    "splice": "Splice point",
    "exposure": "Exposure",
    "development": "Development factor",
}
_COLUMNS = "|".join(ROLES)
_QUOTED = r"""("[^"]*")"""  # the file's own text, which stays as it is
_PHRASES = (
    (r"^source\b", "The file"),
    (r"\bthe source\b", "the file"),
    (r"^period must", "The period must"),
    (r"^period (?=\d)", "The period "),
    (r"^inflation (?=[-\d])", "An inflation of "),
    (r"\bto_year\b", "The year to model"),
    (r"^valuation_date\b", "The valuation date"),
    (r"^rows='(\w+)' needs", r"Combining \1 needs"),
    (r"Pass their column as claim", "Choose the column of claim numbers"),
    (r" Read it with read_triangle\.", ""),
    (rf"(?:[Pp]ass )?\b({_COLUMNS})=False", lambda found: f"choose “(none)” as the {LABELS[found[1]].lower()}"),
    (rf"\b(amount|{_COLUMNS}|sheet|encoding)='(.*?)'", lambda found: f"{LABELS[found[1]]} “{found[2]}”"),
    (r"(?:^|(?<=: ))(threshold|limit|deductible|splice|years)\b", lambda found: LABELS[found[1]]),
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
