"""Write methods.md and glossary.md from the code: `python docs/generate_pages.py`. A test checks them."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import ruincore as rc
from ruincore.methods.base import Method
from ruincore.methods.solve import open_query
from ruincore.methods.table import METHODS
from ruincore.views.glossary import GLOSSARY

LIGHT, HEAVY = rc.Exponential(1), rc.Pareto(2.5, 1.5)
EVENTS = {
    "cause": "`cause`",
    "after": '`when="after"`',
    "discount": "`discount`",
    "deficit": "`deficit`",
    "epochs": '`observed="epochs"`',
    "periods": "`observed=h`",
}
INTRODUCTION = """\
# Methods

`python docs/generate_pages.py` writes this page from the code. [Corrections](corrections.md) says where a method
departs from its paper, and [Accuracy](accuracy.md) how well each does.

The tables show what each method takes: ● any horizon, *t* a finite one, ∞ the infinite one. It refuses the rest, with
the reason. A capped law counts as light. With no loading, or under a barrier, ultimate ruin is certain and needs no
method. A method takes an `Uncertain` model if it takes each member. Only `exact` and `crude` take a plan.
"""
NOTATION = (
    "κ(v) is the exponent of the loss, φ(s) = κ(−s), and r the adjustment coefficient. T is the time of ruin and Y the "
    "loss. In a saddlepoint formula Φ and φ are the normal distribution and density, and r and s are the paper's."
)


def _models(law: rc.ClaimLaw) -> dict[str, rc.Model]:
    plain, other = rc.CompoundPoisson(1, law, 1.5), rc.CompoundPoisson(1, LIGHT, 1.2)
    small = rc.TemperedStableProcess(0.6, 0.1, 0, 1.5) if law.heavy_tailed else rc.TemperedStableProcess.example()
    return {
        "Poisson": plain,
        "With diffusion": plain.replace(variance=0.4),
        "No loading": plain.with_loading(0),
        "No premium": plain.with_premium(0),
        "Negative binomial": rc.CompoundNegativeBinomial(1, 2, law, 1.5),
        "Portfolio": rc.Portfolio((plain, other)),
        "Stable process" if law.heavy_tailed else "Small claims": small,
        "Index above 1": rc.TemperedStableProcess(1.5, 0.3, 0 if law.heavy_tailed else 2, 0.3),
        "Regimes": rc.Resampled((plain, other), (0.5, 0.5), 1),
        "Phase-type waits": rc.Renewal(rc.Gamma(2, 2), law, 1.5),
        "Other waits": rc.Renewal(rc.Weibull(2, 1), law, 1.5),
        "Markov renewal": rc.MarkovRenewal((LIGHT, rc.Gamma(2, 2)), (law, LIGHT), ((0.5, 0.5), (0.2, 0.8)), 1.5),
        "Phase-type gains": plain.replace(claims=rc.TwoSided(law, LIGHT, 0.2)),
        "Other gains": plain.replace(claims=rc.TwoSided(law, rc.Weibull(2, 1), 0.2)),
        "Interest": rc.ManagedReserve(plain, 0.05),
        "Dividend barrier": rc.ManagedReserve(plain, barrier=20),
    }


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def _horizons(method: Method, model: rc.Model) -> str:
    horizons = {"*t*": 10.0} if model.why_ruin_is_certain else {"*t*": 10.0, "∞": math.inf}
    taken = [name for name, t in horizons.items() if method.applies(open_query(model, 10, t))]
    return "●" if len(taken) == 2 else "".join(taken)


def _coverage(law: rc.ClaimLaw) -> str:
    models = _models(law)
    rows = ([f"`{name}`", *(_horizons(method, model) for model in models.values())] for name, method in METHODS.items())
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


def _methods_page() -> str:
    tables = ["## Light tails\n", _coverage(LIGHT), "## Heavy tails\n", _coverage(HEAVY)]
    return "\n".join(
        [INTRODUCTION, *tables, "## Formulas and sources\n", NOTATION + "\n", *map(_entry, METHODS.values())]
    )


def _glossary_page() -> str:
    rows = ([term.capitalize(), meaning] for term, meaning in sorted(GLOSSARY.items()))
    return "# Glossary\n\nThe app's tooltips use the same words.\n\n" + _table(["Term", "Meaning"], rows)


PAGES = {"methods.md": _methods_page, "glossary.md": _glossary_page}

if __name__ == "__main__":
    for name, write in PAGES.items():
        Path(__file__).with_name(name).write_text(write(), encoding="utf-8")
