"""A user's text stays text: one escaper for each place where it could be read as markup or a formula."""

import hashlib
import html
import re
import unicodedata

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "`": r"\`{}"}
)
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)$")


def printable(text: object) -> str:
    """The text without control characters, which XML forbids and which can reverse what a reader sees."""
    return _CONTROLS.sub("", str(text))


def one_line(text: object) -> str:
    """The text with each run of line breaks and tabs as one space."""
    return re.sub("[\n\t\u2028\u2029]+", " ", printable(text))


def escape_html(text: object) -> str:
    """For an HTML element or a quoted attribute."""
    return html.escape(printable(text))


def escape_plotly(text: object) -> str:
    """For a Plotly label or hover template, which read tags, %{fields} and $maths$."""
    return html.escape(one_line(text), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def escape_markdown(text: object) -> str:
    """For Streamlit's Markdown, in a line or a label.

    Streamlit finds :emoji:, :material/icons:, addresses and arrows after it has read the backslashes, so an
    invisible word joiner breaks those up.
    """
    joined = re.sub(
        r"(:(?=\S)|@|(?<=www)(?=\.)|[-<>](?=[->=])|~(?==))", "\\1\u2060", one_line(text).strip(), flags=re.I
    )
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", joined)


def escape_latex(text: object) -> str:
    """For LaTeX's text mode. Characters beyond ASCII are left as they are."""
    return one_line(text).translate(_LATEX)


def escape_mathtext(text: object) -> str:
    """For a Matplotlib label, which reads $…$ as mathematics."""
    return printable(text).replace("\t", " ").replace("$", r"\$")


def escape_spreadsheet(text: object) -> str:
    """For a CSV cell: an apostrophe goes before whatever a spreadsheet would run as a formula."""
    cell = printable(text)
    is_number = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?%?", cell)
    return "'" + cell if cell.lstrip().startswith(tuple("=+-@＝＋－＠")) and not is_number else cell


def file_name(text: object, extension: str, *contents: object) -> str:
    """A short file name that is safe on every system: "Ruin by capital" gives ruin-by-capital.pdf.

    `contents` add a digest of their bytes or their `repr`, so that files which differ get different names.
    """
    spelled = re.sub("[α-ω]", lambda letter: unicodedata.name(letter[0]).split()[-1], str(text).lower())
    stem = "-".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", spelled).lower()))
    if len(stem) > 60:  # end at a whole word, if there is one
        stem = stem[:61].rpartition("-")[0] or stem[:60]
    if not stem or _WINDOWS_DEVICES.match(stem):
        stem = f"ruincore-{stem}".strip("-")
    if contents:
        parts = (each if isinstance(each, bytes) else ascii(each).encode() for each in contents)
        stem += "-" + hashlib.blake2s(b"\0".join(parts), digest_size=4).hexdigest()
    return f"{stem}.{extension}"
