"""The search for the capital at which the ruin probability meets a level."""

import math
from functools import partial

import numpy as np

from ruincore import checks
from ruincore.capital.curve import RuinCurve
from ruincore.capital.level_search import Crossing, around, crossings, noisy_crossings
from ruincore.capital.scales import rough_capital
from ruincore.capital.shortcuts import without_search
from ruincore.errors import RuinError
from ruincore.methods.base import Estimate
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

_NEAR = np.array([-1, -0.2, -0.05, 0.05, 0.2, 1])  # where to look again, in errors of the sketch's answer
NO_LOSS = Note("no-loss", "No capital is needed, as no loss can occur.")
NONE_NEEDED = Note("none-needed", "A capital of 0 means that ruin stays within the level even without any.")


def why_no_loss_is_seen(curve: RuinCurve, t: float) -> Note | None:
    """The reason, if there is no risk, no time, or no period end within the horizon."""
    if curve.model.riskless or t == 0:
        return NO_LOSS
    if isinstance(curve.observed, str) or t >= curve.observed * (1 - 1e-9):
        return None
    return Note(
        "no-period-ends",
        f"No period ends within t = {checks.amount(t)}, so no ruin is seen and the amount is 0. That does not make it "
        f"enough: the first look at the reserve is at {checks.amount(curve.observed)}.",
    )


def capitals_at(
    curve: RuinCurve, levels: Array, t: float, guesses: Array | None = None, tolerance: float | None = None
) -> Estimate:
    """The values at ruin at one horizon. A `tolerance` trades the promised accuracy for speed."""
    value, error = np.zeros(levels.shape), np.zeros(levels.shape)
    if why := why_no_loss_is_seen(curve, t):
        return Estimate(value, error, (why,))
    hopeless, notes = _out_of_reach(curve, levels, t)
    value[hopeless] = np.inf
    if hopeless.all():
        return Estimate(value, error, notes)
    if (found := without_search(curve, levels[~hopeless], t)) is None:
        guesses = rough_capital(curve.model, levels[~hopeless], t) if guesses is None else guesses[~hopeless]
        crossed = _search(curve, levels[~hopeless], t, np.minimum(guesses, curve.ceiling), tolerance)
        capitals, errors = np.array([(crossing.value, crossing.error) for crossing in crossed]).T
        found = Estimate(capitals, curve.reported(errors), curve.notes_at(capitals, t))
    value[~hopeless], error[~hopeless] = found.value, found.error
    notes += found.notes + (() if tolerance else curve.accuracy_notes(value, error))
    if ((value == 0) & ~(error > 0)).any():
        notes += (NONE_NEEDED,)
    return Estimate(value, error, notes)


def _out_of_reach(curve: RuinCurve, levels: Array, t: float) -> tuple[Array, tuple[str, ...]]:
    """Which levels no capital can meet, and why."""
    model = curve.model
    if math.isinf(t) and (why := model.why_ruin_is_certain):
        text = f"No capital is enough for ever, as {why}. Use a finite horizon."
        return np.full(levels.shape, True), (Note("never-enough", text),)
    if math.isinf(t) and (doomed := levels <= model.doomed_share * (1 + 1e-12)).any():
        why = next(filter(None, (member.why_ruin_is_certain for _, member in model.possibilities)))
        text = (
            f"No capital is enough for ever: the doubt leaves a chance of {100 * model.doomed_share:.3g}% that {why}, "
            "and the level must be above that. Raise the premium, or use a finite horizon."
        )
        return doomed, (Note("never-enough", text),)
    if math.isinf(curve.ceiling):
        return np.full(levels.shape, False), ()
    least, error = map(float, curve(curve.ceiling, t))
    hopeless = levels < least - error * (1 + curve.is_sampled)
    note = Note(
        "never-enough",
        f"No capital is enough, as all above the dividend barrier of {checks.amount(curve.ceiling)} is paid out at "
        "once, and ruin from there is likelier than the level. Raise the barrier, or shorten the horizon.",
    )
    return hopeless, (note, *curve.notes_at(curve.ceiling, t)) if hopeless.any() else ()


def _search(curve: RuinCurve, levels: Array, t: float, guesses: Array, tolerance: float | None) -> list[Crossing]:
    if curve.is_sampled:
        curve.check_runs(float(levels.min()), float(guesses.max()), t)
        found = _sampled_search(curve, levels, t, guesses, quick=bool(tolerance))
    else:  # Find the way with the sketch, and finish with the method itself where the sketch is not good enough.
        aim = tolerance or curve.promised / 5
        found = crossings(partial(curve.sketch, t=t), levels, around(guesses), aim)
        if not tolerance and any(crossing.error > curve.promised * crossing.value for crossing in found):
            near = [crossing.value + min(crossing.error, crossing.value / 4) * _NEAR for crossing in found]
            found = crossings(partial(curve, t=t), levels, np.ravel(near) if np.any(near) else guesses, aim)
    for level, crossing in zip(levels, found, strict=True):
        if math.isinf(crossing.high):
            raise RuinError(_unreached(curve, level, crossing.low), code="unresolved")
    if curve.has_steps and curve.is_exact:
        return [_at_step(curve, crossing, level, t) for level, crossing in zip(levels, found, strict=True)]
    return found


def _sampled_search(curve: RuinCurve, levels: Array, t: float, guesses: Array, *, quick: bool) -> list[Crossing]:
    """A `quick` search trusts its guesses. Any other first finds the way with few runs."""
    centres, widths = np.clip(guesses, checks.SMALLEST, checks.LARGEST), guesses / 3
    if not quick:
        found = crossings(partial(curve.sketch, t=t), levels, around(guesses), 5e-2)
        known = np.array([crossing.value > 0 and crossing.high < math.inf for crossing in found])
        centres = np.where(known, [crossing.value for crossing in found], centres)
        widths = np.clip([3 * crossing.error for crossing in found], centres / 20, centres / 2)
    # The paths of a managed reserve depend on the capital, so each point there costs a simulation of its own.
    points = 13 if curve.model.structure.is_managed else 61
    return noisy_crossings(partial(curve, t=t), levels, centres, widths, points, narrow=not quick)


def _at_step(curve: RuinCurve, crossing: Crossing, level: float, t: float) -> Crossing:
    """Where ψ jumps, interpolation can fall just short. Take the roundest amount in the bracket that is enough."""
    if not crossing.value:
        return crossing
    rounded = (float(f"{(crossing.low + crossing.high) / 2:.{digits}e}") for digits in range(17))
    roundest = next((amount for amount in rounded if crossing.low <= amount <= crossing.high), crossing.high)
    value, error = curve(roundest, t)
    return Crossing(roundest if value + error <= level else crossing.high, crossing.low, crossing.high)


def _unreached(curve: RuinCurve, level: float, surely_above: float) -> str:
    if surely_above >= checks.LARGEST:
        return f"A level of {level:g} needs a capital above {checks.LARGEST:g} by {curve.method.name}. Raise the level."
    remedy = "more runs, another method" if curve.is_sampled else "a sampler as the method"
    return f"A level of {level:g} is too small for {curve.method.name} to resolve here. Use {remedy}, or a higher one."
