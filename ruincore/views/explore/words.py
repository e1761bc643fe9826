"""Explore's headline in words and numbers, and its table of how and when ruin comes."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.methods.result import Result
from ruincore.scenario import Scenario, nice
from ruincore.views.describe import method_label, plain
from ruincore.views.explore.questions import headline_request, split_requests
from ruincore.views.requests import Solve

_CAUSES = {"jump": "By a claim", "creeping": "By creeping", "any": "Either way"}


def estimate_text(result: Result, index: int | tuple[()] = ()) -> str:
    """One value: to four digits, with its standard error if it was simulated, or as a bound if it is out of reach."""
    value, error = float(np.asarray(result.value)[index]), float(np.asarray(result.error)[index])
    upper = float(np.asarray(result.interval[1])[index])
    if value <= error and upper > 0 and (value == 0 or result.kind == "exact"):
        return f"< {fg.format_probability(1.05 * upper, digits=2)}"
    if result.kind == "simulation" and error > 0:
        return fg.format_estimate(value, error, digits=4)
    return fg.format_probability(value, error)


def sentence(scenario: Scenario, headline: Result) -> str:
    """The headline numbers in plain words."""
    start, span = f"With a capital of {scenario.units.money(scenario.x, digits=7)}", scenario.units.duration(scenario.t)
    if scenario.model.riskless:
        return f"{start}, ruin is impossible: the reserve never falls."
    if headline.value[0] == 1 and headline.error[0] == 0:
        return f"{start}, ruin is certain within {span}."
    within, ever = map(fg.format_chance, headline.value.tolist(), headline.error.tolist())
    later = f"the chance that it ever comes is {ever}"
    if reason := scenario.model.why_ruin_is_certain:
        later = f"in the long run ruin is certain, as {reason}"
    return f"{start}, the chance of ruin within {span} is {within}, and {later}."


def warnings(scenario: Scenario, headline: Result) -> list[str]:
    """The headline's notes that the sentence does not already give, after a word on a premium that is too low."""
    model, units, reason = scenario.model, scenario.units, scenario.model.why_ruin_is_certain
    found = [note for note in headline.notes if not (reason and reason in note)]
    if model.mean_premium and model.drift < 0 and math.isfinite(model.expected_claims):
        premium, claims = (units.money(each, digits=6) for each in (model.mean_premium, model.expected_claims))
        name = "premium" if scenario.net_of is None else "net premium"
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
    return f"Exact, to a relative error of {fg.format_number(nice(worst), digits=2)} or less." if worst else "Exact."


def headline_table(scenario: Scenario, headline: Result) -> fg.Table:
    columns = {"Capital x": scenario.x, "Horizon t": headline.t, "Ruin probability": headline.value}
    frame = pd.DataFrame(columns | {"Error": headline.error, "Method": method_label(headline.method)})
    formats: dict[str, Any] = {"Capital x": plain, "Horizon t": plain, "Ruin probability": "probability"}
    formats["Error"] = lambda error: fg.format_number(error, digits=2)
    return fg.Table("Ruin probabilities", frame, formats, errors={"Ruin probability": "Error"})


def split_table(scenario: Scenario, solve: Solve) -> fg.Table:
    """Ruin by cause, within t and after it. A part is found by subtraction only where no method gives it."""
    results = {name: solve(request) for name, request in split_requests(scenario).items()}
    found = {name: (float(result.value), float(result.error)) for name, result in results.items()}
    headline, creeps = solve(headline_request(scenario)), scenario.model.has_diffusion
    (within, ever), errors, whole = headline.value, headline.error, "any" if creeps else "jump"
    if "jump_within" not in found:
        found = {f"{whole}_within": (within, errors[0])} | found
    if "jump_after" not in found:
        found[f"{whole}_after"] = max(ever - within, 0.0), math.hypot(*errors)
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
    if any(result.kind == "simulation" for result in results.values()):
        caption += " The parts are simulated one by one, so they add up only to within their errors."
    formats = {"Probability": "estimate", "Share of ruin": "percent"}
    return fg.Table("How and when ruin comes", pd.DataFrame(rows), formats, caption, errors={"Probability": "Error"})
