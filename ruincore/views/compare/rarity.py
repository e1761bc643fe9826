"""The samplers' relative error as the capital grows and ruin gets rare, for light tails.

Under the tilt r it stays bounded at t = ∞ and in the long horizon (Gatto 2014, Result 3.1; with regimes, Constantinescu
and others 2020, Theorem 3). In the short horizon it grows, but more slowly than any power of 1/ψ.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.methods.base import Progress
from ruincore.methods.result import Result
from ruincore.models import Model
from ruincore.models.tilts import critical_speed, decay_rate, why_no_adjustment_coefficient
from ruincore.numerics.arrays import Array
from ruincore.scenario import InForce
from ruincore.views.compare.point import for_a_first_look, is_harmless, seconds_of
from ruincore.views.describe import notes_of
from ruincore.views.method_tables.table import distinct, ratio, rounded, shared, two_digits
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Code, Script

_DECAYS = (1, 2.5, 5, 10, 15, 20)  # values of r·x, over which ψ(x) falls to about 1e-9
EVENT = "Ruin within the horizon named"
_UNLIMITED = "Unlimited horizon"
_HORIZONS = {"Long horizon": 2.0, "Short horizon": 0.5}  # in units of x/κ′(r), the time that ruin typically takes
_QUICK_SECONDS = 0.06  # for each of the 13 simulations of a first look
_FULL_RUNS = 20_000  # which measure a relative error to a few per cent
_ONE_PERCENT = 0.01
_ERROR_LABEL = "Relative error of one run"


def suits(model: Model) -> bool:
    return why_no_adjustment_coefficient(model) is None


def requests_for(scenario: InForce, *, quick: bool) -> dict[str, list[Request]]:
    """The simulations behind each horizon. At t = ∞ one serves all capitals; a finite t grows with its capital."""
    model = scenario.net
    capitals = tuple(rounded(decay / decay_rate(model)) for decay in _DECAYS)
    base = Request.of(scenario, capitals, method="importance-sampling", runs=scenario.runs or _FULL_RUNS)
    requests = {_UNLIMITED: [base]} | {
        name: [base.replace(x=x, t=float(f"{factor * x / critical_speed(model):.3g}")) for x in capitals]
        for name, factor in _HORIZONS.items()
    }
    if quick:
        return {name: [for_a_first_look(each, _QUICK_SECONDS) for each in group] for name, group in requests.items()}
    return requests


def expected_seconds(scenario: InForce, *, quick: bool) -> float:
    return sum(seconds_of(each) for group in requests_for(scenario, quick=quick).values() for each in group)


@dataclass(frozen=True)
class RarityStudy:
    """Importance sampling at growing capitals, by the name of the horizon."""

    scenario: InForce
    requests: dict[str, list[Request]]
    results: dict[str, list[Result]]

    @property
    def ultimate(self) -> Result:
        return self.results[_UNLIMITED][0]

    @property
    def notes(self) -> tuple[str, ...]:
        """Those that cast doubt on a measured error."""
        notes = notes_of(each for group in self.results.values() for each in group)
        return distinct(note for note in notes if not is_harmless(note))

    @property
    def errors(self) -> dict[str, Array]:
        """The standard deviation of one run over its mean. For a crude run, which is 0 or 1, it follows from ψ."""
        psi = self.ultimate.value
        return {"Crude, unlimited horizon": np.sqrt(ratio(1 - psi, psi))} | {
            f"Tilted, {name.lower()}": np.hstack(
                [ratio(np.sqrt(each.diagnostics["variance"]), each.value) for each in group]
            )
            for name, group in self.results.items()
        }

    def script(self) -> Script:
        script = Script.about(self.scenario)
        script.need("import numpy as np")
        script.add(
            "def relative_error(result):", '    return np.sqrt(result.diagnostics["variance"]) / result.value', ""
        )
        lines = []
        for horizon, group in self.requests.items():
            name = horizon.split()[0].lower()
            script.add(f"{name} = []")
            for request in group:
                script.request("result", request, show=horizon == _UNLIMITED)
                script.add(f"{name}.extend(np.ravel(relative_error(result)))")
            script.add(f"print({script.literal(horizon)}, np.round({name}, 3))", "")
            lines.append(script.drawn("Line", self.ultimate.x, Code(name), horizon, markers=True))
        script.save(script.drawn("plot", *lines, x="Initial capital x", y=fg.Axis(_ERROR_LABEL, log=True)), event=EVENT)
        return script


def study_rarity(scenario: InForce, *, quick: bool, progress: Progress | None = None) -> RarityStudy:
    requests = requests_for(scenario, quick=quick)
    parts = iter(shared(progress, [seconds_of(each) + 0.01 for group in requests.values() for each in group]))
    results = {name: [each.run(next(parts)) for each in group] for name, group in requests.items()}
    return RarityStudy(scenario, requests, results)


def verdict(study: RarityStudy) -> str:
    """What a standard error of 1% costs each sampler, from the first capital to the last."""
    crude, tilted, *_ = (np.ceil(np.square(errors / _ONE_PERCENT)) for errors in study.errors.values())
    psi, (first, last) = study.ultimate.value, map(study.scenario.units.money, study.ultimate.x[[0, -1]])
    fewest, most = (two_digits(runs) for runs in (np.nanmin(tilted), np.nanmax(tilted)))
    return (
        f"From a capital of {first} to one of {last}, ultimate ruin gets {two_digits(psi[0] / psi[-1])} times "
        f"rarer. For a standard error of 1%, crude simulation then needs {two_digits(crude[-1])} runs in place of "
        f"{two_digits(crude[0])}. Importance sampling needs "
        f"{'about ' + most if fewest == most else f'{fewest} to {most}'} throughout."
    )


def figure(study: RarityStudy) -> fg.Figure:
    crude, tilted = fg.style_of("crude").color, fg.style_of("importance-sampling").color
    styles = fg.Style(crude), fg.Style(tilted), fg.Style(tilted, "dash"), fg.Style(tilted, "dot")
    return fg.plot(
        *(
            fg.Line(study.ultimate.x, errors, name, style=style, markers=True)
            for (name, errors), style in zip(study.errors.items(), styles, strict=True)
        ),
        x=study.scenario.units.label("Initial capital x", money=1),
        y=fg.Axis(_ERROR_LABEL, log=True),
        title="Relative error as ruin gets rare",
        caption="Importance sampling has a bounded relative error at an unlimited horizon and in the long one "
        "(Gatto 2014, Result 3.1; with regimes, Constantinescu and others 2020, Theorem 3). In the short horizon it "
        "has no bound, but grows very slowly.",
    )


def table(study: RarityStudy) -> fg.Table:
    capital = study.scenario.units.label("Capital x", money=1)
    frame = pd.DataFrame(
        {capital: study.ultimate.x, "ψ(x)": study.ultimate.value, "Error": study.ultimate.error} | study.errors
    )
    runs = sorted({each.runs or 0 for group in study.requests.values() for each in group})
    span = f"{runs[0]:,}" if len(runs) == 1 else f"{runs[0]:,} to {runs[-1]:,}"
    return fg.Table(
        _ERROR_LABEL,
        frame,
        {capital: "money", "ψ(x)": "estimate"} | dict.fromkeys(study.errors, two_digits),
        "The standard deviation of one run over its mean; n runs divide it by √n. The long horizon is twice the time "
        "that ruin from x typically takes, and the short one half of it. "
        f"Each tilted value is measured from {span} runs. The crude one is √((1 − ψ)/ψ).",
        errors={"ψ(x)": "Error"},
    )
