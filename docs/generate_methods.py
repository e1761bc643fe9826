"""Write methods.md from the table of methods: `python docs/generate_methods.py`. A test checks that it is current."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import ruincore as rc
from ruincore.methods.base import Method
from ruincore.methods.solve import why_not
from ruincore.methods.table import METHODS

LIGHT, HEAVY = rc.Exponential(1), rc.Pareto(2.5, 1.5)
EVENTS = {
    "cause": "`cause`",
    "after": '`when="after"`',
    "discount": "`discount`",
    "deficit": "`deficit`",
    "epochs": '`observed="epochs"`',
}
INTRODUCTION = """\
# Methods

`python docs/generate_methods.py` writes this page from the code. [Corrections](corrections.md) says where a method
departs from its paper, and [Accuracy](accuracy.md) how well each does.

In the tables, **t** means a finite horizon and **∞** the infinite one. Elsewhere a method refuses, with the reason.
With no loading, ultimate ruin is certain and needs no method. A capped law counts as light.
"""
NOTATION = (
    "κ(v) is the exponent of the loss, φ(s) = κ(−s), and r the adjustment coefficient. T is the time of ruin and Y the "
    "loss. In a saddlepoint formula Φ and φ are the normal distribution and density, and r and s are the paper's."
)


def _models(law: rc.ClaimLaw) -> dict[str, rc.Model]:
    plain = rc.CompoundPoisson(1, law, 1.5)
    processes = {} if law.heavy_tailed else {"Gamma or inverse Gaussian process": rc.GammaProcess.example()}
    return {
        "Compound Poisson": plain,
        "With diffusion": plain.replace(variance=0.4),
        "No loading": plain.with_loading(0),
        **processes,
        "Regimes": rc.Resampled((plain, rc.CompoundPoisson(1, LIGHT, 1.2)), (0.5, 0.5), 1),
        "Renewal, phase-type waits": rc.Renewal(rc.Gamma(2, 2), law, 1.5),
        "Renewal, other waits": rc.Renewal(rc.Weibull(2, 1), law, 1.5),
        "Negative claims": plain.replace(claims=rc.TwoSided(law, LIGHT, 0.2)),
    }


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def _horizons(method: Method, model: rc.Model) -> str:
    horizons = {"t": 10.0, "∞": math.inf} if model.drift > 0 else {"t": 10.0}
    return " ".join(name for name, t in horizons.items() if why_not(method, model, 10, t) is None)


def _coverage(law: rc.ClaimLaw) -> str:
    models = _models(law)
    rows = [[f"`{name}`", *(_horizons(method, model) for model in models.values())] for name, method in METHODS.items()]
    return _table(["Method", *models], (row for row in rows if any(row[1:])))


def _entry(method: Method) -> str:
    lines = [f"### `{method.name}`\n", f"{method.label}. {method.source}.\n", f"    {method.formula}\n"]
    extras = []
    if events := [text for feature, text in EVENTS.items() if feature in method.handles]:
        extras.append(f"Also takes {', '.join(events)}.")
    settings = ", ".join(f"{field.name}={field.default}" for field in dataclasses.fields(method))
    if settings:
        extras.append(f"Settings: `rc.{type(method).__name__}({settings})`.")
    return "\n".join([*lines, " ".join(extras) + "\n"] if extras else lines)


def page() -> str:
    tables = ["## Light tails\n", _coverage(LIGHT), "## Heavy tails\n", _coverage(HEAVY)]
    return "\n".join(
        [INTRODUCTION, *tables, "## Formulas and sources\n", NOTATION + "\n", *map(_entry, METHODS.values())]
    )


if __name__ == "__main__":
    Path(__file__).with_name("methods.md").write_text(page(), encoding="utf-8")
