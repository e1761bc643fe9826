"""The sizes at which figures are printed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Size:
    """Lengths are in inches and the font in points. Without a fixed height, the panels and the legend set it."""

    width: float
    font_size: float
    most_columns: int
    fixed_height: float | None = None


SIZES = {
    "column": Size(3.4, 8.5, most_columns=1),
    "page": Size(6.5, 10, most_columns=3),
    "slide": Size(40 / 3, 20, most_columns=4, fixed_height=7.5),
}
