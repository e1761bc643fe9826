"""Colours, dashes and markers: a method looks the same in every figure.

The hues follow Okabe and Ito (2008), moved to a middle lightness so that each has a contrast of at least 3 on
white and on Streamlit's dark background. No two methods share all of colour, dash and marker.
"""

from dataclasses import dataclass
from typing import Literal

from ruincore.errors import RuinError

Dash = Literal["solid", "dash", "dot", "dashdot", "longdash", "dashdotdot"]
Marker = Literal["circle", "square", "diamond", "triangle-up", "triangle-down", "x", "cross", "star"]

# Lengths of ink and gap, in line widths.
DASHES: dict[Dash, tuple[float, ...]] = {
    "solid": (),
    "dash": (4, 2),
    "dot": (1, 1.6),
    "dashdot": (5, 1.6, 1, 1.6),
    "longdash": (8, 2.5),
    "dashdotdot": (5, 1.5, 1, 1.5, 1, 1.5),
}
MARKERS: tuple[Marker, ...] = ("circle", "square", "diamond", "triangle-up", "triangle-down", "x", "cross", "star")

BLUE, VERMILION, GREEN, PINK = "#1f72c4", "#d55e00", "#009e73", "#cc6fa8"
GOLD, VIOLET, SKY, GREY = "#b88d00", "#7a52c7", "#3b9dc9", "#80858f"
SERIES_COLORS = (BLUE, VERMILION, GREEN, PINK, GOLD, VIOLET, SKY, GREY)
REGIME_COLORS = (SKY, GOLD, PINK, GREEN, VIOLET, VERMILION, BLUE, GREY, "#8c6d4f", "#7f9a2b")

# Viridis (van der Walt and Smith, 2015) and ColorBrewer's red–blue, as evenly spaced stops.
SEQUENTIAL = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
DIVERGING = ("#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#f2f2f2", "#fddbc7", "#f4a582", "#d6604d", "#b2182b")


@dataclass(frozen=True)
class Style:
    """How a series is drawn. The colour is written #rrggbb."""

    color: str
    dash: Dash = "solid"
    marker: Marker = "circle"


METHOD_STYLES = {
    "exact": Style(BLUE),
    "saddlepoint": Style(VERMILION, "dash", "square"),
    "saddlepoint-rstar": Style(GOLD, "dashdot", "diamond"),
    "cramer-lundberg": Style(PINK, "longdash", "triangle-up"),
    "lundberg-bound": Style(GREY, "dot", "triangle-down"),
    "arfwedson": Style(VIOLET, "dashdotdot", "x"),
    "segerdahl": Style(SKY, "dashdot", "cross"),
    "diffusion": Style(GREEN, "dashdotdot", "star"),
    "de-vylder": Style(GOLD, "dot", "cross"),
    "heavy-tail-asymptotic": Style(GREY, "longdash", "star"),
    "crude": Style(GOLD, "dash", "x"),
    "importance-sampling": Style(GREEN, "dash", "circle"),
    "dual": Style(VIOLET, "dot", "diamond"),
    "dual-time-average": Style(SKY, "longdash", "square"),
    "conditional-jump": Style(VERMILION, "dashdot", "circle"),
    "conditional-ladder": Style(GREEN, "dot", "square"),
    "asmussen-kroese": Style(PINK, "dashdotdot", "diamond"),
    "hazard-twisting": Style(VIOLET, "dash", "triangle-up"),
    "hazard-twisting-ladder": Style(SKY, "dot", "triangle-down"),
}
NAMED_STYLES = METHOD_STYLES | {
    "ruined": Style(VERMILION, "solid", "x"),
    "survived": Style(SKY),
    "neutral": Style(GREY),
}


def series_style(index: int) -> Style:
    """The style of the index-th series that is no method. Dashes change once the colours run out."""
    lap, place = divmod(index, len(SERIES_COLORS))
    return Style(SERIES_COLORS[place], list(DASHES)[lap % len(DASHES)], MARKERS[place])


def regime_style(index: int) -> Style:
    """The style of a regime, counted from 0."""
    return Style(REGIME_COLORS[index % len(REGIME_COLORS)], marker=MARKERS[index % len(MARKERS)])


def style_of(key: Style | str | int) -> Style:
    """The style of a method's name, of "ruined", "survived" or "neutral", or of a series number."""
    if isinstance(key, Style):
        return key
    if not isinstance(key, str):
        return series_style(key)
    if key not in NAMED_STYLES:
        raise RuinError(f"style={key!r} is unknown. Use a series number, a Style or one of {', '.join(NAMED_STYLES)}.")
    return NAMED_STYLES[key]


def translucent(color: str, opacity: float) -> str:
    """A #rrggbb colour as CSS with an opacity."""
    red, green, blue = bytes.fromhex(color[1:])
    return f"rgba({red},{green},{blue},{opacity:.3g})"
