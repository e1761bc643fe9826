"""A user's text stays text, and an author's Unicode becomes mathematics."""

import pytest

from ruincore import figures as fg
from ruincore.figures.escaping import escape_plotly
from ruincore.figures.notation import to_latex, to_mathtext


@pytest.mark.parametrize(
    ("escaper", "text", "expected"),
    [
        (fg.escape_html, '<b a="1">&\x00', "&lt;b a=&quot;1&quot;&gt;&amp;"),
        (escape_plotly, "<b>$1 %{y}", "&lt;b&gt;&#36;1 %&#123;y}"),
        (fg.escape_markdown, "*a* $b$ [c]\n# d", r"\*a\* \$b\$ \[c\] \# d"),
        (fg.escape_markdown, ":smile:", "\\:\u2060smile\\:"),
        (fg.escape_latex, r"\input{a}_5%", r"\textbackslash{}input\{a\}\_5\%"),
        (fg.escape_spreadsheet, "=1+1", "'=1+1"),
        (fg.escape_spreadsheet, "\t @SUM(A1)", "'\t @SUM(A1)"),
        (fg.escape_spreadsheet, "-1.5e-3", "-1.5e-3"),
        (to_mathtext, "Ruin ψ(x, t)", r"Ruin $\psi$($x$, $t$)"),
        (to_mathtext, "σ², ω*, π_d", r"$\sigma {}^{2}$, $\omega^{\!\ast\!}$, $\pi_d$"),
        (to_mathtext, "Algorithm A, a user's plan_b, e.g. time (s)", "Algorithm A, a user's plan_b, e.g. time (s)"),
        (to_mathtext, "$5 to $6", r"\$5 to \$6"),
        (to_latex, "1.2e-05", r"$1.2\times10^{-5}$"),
        (to_latex, "3 × 10⁻⁷", r"3 ${\times}$ 10${}^{-7}$"),
        (to_latex, "Cramér–Lundberg 火", r"Cram\'{e}r--Lundberg {[}U+706B{]}"),
    ],
)
def test_known_escapes(escaper, text, expected):
    assert escaper(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [("Ruin ψ(x, t)", "ruin-psi-x-t"), ("../a\\b:c", "a-b-c"), ("", "ruincore"), ("NUL", "ruincore-nul")],
)
def test_file_names(text, expected):
    assert fg.file_name(text, "pdf") == expected + ".pdf"


def test_a_long_file_name_ends_at_a_word():
    assert fg.file_name("saddlepoint " * 9, "pdf") == "-".join(["saddlepoint"] * 5) + ".pdf"
    assert fg.file_name("a" * 99, "pdf") == "a" * 60 + ".pdf"
