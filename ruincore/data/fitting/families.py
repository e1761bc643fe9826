"""Maximum likelihood for each parametric law, with left truncation.

Each likelihood is profiled: the parameters that have a formula given the others are put in, and the rest are
searched for. Where it has no peak but rises towards another law, that limit is returned, since a law with extreme
parameters would be the same in all but name, and harder to compute with. Amounts are in units of the floor, or of
the smallest if there is no floor.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ruincore.claims import (
    Burr,
    ClaimLaw,
    Exponential,
    Gamma,
    GeneralizedPareto,
    InverseGaussian,
    Lognormal,
    Pareto,
    Weibull,
)
from ruincore.data.fitting.likelihood import TIE, Sample, peak, summit

LAST_HAZARD = 500.0  # of the floor; beyond it the chance of reaching the floor underflows
_LEAST_SHAPE = 1e-6
_LEAST_LOG_SCALE = -60.0


class LikelihoodPeak(NamedTuple):
    """A ground-up law, and what the likelihood rises towards if it has no peak."""

    law: ClaimLaw
    limit: str | None = None


def _single_pareto(sample: Sample, start: float) -> LikelihoodPeak:
    """The tail (x/start)^−α, with 1/α the mean of log(x/start)."""
    shape = sample.mean_log - math.log(start)
    return LikelihoodPeak(GeneralizedPareto(shape, shape * start, start), "a single-parameter Pareto law")


def _likeliest(sample: Sample, *estimates: LikelihoodPeak) -> LikelihoodPeak:
    """The first of those with the highest likelihood."""
    heights = [sample.log_likelihood(estimate.law) for estimate in estimates]
    return next(one for one, height in zip(estimates, heights, strict=True) if height >= np.nanmax(heights) - TIE)


def exponential(sample: Sample) -> LikelihoodPeak:
    excess = sample.mean - sample.floor
    if sample.floor > LAST_HAZARD * excess:
        return LikelihoodPeak(GeneralizedPareto(0.0, excess, sample.floor))  # the same law above the floor
    return LikelihoodPeak(Exponential(1 / excess))


def gamma(sample: Sample) -> LikelihoodPeak:
    mean, floor = sample.mean, sample.floor
    if not floor:
        gap = math.log(mean) - sample.mean_log
        shape = optimize.brentq(lambda a: math.log(a) - special.digamma(a) - gap, 0.25 / gap, 2 / gap, rtol=1e-14)
        return LikelihoodPeak(Gamma(shape, shape / mean))

    def height(shape: float, rate: float) -> float:
        seen = special.gammaincc(shape, rate * floor)
        if seen < math.exp(-LAST_HAZARD):
            return -math.inf
        return (
            (shape - 1) * sample.mean_log - rate * mean + shape * math.log(rate) - math.lgamma(shape) - math.log(seen)
        )

    def best_rate(shape: float) -> float:
        # The truncated mean must be the sample's, which brackets the rate.
        highest = min(max(shape, 1) / (mean - floor), special.gammainccinv(shape, math.exp(1 - LAST_HAZARD)) / floor)
        return math.exp(summit(lambda r: height(shape, math.exp(r)), math.log(shape / mean), math.log(highest)))

    most = math.log(4 + 4 / sample.spread**2)
    log_shape, side = peak(lambda a: height(math.exp(a), best_rate(math.exp(a))), math.log(_LEAST_SHAPE), most)
    shape = math.exp(log_shape)
    return LikelihoodPeak(Gamma(shape, best_rate(shape)), "a shape of 0" if side else None)


def inverse_gaussian(sample: Sample) -> LikelihoodPeak:
    mean, floor = sample.mean, sample.floor
    wobble = sample.average((sample.points - mean) ** 2 / sample.points) / mean**2  # mean of 1/x, less 1/mean
    if not floor:
        return LikelihoodPeak(InverseGaussian(mean, 1 / wobble))

    def height(centre: float, shape: float) -> float:
        hazard = float(InverseGaussian(centre, shape).cumulative_hazard(floor))
        misfit = wobble + (mean / centre - 1) ** 2 / mean
        return math.log(shape) / 2 - shape * misfit / 2 + hazard if hazard < LAST_HAZARD else -math.inf

    def best_centre(shape: float) -> float:
        excess = mean - floor
        least = min(excess, math.sqrt(shape * excess)) / 3
        return math.exp(summit(lambda m: height(math.exp(m), shape), math.log(least), math.log(mean)))

    def profile(log_shape: float) -> float:
        return height(best_centre(math.exp(log_shape)), math.exp(log_shape))

    least = math.log(_LEAST_SHAPE * floor)
    log_shape = summit(profile, least, math.log(2 / wobble))
    at_zero = profile(least) >= profile(log_shape) - TIE
    shape = math.exp(least if at_zero else log_shape)
    return LikelihoodPeak(InverseGaussian(best_centre(shape), shape), "a shape of 0" if at_zero else None)


def lognormal(sample: Sample) -> LikelihoodPeak:
    """The logs are a truncated normal sample, so the fit matches their mean and variance."""
    if not sample.floor:
        return LikelihoodPeak(Lognormal(sample.mean_log, sample.spread))
    excess = sample.mean_log - math.log(sample.floor)

    def mean_excess(score: float) -> float:
        """Of a standard normal variable above `score`."""
        return math.sqrt(2 / math.pi) / special.erfcx(max(score, -25) / math.sqrt(2)) - score

    def mismatch(score: float) -> float:
        above = mean_excess(score)
        return (1 - above * (above + score)) / above**2 - (sample.spread / excess) ** 2

    furthest = min(30.0, 12 / excess, math.sqrt(150 / excess))  # keeps both parameters in range
    if mismatch(furthest) <= 0:
        return _single_pareto(sample, sample.floor)
    score = optimize.brentq(mismatch, -2 * excess / sample.spread - 1, furthest, xtol=1e-13)
    sdlog = excess / mean_excess(score)
    return LikelihoodPeak(Lognormal(math.log(sample.floor) - score * sdlog, sdlog))


def weibull(sample: Sample) -> LikelihoodPeak:
    """Given the shape k, scale^k is the mean of x^k − floor^k."""
    top = float(sample.logs[-1])

    def log_scale(shape: float) -> float:
        powers = np.exp(shape * (sample.logs - top))
        if sample.floor:
            powers *= -np.expm1(shape * (math.log(sample.floor) - sample.logs))
        return top + math.log(sample.average(powers)) / shape

    def profile(log_shape: float) -> float:
        shape = math.exp(log_shape)
        scale = log_scale(shape)
        if scale < _LEAST_LOG_SCALE or (sample.floor and -shape * scale > math.log(LAST_HAZARD)):
            return -math.inf
        return log_shape + shape * (sample.mean_log - scale)

    log_shape, side = peak(profile, math.log(0.021), math.log(min(1 + 100 / sample.spread, 9e5)))
    law = Weibull(math.exp(log_shape), math.exp(log_scale(math.exp(log_shape))))
    found = LikelihoodPeak(law, f"a shape of {'0' if side < 0 else 'infinity'}" if side else None)
    return _likeliest(sample, _single_pareto(sample, sample.floor), found) if sample.floor else found


def pareto(sample: Sample) -> LikelihoodPeak:
    """Given the scale, 1/shape is the mean of log((scale + x)/(scale + floor))."""

    def inverse_shape(scale: float) -> float:
        return sample.average(np.log1p((sample.points - sample.floor) / (scale + sample.floor)))

    def profile(log_scale: float) -> float:
        inverse = inverse_shape(math.exp(log_scale))
        return -math.log(inverse * (math.exp(log_scale) + sample.floor)) - inverse

    log_scale, side = peak(profile, -12.0, sample.logs[-1] + 10)
    if side > 0:
        return LikelihoodPeak(exponential(sample).law, "an exponential law")
    if side < 0 and sample.floor:
        return _single_pareto(sample, sample.floor)
    return LikelihoodPeak(Pareto(1 / inverse_shape(math.exp(log_scale)), math.exp(log_scale)))


def generalized_pareto(sample: Sample) -> LikelihoodPeak:
    """The excesses y over the floor. Given θ = ξ/σ, ξ is the mean of log(1 + θy).

    The likelihood is unbounded below ξ = −1, and for large ξ if a claim lies on the floor, so the estimate is its
    highest local peak.
    """
    excesses = sample.points - sample.floor
    largest = float(excesses[-1])

    def parameters(stretch: float) -> tuple[float, float]:
        """ξ and σ where log(1 + θ × the largest excess) = stretch."""
        ratio = math.expm1(stretch or 1e-30) / largest
        shape = sample.average(np.log1p(ratio * excesses))
        return shape, shape / ratio

    def profile(position: float) -> float:
        shape, scale = parameters(math.sinh(position))
        return -math.log(scale) - shape if shape > -1 else -math.inf

    most = math.log(largest / excesses[excesses > 0][0]) + 5
    position, side = peak(profile, math.asinh(-25), math.asinh(most), local=True)
    if side > 0:
        raise ArithmeticError
    if side < 0:
        return LikelihoodPeak(GeneralizedPareto(-1.0, largest * (1 + 1e-12), sample.floor), "a uniform law")
    return LikelihoodPeak(GeneralizedPareto(*parameters(math.sinh(position)), sample.floor))


def burr(sample: Sample) -> LikelihoodPeak:
    """Given shape2 = γ and the scale, 1/shape1 is the mean of log(1 + (x/scale)^γ), less its value at the floor."""
    log_floor = math.log(sample.floor) if sample.floor else -math.inf

    def parts(position: np.ndarray) -> tuple[float, float, float, float]:
        """shape1, shape2, the log of the scale, and the log-likelihood but for a constant."""
        power, log_scale = math.exp(position[0]) / sample.spread, sample.mean_log + position[1] * sample.spread
        scores = power * (sample.logs - log_scale)
        softened = sample.average(np.logaddexp(0, scores))
        inverse = max(softened - float(np.logaddexp(0, power * (log_floor - log_scale))), 1e-300)
        height = math.log(power / inverse) + power * (sample.mean_log - log_scale) - softened
        return 1 / inverse, power, log_scale, height

    bounds = np.array([(-3.0, 7.0), (-30.0, 30.0)])
    smallest = (sample.logs[0] - sample.mean_log) / sample.spread
    starts = [(0.5, 0.0), (0.0, 2.0), (2.5, max(0.8 * smallest, -20))]
    searches = [
        optimize.minimize(
            lambda position: -parts(position)[3],
            start,
            method="Nelder-Mead",
            bounds=bounds,
            options={"xatol": 1e-7, "fatol": 1e-13, "maxfev": 500, "initial_simplex": start + 0.4 * np.eye(3, 2)},
        )
        for start in np.array(starts)
    ]
    position = min(searches, key=lambda search: search.fun).x
    shape1, shape2, log_scale, _ = parts(position)
    thinnest = weibull(sample)
    estimates = [
        _single_pareto(sample, float(sample.points[0])),
        LikelihoodPeak(thinnest.law, thinnest.limit or "a Weibull law"),
    ]
    if shape2 >= 0.02 and 0.01 <= shape1 * shape2 <= 1e9 and log_scale > _LEAST_LOG_SCALE:
        on_edge = np.isclose(position[:, None], bounds, atol=1e-3).any()
        estimates.append(
            LikelihoodPeak(Burr(shape1, shape2, math.exp(log_scale)), "extreme parameters" if on_edge else None)
        )
    return _likeliest(sample, *estimates)


# Each law's estimator and its number of free parameters. Equal AICs are ranked in this order.
FAMILIES: dict[type[ClaimLaw], tuple[Callable[[Sample], LikelihoodPeak], int]] = {
    Exponential: (exponential, 1),
    Gamma: (gamma, 2),
    InverseGaussian: (inverse_gaussian, 2),
    Lognormal: (lognormal, 2),
    Weibull: (weibull, 2),
    Pareto: (pareto, 2),
    GeneralizedPareto: (generalized_pareto, 2),
    Burr: (burr, 3),
}
