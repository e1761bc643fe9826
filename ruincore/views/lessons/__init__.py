"""Short lessons, each with a model of its own, one picture and two controls. A new one is a module and a line here."""

from ruincore.views.lessons import (
    averaging,
    creeping,
    dividends,
    doubt,
    exponent,
    horizons,
    large_claim,
    reserve,
    tilting,
)
from ruincore.views.lessons.lesson import Lesson

LESSONS: dict[str, Lesson] = {
    module.__name__.rpartition(".")[2]: module.LESSON
    for module in (reserve, exponent, tilting, horizons, creeping, large_claim, averaging, dividends, doubt)
}
