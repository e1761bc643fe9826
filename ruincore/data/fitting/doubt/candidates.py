"""From a fit to the laws that its claims allow, each with its estimate, covariance and weight."""

import contextlib
import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from ruincore.claims import ClaimLaw, Exponential, GeneralizedPareto
from ruincore.data.fitting.doubt.coordinates import COORDINATES, PARETO, information
from ruincore.data.fitting.doubt.points import MEMBERS
from ruincore.data.fitting.doubt.sizes import Candidate
from ruincore.data.fitting.doubt.stored import short
from ruincore.data.fitting.severity import EMPIRICAL, FEWEST_IN_TAIL, SPLICED, LawFit, Likelihood, Observed
from ruincore.data.fitting.suggestion import tail_score
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array

_RIVALS = ("Gamma", "Weibull", "Lognormal", PARETO)
_USUAL_XI, _XI_SPREAD = 0.15, 0.25  # the normal prior of a generalised Pareto shape
_LIGHTEST = -0.45  # below −0.5 the information in a sample is infinite
_MOST_PULL = 1.5  # standard errors by which that prior may move an estimate
_FEWEST_IN_GROUP = 3
_FEWEST_JUDGED = 20
_FURTHER_OUT = (3, 9)  # further spliced laws have these fractions of the claims in their tails
_SPLICED_PARAMETERS = 3.5  # the tail's two, its share, and a half for the groups' mean


def candidate_of(fitted: LawFit, observed: Observed, unit: float) -> Candidate:
    """The doubt about one law's parameters."""
    if fitted.name == EMPIRICAL:
        return summary_of(observed, unit, 1)
    if fitted.name == SPLICED and observed.splice:
        return _spliced(observed, unit, observed.splice)
    law, floor = fitted.estimate, observed.floor
    if fitted.name == PARETO and (xi := vars(law)["shape"]) < 0:
        xi = max(xi, _LIGHTEST)
        law = GeneralizedPareto(xi, (law.mean - floor) * (1 - xi), floor)
        return _family(PARETO, law, floor, observed.limit, observed.losses.size, unit).replace(lightest=-0.9)
    if fitted.name == PARETO:
        return _pareto(observed.likelihood, unit, observed.limit, law)
    if (family := type(law).__name__) == "Pareto":  # from the floor up, it is a generalised Pareto law
        shape, scale = law.tail_index, vars(law)["scale"]
        family, law = PARETO, GeneralizedPareto(1 / shape, (scale + floor) / shape, floor)
    return _family(family, law, vars(law).get("threshold", floor), observed.limit, observed.losses.size, unit)


def candidates_of(laws: Mapping[str, LawFit], observed: Observed, unit: float) -> tuple[Candidate, ...]:
    """The rival laws that have a chance, with their weights."""
    families, spliced = {}, []
    for fitted in (laws[name] for name in _RIVALS if name in laws):
        with contextlib.suppress(RuinError):
            if fitted.name == PARETO:
                families[_pareto(observed.likelihood, unit, observed.limit, fitted.estimate)] = fitted.aic or 0.0
            elif not fitted.at_boundary:
                families[candidate_of(fitted, observed, unit)] = fitted.aic or 0.0
    for splice in _splices(observed):
        with contextlib.suppress(RuinError):
            spliced.append(_spliced(observed, unit, splice))
    rivals, payments = [*families, *spliced], observed.payments
    if not rivals:
        few = payments.size < 2 * _FEWEST_IN_GROUP and "Exponential" in laws
        return (candidate_of(laws["Exponential"], observed, unit) if few else summary_of(observed, unit),)
    centres = [rival.law(np.zeros(3), unit, observed.deductible / unit, observed.cap, False) for rival in rivals]
    scores = (min(families.values(), default=0.0) - np.array([*families.values()])) / 2 - 2
    if spliced:  # the largest claims judge them all, and the others count by their mean
        judged = spliced[-1].floor * unit
        oddness = np.array([((rival.centre[0] - 1 - _USUAL_XI) / _XI_SPREAD) ** 2 / 2 for rival in spliced])
        scores = np.append(scores, special.log_softmax(-oddness) - _SPLICED_PARAMETERS)
        small = payments[payments <= judged]
        scores += np.fmax([tail_score(law, observed, judged) - _misfit(law, small, judged) for law in centres], -1e12)
    elif payments.size >= 2 * _FEWEST_JUDGED:  # too many ties for a tail, as of fixed benefits
        misfits = [_misfit(law, payments, 2 * payments.max()) for law in centres]
        rivals, scores = [*rivals, summary_of(observed, unit)], np.append(scores - misfits, scores.max())
    weights = special.softmax(scores)
    kept = weights >= 0.25 / MEMBERS
    ranked = zip(weights / weights[kept].sum(), rivals, kept, strict=True)
    return tuple(rival.replace(weight=round(float(weight), 3)) for weight, rival, keep in ranked if keep)


def _misfit(law: ClaimLaw, small: Array, top: float) -> float:
    """Minus the log-likelihood of the mean of the claims up to `top`. They make up much of the yearly total."""
    if small.size < 2:
        return 0.0
    above = float(law.tail(top))
    mean = (float(law.tail_integral(0, top)) - top * above) / max(1 - above, 1e-12)
    return float((mean - small.mean()) ** 2 / max(small.var() / small.size, (1e-4 * top) ** 2) / 2)


def _splices(observed: Observed) -> list[float]:
    """The fit's own splice point and, since the largest claims may be of another kind, up to two further out."""
    if observed.splice is None:
        return []
    tail = np.sort(observed.payments[(observed.payments > observed.splice) & ~observed.capped])
    splices, last = [observed.splice], tail.size
    for share in _FURTHER_OUT:
        if 1.5 * (fewer := max(tail.size // share, _FEWEST_JUDGED)) < last:
            splices, last = [*splices, float(tail[-fewer - 1])], fewer
    return splices


def _family(family: str, law: ClaimLaw, floor: float, limit: float, count: int, unit: float) -> Candidate:
    start = short(floor / unit, 9)
    with np.errstate(all="ignore"):
        try:
            centre = np.array(COORDINATES[family].position(start, law.rescaled(1 / unit)))
            precision = max(count - centre.size, 1) * information(family, centre, start, limit / unit)
            # A weak prior, for directions about which the claims say nothing.
            precision += np.diag([centre[0] ** -2, *[1.0 if family == "Burr" else 1e-9] * (centre.size - 1)])
            root = np.linalg.cholesky(np.linalg.inv(precision))
        except (ArithmeticError, ValueError):
            root = np.array([np.nan])
    if not np.isfinite(root).all():
        raise RuinError(f"The doubt about a {law.label} law cannot be measured from these claims. Choose another law.")
    return _rounded(Candidate(1.0, family, start, tuple(centre), tuple(root[np.tril_indices(centre.size)])))


def _rounded(candidate: Candidate) -> Candidate:
    """Each coordinate to a hundredth of its deviation given those before, or better."""
    rows = [candidate.root[row * (row + 1) // 2 :][: row + 1] for row in range(len(candidate.centre))]
    places = [2 - math.floor(math.log10(row[-1])) for row in rows]
    return candidate.replace(
        centre=[round(value, place + 1) + 0.0 for value, place in zip(candidate.centre, places, strict=True)],
        root=[round(value, place) + 0.0 for row, place in zip(rows, places, strict=True) for value in row],
    )


def _pareto(claims: Likelihood, unit: float, limit: float, law: ClaimLaw) -> Candidate:
    """The estimate of ξ is weighed against its prior, and the scale follows it as in a draw.

    No tail is drawn lighter than an exponential one, so a lighter estimate is measured from there.
    """
    xi, floor = max(vars(law)["shape"], _LIGHTEST), claims.sample.floor * claims.unit
    if xi <= 0:
        hazards = claims.maximise(Exponential)[0].law.cumulative_hazard([floor, floor + unit])
        law = GeneralizedPareto(0.0, unit / float(hazards[1] - hazards[0]), floor)
    candidate = _family(PARETO, law, floor, limit, claims.count, unit)
    (shape, level), (spread, slope, rest) = candidate.centre, candidate.root
    trust = _XI_SPREAD**2 / (_XI_SPREAD**2 + (spread / shape) ** 2)
    pull = np.clip((1 - trust) * (_USUAL_XI - xi), -_MOST_PULL * spread, _MOST_PULL * spread)
    move = 1 + xi + float(pull) - shape
    centre, root = (shape + move, level + slope / spread * move), (spread * trust**0.5, slope * trust**0.5, rest)
    return _rounded(candidate.replace(centre=centre, root=root))


def _spliced(observed: Observed, unit: float, splice: float) -> Candidate:
    start = short(splice / unit * 1.0005)  # rounded up, as the splice point is one of the claims
    splice, payments = start * unit, observed.payments
    if np.count_nonzero((payments > splice) & ~observed.capped) < FEWEST_IN_TAIL // 2:
        raise RuinError("The largest claims are too much alike for a Pareto tail. Choose another law.")
    claims = observed.tail_above(splice)
    tail = _pareto(claims, unit, observed.cap, claims.maximise(GeneralizedPareto)[0].law)
    body = np.sort(payments[payments <= splice]) / unit
    groups = _split(body, max(body.size // 15, _FEWEST_IN_GROUP))
    return tail.replace(
        floor=start, tail_share=short(claims.count / payments.size), groups=_groups(groups, observed, unit, start)
    )


def summary_of(observed: Observed, unit: float, smallest: int = _FEWEST_IN_GROUP) -> Candidate:
    """All the claims in groups, and those at the limit in one of their own."""
    payments = observed.payments / unit
    groups = [*_split(np.sort(payments[~observed.capped]), smallest), payments[observed.capped]]
    return Candidate(1.0, groups=_groups(groups, observed, unit, observed.cap / unit))


def _split(amounts: Array, smallest: int) -> list[Array]:
    """Sorted amounts in groups that double in size from the largest down."""
    cuts = amounts.size - smallest * (2 ** np.arange(1, 30) - 1)
    return np.split(amounts, cuts[cuts >= max(smallest, amounts.size // 4)][::-1])


def _groups(groups: list[Array], observed: Observed, unit: float, top: float) -> tuple[tuple[float, ...], ...]:
    """Each as a uniform law with its mean and, as far as that fits below `top`, its variance.

    The tilts move the shares against that of any tail, so that the mean claim gets the doubt that the shares have.
    """
    count, mean = observed.payments.size, observed.payments.mean() / unit
    facts = [[group.size / count, group.mean(), group.std()] for group in groups if group.size]
    shares, means, deviations = np.array(facts).reshape(-1, 3).T
    rest = 1 - shares.sum()
    tail_mean = (mean - shares @ means) / rest if rest > 1e-9 else mean
    between = shares @ (means - mean) ** 2 + rest * (tail_mean - mean) ** 2
    tilts = (means - tail_mean) / math.sqrt(count * max(between, 1e-12))
    bottom = max(observed.floor - observed.deductible, 0) / unit
    widths = np.minimum(3**0.5 * deviations, np.minimum(means - bottom, top - means).clip(0))
    rows = zip(shares, means - widths, means + widths, tilts, strict=True)
    return tuple(
        (short(share), _end(low, bottom), _end(high, bottom), short(tilt, 2)) for share, low, high, tilt in rows
    )


def _end(amount: float, bottom: float) -> float:
    return max(short(amount), short(bottom, 9))
