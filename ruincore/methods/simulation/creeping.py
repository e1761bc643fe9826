"""Ruin by creeping, counted by its probability in each stretch between events and not by whether it happened.

Most tilted paths are ruined by a claim, so the indicator of creeping is noisy. Given its ends, a stretch that starts g
and ends g′ below a capital creeps over it with the probability p = exp(−2gg′/σ²w). Adding up p over the stretches
before ruin keeps the estimator's mean and tilt, and lowers its variance.
"""

import math

import numpy as np

from ruincore.methods.base import Query
from ruincore.methods.simulation.passages import Passages, crossing_share, first_passages, levels_between, log_weights
from ruincore.methods.simulation.paths import PathSampler
from ruincore.methods.simulation.tally import RuinTimes, Tally
from ruincore.numerics.arrays import Array

_LOG_BOOST = math.log(8)  # a p below 1/8 counts as 1/8, with the probability 8p


def tally_creeping(paths: PathSampler, query: Query) -> Tally:
    """`tally_ruin` for cause="creeping", on fresh paths with diffusion and without a `ClaimDraw`."""
    runs = paths.count
    parts = [_near_misses(paths, query, found) for found in first_passages(paths, query.x)]
    path, level, time, log_weight = (np.concatenate(column) for column in zip(*parts, strict=True))

    # A run now adds several terms for one capital, so its square needs their running total.
    group = path * query.x.size + level
    order = np.argsort(time if query.when == "within" else -time)
    order = order[np.argsort(group[order], kind="stable")]
    level, time, log_weight = level[order], time[order], log_weight[order]
    continues = np.append(np.diff(group[order]) == 0, False)
    log_total, latest = log_weight.copy(), np.flatnonzero(continues & ~np.roll(continues, 1))
    while latest.size:
        latest = latest + 1
        log_total[latest] = np.logaddexp(log_total[latest - 1], log_weight[latest])
        latest = latest[continues[latest]]

    ruins = RuinTimes(query.x.size, query.t, query.when)
    ruins.add(level, time, log_weight, log_total)
    return ruins.tally(runs)


def _near_misses(paths: PathSampler, query: Query, found: Passages) -> tuple[Array, Array, Array, Array]:
    """The path, the capital's index, the time and the log weight of each stretch that crept over one or nearly did."""
    dynamics, block = paths.dynamics, found.block
    assert block.peaks is not None and found.records is not None
    starts, moves, waits = block.losses[:-1].ravel(), block.moves.ravel(), np.diff(block.times, axis=0).ravel()
    regimes = block.regimes[:-1].ravel()
    variances = waits * dynamics.variances[regimes]
    # The peak that the bridge would have had with its exponential variable raised by the boost.
    reach = (
        starts + (moves + np.sqrt((2 * (block.peaks.ravel() - starts) - moves) ** 2 + 2 * _LOG_BOOST * variances)) / 2
    )
    levels = dynamics.with_slack(query.x)  # as in `first_passages`, whose records start at the first of them
    places, level = levels_between(levels, found.records.ravel(), np.where(variances > 0, reach, -np.inf))

    capital, variance = levels[level], variances[places]
    gap = capital - starts[places]
    end_gap = gap - moves[places]
    time = block.times.ravel()[places] + waits[places] * crossing_share(paths.rng, gap, np.abs(end_gap), variance)
    log_chance = np.clip(-2 * gap * end_gap / variance, -_LOG_BOOST, 0)
    log_ratio = log_weights(dynamics, block, places, time, capital, np.ones(places.size, dtype=bool))
    return block.path[places % block.path.size], level, time, log_chance + log_ratio - query.discount * time
