"""Paths from one capital of a Lévy model with diffusion, whose time is drawn only once they are ruined.

Over an exponential wait, a Brownian motion rises to its maximum and then falls, by two independent exponential amounts
(the Wiener–Hopf factorisation). Given them, the wait is the time that a Brownian motion with the drift √(μ² + 2λσ²)
takes to climb their sum. Such times add up, so the time of ruin is one inverse Gaussian number for the whole way. A
stretch between claims thus needs neither its wait nor a normal number.
"""

import math

import numpy as np

from ruincore.methods.base import Query
from ruincore.methods.simulation.dynamics import Dynamics
from ruincore.methods.simulation.tally import RuinTimes, Tally
from ruincore.methods.simulation.tilt_plan import passage_times
from ruincore.progress import heartbeat

_MOST_CLAIMS = 200  # of a slow path. Longer ones move few at a time, and need the blocks of `PathSampler`.
_LATEST = 2.0  # times the horizon, for a slow path. None can be stopped right there, as none knows the time.
_DEVIATIONS = 7.0  # a way this much longer than usual is within the horizon with a probability of about 1e-12


def suits(dynamics: Dynamics, query: Query) -> bool:
    """Whether the paths are of this kind, and nearly all are ruined soon."""
    if not (query.model.structure.is_levy and query.x.size == 1 and query.observed == "always"):
        return False
    slow, rate = passage_times(query.model, dynamics.tilt, float(query.x[0]))[1], dynamics.streams[0].rate
    ends_soon = 0 < rate * slow <= _MOST_CLAIMS and (query.has_infinite_horizon or slow <= _LATEST * query.t[-1])
    return ends_soon and dynamics.variances[0] > 0


def tally(dynamics: Dynamics, rng: np.random.Generator, runs: int, query: Query) -> Tally:
    """`tally_ruin` for fresh paths where `suits` holds."""
    stream, drift, variance = dynamics.streams[0], float(dynamics.drifts[0]), float(dynamics.variances[0])
    speed = math.sqrt(drift**2 + 2 * stream.rate * variance)
    with_drift, against = (speed + abs(drift)) / (2 * stream.rate), variance / (speed + abs(drift))
    means = np.array([[with_drift], [against]] if drift > 0 else [[against], [with_drift]])
    last = math.inf if query.has_infinite_horizon else float(query.t[-1])
    too_far = speed * last + _DEVIATIONS * math.sqrt(variance * last)
    reserve, way, ends = np.full(runs, query.x[0]), np.zeros(runs), []
    while reserve.size:
        heartbeat()
        rise, fall = moves = rng.standard_exponential((2, reserve.size))
        moves *= means
        reserve -= rise
        crept = (reserve < 0).nonzero()[0]
        fall[crept] = reserve[crept]  # which takes back the part of the rise that came after ruin
        rise += fall
        way += rise
        fall -= stream.sample(rng, reserve.size)
        reserve += fall
        reserve[crept] = 0
        alive = reserve > 0
        lost = (~alive).nonzero()[0]
        ends.append((way.take(lost), reserve.take(lost)))
        kept = (alive & (way < too_far)).nonzero()[0]
        reserve, way = reserve.take(kept), way.take(kept)

    way, reserve = (np.concatenate(column) for column in zip(*ends, strict=True))
    if query.cause != "any" or query.deficit:
        counted = reserve == 0 if query.cause == "creeping" else reserve < -query.deficit
        way, reserve = way[counted], reserve[counted]
    time = rng.wald(way / speed, way**2 / variance)
    log_weight = (dynamics.growth - query.discount) * time - dynamics.tilt * (query.x[0] - reserve)
    ruins = RuinTimes(1, query.t, query.when)
    ruins.add(np.zeros(time.size, dtype=np.intp), time, log_weight)
    return ruins.tally(runs)
