"""What a user would write without ruincore, for the model of Gatto and Baumgartner (2016)."""

import math
import random

import mpmath

CLAIM_RATE, PREMIUM, VARIANCE, RATES = 1.0, 2.0, 0.4, (1.0, 10.0)


def mpmath_point(x: float, t: float) -> float:
    """ψ(x, t) by two nested inversions. The outer is Stehfest's, as mpmath can invert only real functions."""

    def exponent(s: mpmath.mpc) -> mpmath.mpc:
        return VARIANCE * s**2 / 2 + PREMIUM * s + CLAIM_RATE * (math.prod(rate / (rate + s) for rate in RATES) - 1)

    def in_time(q: mpmath.mpf) -> mpmath.mpf:
        root = mpmath.findroot(lambda s: exponent(s) - q, (q + CLAIM_RATE) / PREMIUM)
        return mpmath.invertlaplace(lambda s: (exponent(s) / s - q / root) / (q * (exponent(s) - q)), x)

    with mpmath.workdps(15):
        return float(mpmath.invertlaplace(in_time, t, method="stehfest", degree=20))


def plain_loop(x: float, t: float, runs: int) -> float:
    """The share of crude paths that are ruined, one path and one claim at a time."""
    rng, ruined = random.Random(0), 0
    for _ in range(runs):
        reserve, left = x, t
        while left > 0:
            wait = min(rng.expovariate(CLAIM_RATE), left)
            end = reserve + PREMIUM * wait + rng.gauss(0, math.sqrt(VARIANCE * wait))
            crept = end <= 0 or rng.random() < math.exp(-2 * reserve * end / (VARIANCE * wait))
            left -= wait
            reserve = end - (rng.expovariate(RATES[0]) + rng.expovariate(RATES[1]) if left > 0 else 0)
            if crept or reserve < 0:
                ruined += 1
                break
    return ruined / runs
