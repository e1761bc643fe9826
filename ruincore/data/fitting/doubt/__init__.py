"""What the data cannot tell, as a small recipe from which the members of an `Uncertain` model are drawn.

A saved recipe must keep giving the same members. A change to `points`, `coordinates`, `counts` or `sizes` that moves a
draw therefore needs a new `VERSION` beside the old one. How a recipe is estimated may change freely.
"""

from ruincore.data.fitting.doubt.recipe import SOURCES, Doubt

__all__ = ["SOURCES", "Doubt"]
