"""Rough sizes of money, from which the searches start. They affect the time that a search takes, not its answer."""

import math

import numpy as np

from ruincore.book.plan import Plan
from ruincore.book.treaties import large_claim as large_claim
from ruincore.models import Model
from ruincore.models.tilts import decay_rate
from ruincore.numerics.arrays import Array
from ruincore.numerics.roots import first_reaching


def counted_rate(model: Model) -> float:
    """The rate of the claims that have a law, which leaves out those of processes with infinitely many."""
    return math.fsum(stream.frequency for stream in model.structure.average_streams if stream.laws)


def _large_uncounted(model: Model, t: float, levels: Array) -> Array:
    """For processes with infinitely many claims: about the size that one exceeds within t with these probabilities."""
    sizes = np.zeros(levels.shape)
    for stream in model.structure.average_streams:
        if not stream.laws and stream.tilt_limit:
            sizes = np.maximum(sizes, _logs(levels) / stream.tilt_limit / 2)
        elif not stream.laws:  # a stable process, whose tail is a pure power
            logs = np.log(float(stream.tail(1.0)) * t / levels) / stream.tail_index
            sizes = np.maximum(sizes, np.exp(np.clip(logs, -90, 90)))
    return sizes


def _logs(levels: Array) -> Array:
    return np.maximum(-np.log(levels), 0.5)


def claim_size(model: Model) -> float:
    """The size of a largish claim; without claims, that of the premium or the diffusion over one unit of time."""
    uncounted = float(_large_uncounted(model, 1.0, np.array([math.exp(-2)]))[0])
    return large_claim(model, 4) or uncounted or model.mean_premium or math.sqrt(variance_rate(model))


def variance_rate(model: Model) -> float:
    """The variance of the loss per unit of time, or 0 where it is infinite."""
    if model.structure.tail_index <= 2:
        return 0.0
    variance = float(model.exponent(0.0, 2))
    return variance if 0 < variance < math.inf else 0.0


def rough_spread(model: Model, levels: Array, t: float) -> Array:
    """How far the loss at a finite t strays above its mean: as a normal law would, or by one large claim."""
    claim = np.array([large_claim(model, counted_rate(model) * t / level) for level in levels])
    normal = np.sqrt(1.5 * _logs(levels) * variance_rate(model) * t)  # its quantile squared is near 1.5 log(1/level)
    return np.max([normal, claim, _large_uncounted(model, t, levels)], axis=0) if t else claim


def rough_capital(model: Model, levels: Array, t: float) -> Array:
    """The value at ruin to within a small factor. Dividends are left out."""
    if isinstance(model, Plan):
        spread, profit = _spread_and_profit(model, levels, t)
        return np.max(np.maximum(spread - profit, spread / 5), axis=1)
    if model.is_uncertain:
        return _in_doubt(model, levels, t)
    if interest := model.structure.interest:
        t = min(t, 1 / interest)  # later losses count for little, once they are discounted
    model = model.plain
    finite = ultimate = np.full(levels.shape, np.inf)
    if math.isfinite(t):
        shortfall = max(-model.drift * t, 0.0) if math.isfinite(model.drift) else 0.0
        finite = shortfall + rough_spread(model, levels, t)
    if model.drift > 0 and model.heavy_tailed:
        by_diffusion = _logs(levels) * variance_rate(model) / (2 * model.drift)
        ultimate = np.maximum(by_diffusion, _one_jump_capital(model, levels))
    elif model.drift > 0:
        ultimate = _logs(levels) / decay_rate(model)
    return np.minimum(finite, ultimate)


def _spread_and_profit(plan: Plan, levels: Array, t: float) -> tuple[Array, Array]:
    """Up to each year's end: how far the loss strays at each level, and the expected profit."""
    years = plan.years[: max(int(min(t, plan.horizon)), 1)]
    variances = np.cumsum([year.standard_deviation**2 for year in years])
    profits = np.nan_to_num([year.expected_profit for year in years], neginf=0.0)
    return np.sqrt(1.5 * np.outer(_logs(levels), variances)), np.cumsum(profits)


def _in_doubt(model: Model, levels: Array, t: float) -> Array:
    """Between the guesses for the middle member and for the costliest, of those that some capital can save."""
    members = [one for _, one in model.possibilities if math.isfinite(t) or not one.why_ruin_is_certain]
    if not members:
        return np.full(levels.shape, np.inf)
    members.sort(key=lambda member: -member.drift)
    middle, worst = (rough_capital(members[place], levels, t) for place in (len(members) // 2, -1))
    return np.sqrt(middle * worst) if middle.all() else worst


def _one_jump_capital(model: Model, levels: Array) -> Array:
    """Where ψ(x) ≈ λ ∫ₓ^∞ tail / drift (Embrechts and Veraverbeke 1982) meets each level."""
    found = [np.full(levels.shape, large_claim(model, 2))]
    for stream in model.structure.average_streams:
        if not stream.laws and 1 < (index := stream.tail_index) < math.inf:
            logs = np.log(float(stream.tail(1.0)) / ((index - 1) * model.drift * levels)) / (index - 1)
            found.append(np.exp(np.clip(logs, -90, 90)))
        for law in stream.laws:
            if law.heavy_tailed and not law.can_be_negative:
                areas = levels * model.drift / stream.frequency
                found.append(first_reaching(lambda x, law=law: -law.tail_integral(x), -areas))  # type: ignore[misc]
    return np.max(found, axis=0)


def first_margin(model: Model, x: float, level: float, t: float) -> tuple[float, float]:
    """A margin of premium to start from, by the diffusion approximation, and a first step in its log."""
    if isinstance(model, Plan):
        spread, profit = _spread_and_profit(model, np.array([level]), t)
        start = max(
            model.mean_premium + np.max((spread - profit - x) / np.arange(1, profit.size + 1)), model.mean_premium / 10
        )
        return start, float(np.clip(spread[0, 0] / start / 3, 1e-4, 0.7))
    if interest := model.structure.interest:
        t = min(t, 1 / interest)  # later losses count for little, once they are discounted
    claim, logs = large_claim(model, 2), max(-math.log(level), 0.5)
    variance = variance_rate(model) or counted_rate(model) * claim**2
    if not variance:  # a stable process
        t = t if math.isfinite(t) else 1.0
        return float(rough_spread(model, np.array([level]), t)[0]) / t, 0.7
    ultimate = logs * variance / (2 * (x + claim) or model.mean_premium)
    if math.isinf(t):
        return ultimate, 0.7
    margin = min(ultimate, math.sqrt(2 * logs * variance / t))
    claims = model.expected_claims if math.isfinite(model.expected_claims) else counted_rate(model) * claim
    start = max(claims + margin - x / t, (claims + margin) / 10, margin / 10)
    return start, float(np.clip(margin / start, 1e-4, 0.7))
