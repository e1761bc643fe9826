"""Unicode labels set as mathematics: "ψ(x, t)", "σ²", "ω*", "π_d", "≤ 1.2 × 10⁻⁵".

Only symbols from the tables here ever enter math mode, so no text can break the typesetting or run a command.
"""

import re
import unicodedata
from collections.abc import Callable

from ruincore.figures.escaping import escape_latex, escape_mathtext, one_line, printable

_GREEK = {
    letter: "\\" + unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδζηθικλμνξπρστυχψω"
}
_GREEK |= {letter.upper(): _GREEK[letter].title() for letter in "γδθλξπσψω"}
_GREEK |= {"ε": r"\varepsilon", "φ": r"\varphi", "ϕ": r"\phi", "Φ": r"\Phi", "µ": r"\mu", "ℓ": r"\ell"}
_RELATIONS = {"≤": r"\leq", "≥": r"\geq", "≈": r"\approx", "≠": r"\neq", "∈": r"\in", "∼": r"\sim", "∝": r"\propto"}
_OPERATORS = {"×": r"\times", "±": r"\pm", "·": r"\cdot", "−": "-", "∞": r"\infty", "√": r"\surd", "∂": r"\partial"}
_OTHERS = {"→": r"\rightarrow", "←": r"\leftarrow", "∫": r"\int", "∑": r"\Sigma", "′": r"{}^\prime", "″": "{}''"}
_SYMBOLS = _RELATIONS | _OPERATORS | _OTHERS
_MATH_ACCENTS = {"\u0302": r"\hat", "\u0303": r"\tilde", "\u0304": r"\bar", "\u0305": r"\bar"}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱˣᵗʳ", "₀₁₂₃₄₅₆₇₈₉₊₋ₐₑₓₖₙₜᵢⱼ"

# A Latin letter that stands alone is a variable, except the article, the second, and those that name algorithms.
_LETTER = r"[^\W\d_⁰¹²³⁴-⁹₀-₉]"
_ALONE = rf"(?<![^\W{''.join(_GREEK)}])(?<!\w[.'’])[b-rt-zNRSTUXY](?![.]{_LETTER}|[^\W{_RAISED}{_LOWERED}])"
_TOKEN = re.compile(
    rf"(?P<number>(?<![\w.])(?P<mantissa>[-+]?\d+\.?\d*)e(?P<exponent>[-+]\d+)(?!\w))"
    rf"|(?P<letter>[{''.join(_GREEK)}]|{_ALONE}|ṽ)(?P<accent>[{''.join(_MATH_ACCENTS)}])?"
    rf"(?:_(?P<index>[A-Za-z0-9])\b)?(?P<star>\*)?"
    rf"|(?P<raised>[{_RAISED}]+)|(?P<lowered>[{_LOWERED}]+)"
    rf"|\^\((?P<power>[-−+ .\w*]{{1,20}})\)"
    rf"|(?P<symbol>[{''.join(_SYMBOLS)}])"
)

_TEXT_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_TEXT_COMMANDS = {"ß": "ss", "æ": "ae", "Æ": "AE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "œ": "oe", "Œ": "OE"}
_TEXT_COMMANDS |= {"ı": "i", "£": "pounds", "€": "texteuro", "¥": "textyen", "§": "S", "°": "textdegree"}
_TEXT_COMMANDS |= {"‰": "textperthousand", "…": "dots", "©": "copyright", "•": "textbullet"}
_TEXT_SYMBOLS = {"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "\u00a0": "~", "\u202f": r"\,"}
_TEXT_SYMBOLS |= {character: f"\\{name}{{}}" for character, name in _TEXT_COMMANDS.items()}


def _script(text: str) -> str:
    """What stands in a superscript or a subscript."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("*", r"^\ast ", 1)
    return "".join(f"{_GREEK[c]} " if c in _GREEK else c for c in plain)


def _math(token: re.Match[str]) -> str | None:
    """The TeX of one token, or None where it is better left as text."""
    if token["number"]:
        return rf"{token['mantissa']}\times10^{{{int(token['exponent'])}}}"
    if letter := token["letter"]:
        tex = r"\tilde{v}" if letter == "ṽ" else _GREEK.get(letter, letter)
        tex = f"{_MATH_ACCENTS[token['accent']]}{{{tex}}}" if token["accent"] else tex
        return tex + (f"_{token['index']}" if token["index"] else "") + (r"^\ast" if token["star"] else "")
    if token["power"] and not re.fullmatch(rf"[-−+ .A-Za-z0-9{''.join(_GREEK)}]+(\*[a-z]?)?", token["power"]):
        return None
    if raised := token["raised"] or token["power"]:
        return f"{{}}^{{{_script(raised)}}}" if raised.strip() else None
    return f"{{}}_{{{_script(token['lowered'])}}}" if token["lowered"] else f"{{{_SYMBOLS[token['symbol']]}}}"


def _typeset(text: str, plain: Callable[[str], str], *, symbols: bool) -> str:
    """Mathematics between dollar signs, and the rest through `plain`."""
    pieces: list[str] = []
    done = 0
    for token in _TOKEN.finditer(text):
        if (token["symbol"] and not symbols) or (tex := _math(token)) is None:
            continue
        if pieces and token.start() == done:
            pieces[-1] = f"{pieces[-1][:-1]} {tex}$"
        else:
            pieces += [plain(text[done : token.start()]), f"${tex}$"]
        done = token.end()
    return "".join(pieces) + plain(text[done:])


def to_mathtext(text: str) -> str:
    """A label for Matplotlib, whose font has the relations and operators as ordinary characters."""
    # A backslash would escape a dollar sign that follows it; the set-minus sign looks the same and is inert.
    # The font lacks the narrow spaces that part thousands.
    lines = re.sub(r"[^\S\n]", " ", printable(text)).replace("\\", "∖").split("\n")
    typeset = "\n".join(_typeset(line, escape_mathtext, symbols=False) for line in lines)
    return typeset.replace(r"^\ast", r"^{\!\ast\!}")  # or Matplotlib would space the star as a product


def _ascii_latex(character: str) -> str:
    if character.isascii():
        return escape_latex(character)
    if character in _TEXT_SYMBOLS:
        return _TEXT_SYMBOLS[character]
    base, *accents = list(unicodedata.normalize("NFKD", character))
    if base.isascii() and all(map(unicodedata.combining, accents)):
        accent = _TEXT_ACCENTS.get(accents[0]) if accents and base.isalpha() else None
        return f"\\{accent}{{{base}}}" if accent else escape_latex(base)
    return f"{{[}}U+{ord(character):04X}{{]}}"


def to_latex(text: str) -> str:
    """Text as ASCII that pdflatex compiles with no package. A character it has no glyph for is named by its code."""
    composed = unicodedata.normalize("NFC", one_line(text))
    return _typeset(composed, lambda run: "".join(map(_ascii_latex, run)), symbols=True)
