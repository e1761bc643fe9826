"""Explore's headline in words and numbers, and its table of how and when ruin comes."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.methods.exact.accuracy import TINY
from ruincore.methods.result import Result
from ruincore.notes import code_of, has_code
from ruincore.scenario import InForce, nice
from ruincore.views.describe import error_text, method_label, plain
from ruincore.views.explore.questions import headline_request, split_requests
from ruincore.views.requests import Solve

_CAUSES = {"jump": "By a claim", "creeping": "By creeping", "any": "Either way"}
_ROUGH = 1e-4  # a relative error that would touch the four digits shown

_Value = tuple[float, float]  # a probability and its error


def estimate_text(result: Result, index: int | tuple[()] = (), *, with_error: bool = True) -> str:
    """One value: to four digits, with its standard error if it was simulated, or as a bound if it is out of reach."""
    value, error = float(np.asarray(result.value)[index]), float(np.asarray(result.error)[index])
    upper = float(np.asarray(result.interval[1])[index])
    if value == 0 and has_code(result.notes, "underflow"):
        upper = max(upper, TINY)
    if value <= error and upper > 0 and (value == 0 or result.kind == "exact"):
        return fg.format_probability(0.0, upper)
    if result.kind == "simulation" and error > 0:
        return fg.format_estimate(value, error, digits=4) if with_error else fg.format_number(value, error)
    return fg.format_probability(value, error)


def sentence(scenario: InForce, headline: Result) -> str:
    """The headline numbers in plain words."""
    start, span = f"With a capital of {scenario.units.money(scenario.x, digits=7)}", scenario.units.duration(scenario.t)
    if scenario.net.riskless:
        return f"{start}, ruin is impossible: the reserve never falls."
    if headline.value[0] == 1 and headline.error[0] == 0:
        return f"{start}, ruin is certain within {span}."
    if scenario.doubt is not None:
        start = f"If the best estimate is exactly right, then w{start[1:]}"
    within, ever = map(fg.format_chance, headline.value.tolist(), headline.error.tolist())
    later = f"the chance that it ever comes is {ever}"
    if reason := scenario.net.why_ruin_is_certain:
        later = f"in the long run ruin is certain, as {reason}"
    return f"{start}, the chance of ruin within {span} is {within}, and {later}."


def warnings(scenario: InForce, headline: Result) -> list[str]:
    """The headline's notes that the sentence does not already give, after a word on a premium that is too low."""
    model, units = scenario.net, scenario.units
    found = [note for note in headline.notes if code_of(note) != "certain-ruin"]
    if model.mean_premium and model.drift < 0 and math.isfinite(model.expected_claims):
        premium, claims = (units.money(each, digits=6) for each in (model.mean_premium, model.expected_claims))
        name = "net premium" if scenario.is_net else "premium"
        found.insert(
            0,
            f"The {name} is too low: {premium} against expected claims of {claims} per "
            f"{units.time_unit or 'unit of time'}. Raise it in the sidebar, or set it by its loading.",
        )
    return found


def accuracy(result: Result) -> str:
    """How the numbers were found, and how far they can be trusted."""
    if result.kind == "simulation":
        return f"{method_label(result.method)}, {int(result.diagnostics['runs']):,} runs. ± is one standard error."
    value, error = np.ravel(result.value), np.ravel(result.error)
    worst = np.max(error[value > error] / value[value > error], initial=0)
    return f"Exact, to a relative error of about {fg.format_number(nice(worst), digits=2)}." if worst else "Exact."


def headline_table(scenario: InForce, headline: Result) -> fg.Table:
    columns = {"Capital x": scenario.x, "Horizon t": headline.t, "Ruin probability": headline.value}
    frame = pd.DataFrame(columns | {"Error": headline.error, "Method": method_label(headline.method)})
    formats: dict[str, Any] = {"Capital x": plain, "Horizon t": plain, "Ruin probability": "probability"}
    formats["Error"] = error_text
    return fg.Table("Ruin probabilities", frame, formats, errors={"Ruin probability": "Error"})


def _less(whole: _Value, part: _Value) -> _Value:
    return max(whole[0] - part[0], 0.0), whole[1] + part[1]


def _by_subtraction(scenario: InForce, solve: Solve) -> dict[str, _Value]:
    """The parts of ruin from the headline and, where it is exact, from the share of creeping in it."""
    headline, creeps = solve(headline_request(scenario)), scenario.net.has_diffusion
    totals = {"any" if creeps else "jump": list(zip(headline.value, headline.error, strict=True))}
    request = headline_request(scenario).replace(method="exact", cause="creeping", runs=None, seed=0)
    if creeps and headline.kind == "exact" and request.refusal() is None:
        result = solve(request)
        creeping = list(zip(result.value, result.error, strict=True))
        totals = {"jump": list(map(_less, totals["any"], creeping)), "creeping": creeping}
    return {
        name: value
        for cause, (within, ever) in totals.items()
        for name, value in ((f"{cause}_within", within), (f"{cause}_after", _less(ever, within)))
    }


def split_table(scenario: InForce, solve: Solve) -> fg.Table:
    """Ruin by cause, within t and after it. A part is computed on its own where subtraction leaves too few digits."""
    found, creeps = _by_subtraction(scenario, solve), scenario.net.has_diffusion
    results = {"headline": solve(headline_request(scenario))}
    if rough := {name for name, (value, error) in found.items() if error > _ROUGH * value}:
        requests = split_requests(scenario)
        if "any_within" in found and "jump_within" in requests:  # a sampler can tell the causes apart
            found, rough = {}, set(requests)
        results |= {name: solve(request) for name, request in requests.items() if name in rough}
        found |= {name: (float(results[name].value), float(results[name].error)) for name in requests if name in rough}
    total = sum(value for value, _ in found.values())
    span = scenario.units.duration(scenario.t).removeprefix("time ")
    rows = [
        {
            "How": _CAUSES[name.partition("_")[0]],
            "When": f"{name.partition('_')[2].capitalize()} {span}",
            "Probability": value,
            "Error": error,
            "Share of ruin": value / total if total and value > error else math.nan,
        }
        for name, (value, error) in found.items()
    ]
    caption = "Without diffusion, only a claim can ruin."
    if creeps:
        caption = "Creeping is ruin by the diffusion alone, which leaves no deficit."
    if simulated := any(result.kind == "simulation" for result in results.values()):
        caption += " The parts are simulated one by one, so they add up only to within their errors."
    formats: dict[str, Any] = {"Error": error_text}
    formats |= {"Probability": "estimate" if simulated else "probability", "Share of ruin": "percent"}
    return fg.Table("How and when ruin comes", pd.DataFrame(rows), formats, caption, errors={"Probability": "Error"})
