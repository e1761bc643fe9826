"""Which law to start from: one that fits the largest claims and the total, since those decide the capital.

AIC counts every claim alike, so it rewards the body. The tail is judged apart, by the censored likelihood of Diks,
Panchenko and van Dijk (2011): claims above the splice point count with their density, the rest only as lying below it.
"""

import math
from collections.abc import Sequence

import numpy as np

from ruincore.claims import ClaimLaw
from ruincore.data.fitting.remarks import amount_text
from ruincore.data.fitting.severity import EMPIRICAL, TOTAL_TOLERANCE, LawFit, Observed
from ruincore.progress import heartbeat

AIC_MARGIN = 10.0  # beyond it a law has essentially no support (Burnham and Anderson, 2002)
# Half the 95% point of χ² with three degrees of freedom: the spliced law has three parameters for the tail alone.
_TAIL_MARGIN = 3.9


def suggest(laws: Sequence[LawFit], observed: Observed, cut_off: bool) -> tuple[LawFit, str]:
    """The law, and the reason in a sentence.

    `laws` come in the order of the ranking. With `cut_off`, the claims seem to have a threshold that the fits ignore.
    """
    best, total = laws[0], float(observed.payments.sum()) / observed.years
    fitted = [law for law in laws if law.name != EMPIRICAL]
    scores = {law.name: tail_score(law.law, observed, observed.splice) for law in fitted}
    highest = max(scores.values(), default=0.0)

    def excess(law: LawFit) -> float:
        return law.yearly_total / total - 1

    def fault(law: LawFit) -> str | None:
        if math.isinf(law.yearly_total):
            return "has an infinite mean"
        # Most samples of a heavy tail fall short of its mean, so a high total is forgiven if the tail fits closely.
        forgiven = excess(law) > 0 and law.sound and scores[law.name] >= highest - _TAIL_MARGIN / 2
        if abs(excess(law)) > TOTAL_TOLERANCE and not forgiven:
            return f"{'overstates' if excess(law) > 0 else 'understates'} the observed total by {abs(excess(law)):.1%}"
        if "tail too light" in law.flags or scores[law.name] < highest - _TAIL_MARGIN:
            return "fits the largest claims poorly"
        return None if law.sound else "has no best parameters"

    def precedence(law: LawFit) -> int:
        """Laws that also fit the body, then the spliced law, whose body is the claims themselves, then the rest."""
        if law.aic is None or best.aic is None:
            return 1
        return 2 if cut_off or law.aic > best.aic + AIC_MARGIN else 0

    faultless = [law for law in sorted(fitted, key=precedence) if fault(law) is None]
    # Failing that, any sound tail is better than that of the empirical law, which ends at the largest claim.
    usable = [law for law in fitted if law.sound and excess(law) >= -TOTAL_TOLERANCE]
    empirical = next(law for law in laws if law.name == EMPIRICAL)
    chosen = faultless[0] if faultless else max(usable, key=lambda law: scores[law.name], default=empirical)

    if chosen.name == EMPIRICAL:
        reason = "no fitted law matches both the largest claims and the observed total"
    else:
        count = 0 if observed.splice is None else int(np.count_nonzero(observed.payments > observed.splice))
        tail = (
            f"it fits the {count:,} claims above {amount_text(observed.splice or 0)}"
            if count
            else "the largest claim is plausible under it"
        )
        if not faultless:
            tail = "it fits the largest claims best of the laws without a flaw"
        gap = f"{abs(excess(chosen)):.1%} {'above' if excess(chosen) > 0 else 'below'}"
        reason = f"{tail}, and its yearly total {'equals' if gap.startswith('0.0%') else f'is {gap}'} the observed one"
    if chosen is best:
        rival = "; it also has the lowest AIC" if best.aic is not None else ""
    else:
        objection = fault(best) or "ignores the threshold at which the claims seem cut off"
        rival = f"; “{best.label}” has the lowest AIC, but {objection}"
    return chosen, f"“{chosen.label}” is suggested because {reason}{rival}."


def tail_score(law: ClaimLaw, observed: Observed, splice: float | None) -> float:
    """The log-likelihood of the payments, of which those up to `splice` are known only to lie there."""
    if splice is None:
        return 0.0
    heartbeat()
    above = observed.payments > splice
    exact, capped = observed.payments[above & ~observed.capped], np.count_nonzero(observed.capped)
    with np.errstate(divide="ignore"):
        score = law.log_density(exact).sum()
        if below := np.count_nonzero(~above):
            score += below * np.log1p(-law.tail(splice))
        if capped:
            score += capped * np.log(law.tail(observed.cap * (1 - 1e-9)))
    return float(score)
