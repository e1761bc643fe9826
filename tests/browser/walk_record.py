"""The plain record that the random walk keeps of a user's work, and how numbers are typed and shown."""

import re
from dataclasses import dataclass
from functools import cache

import ruincore as rc
from ruincore.scenario.plan import PlanAssumptions

LEVEL = 0.005


@dataclass(frozen=True)
class Work:
    """What the user has entered."""

    model: object
    x: float
    t: float
    yearly: bool
    seed: int
    doubt: object
    expenses: float
    covers: tuple
    years: int
    growth: float
    inflation: float
    pins: tuple

    @classmethod
    def of(cls, scenario):
        terms, plan = scenario.terms, scenario.plan or PlanAssumptions()
        book = (scenario.model, scenario.x, scenario.t, scenario.time_unit == "year", scenario.seed, scenario.doubt)
        pins = tuple(map(cls.of, scenario.pins))
        return cls(*book, terms.expense_share, terms.covers, plan.years, plan.growth, plan.inflation, pins)

    @property
    def facts(self):
        """All of it. The model is given to nine digits, since a law that the app has converted has twelve."""
        lines = []
        for line in getattr(self.model, "lines", [self.model]):
            numbers = (line.claim_rate, line.premium, line.claims.mean, line.claims.standard_deviation)
            lines.append([line.label, line.claims.label, *(f"{number:.9g}" for number in numbers)])
        return vars(self) | {"model": lines, "pins": [pin.facts for pin in self.pins]}


@cache
def headline(work, title):
    """The first number on a page, by the library."""
    terms = rc.Terms(covers=work.covers, expense_share=work.expenses)
    if title == "Explore":
        return float(rc.ruin_probability(terms.net(work.model), work.x, work.t))
    book = work.doubt.around(work.model) if work.doubt else work.model
    if title == "Capital":
        return float(rc.value_at_ruin(terms.net(book), LEVEL, work.t))
    year = rc.Year(book, [cover for cover in work.covers if cover.applied], work.expenses)
    return float(rc.value_at_ruin(rc.Plan.grown(year, work.years, work.growth, work.inflation), LEVEL))


def spellings(value):
    """Ways in which people type a number of a few digits."""
    plain = f"{value:.12f}".rstrip("0").rstrip(".")
    found = [plain, f"{value:.6e}", f" {plain} "]
    if "." in plain and not re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", plain):
        found += [plain.replace(".", ",")] * 2
    if value >= 1000:
        found += [f"{value:,.12g}", f"{value / 1e3:.12g}k"]
    return found + [f"{value / 1e6:.7f}m".replace(".", ",")] * (value >= 1e5)


def shows(text, value):
    """Whether the first number in a text is this value, to its last digit, or to the third if zeros follow that."""
    plain = text.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-", "\u2060,"))
    pattern = r"(-?\d+)(?:\.(\d+))?(?:(?:\s×\s10|e)([+-]?\d+))?(\smillion)?"
    whole, decimals, exponent, million = re.search(pattern, plain).groups("")
    unit = 10.0 ** (int(exponent or 0) + 6 * bool(million))
    number = float(f"{whole}.{decimals}0") * unit
    if re.match(r"<|below|less than", text):
        return value <= number
    last = -len(decimals) if decimals else max(len(whole) - max(len(whole.rstrip("0")), 3), 0)
    return abs(number - value) <= 1.01 * unit * 10.0**last
