"""The terms of the app, each explained once. Tooltips and the manual's glossary both come from here."""

GLOSSARY = {
    "adjustment coefficient": (
        "The rate R at which the ruin probability falls as the capital grows: roughly exp(−Rx). "
        "It exists for a profitable book with light-tailed claims."
    ),
    "atom": "A single amount that has a probability of its own, such as a policy limit at which claims pile up.",
    "barrier": "The level of the reserve above which dividends are paid.",
    "capital": "The reserve x at the start. Every page uses the same one.",
    "claim rate": "The expected number of claims per unit of time, λ.",
    "creeping": "Ruin by the diffusion alone: the reserve slides through zero without a claim, and leaves no deficit.",
    "deficit": "How far below zero the reserve is at the moment of ruin.",
    "diffusion": (
        "Small, continual gains and losses beside the claims: a Brownian motion with the variance σ² per unit of time. "
        "It is not the variance of the claims."
    ),
    "discount rate": (
        "The continuous rate δ at which later events count for less: one at time T counts exp(−δT). "
        "It only discounts. The reserve earns nothing from it."
    ),
    "discounted ruin probability": "Today's value of 1 paid at the time of ruin T: E[exp(−δT); T < ∞].",
    "dispersion": "The variance of the number of claims over its mean. It is 1 for Poisson counts.",
    "dividend rate": "The amount paid out per unit of time while the reserve is above the barrier.",
    "doubt": (
        "What the data cannot tell about the claim rate, the dispersion and the claim law. A figure that allows for it "
        "is the mean over the models that may be true."
    ),
    "excess of loss": (
        "A treaty, written “limit xs retention”, under which the reinsurer pays the part of each claim above the "
        "retention, up to the limit."
    ),
    "expenses": "The share of the premium that is spent on costs, and so is not there to pay claims.",
    "gross and net": "Gross is before reinsurance and expenses. Net is what the insurer keeps after them.",
    "heavy tail": (
        "A claim law whose tail falls more slowly than any exponential, such as the Pareto or the lognormal. "
        "Ruin then tends to come from one large claim."
    ),
    "horizon": "The time t within which ruin counts, in the unit of time of the rates. Every page uses the same one.",
    "investment return": "The continuous rate of interest that the reserve earns. A yearly yield of 5% is 4.88%.",
    "law": "A probability distribution. The claim law is the distribution of the size of one claim.",
    "Lévy process": (
        "A process whose changes over separate periods are independent, and alike for periods of equal length. "
        "The compound Poisson process is the best known."
    ),
    "line of business": "One of several independent books whose premiums and claims add up to a portfolio.",
    "loading": "The share by which the premium exceeds the expected claims: c = (1 + loading) × expected claims.",
    "period ends": "The dates of the accounts. Ruin seen only then ignores a dip below zero that heals in between.",
    "premium rate": "The premium income per unit of time, c. At 0 the book is in run-off.",
    "quota share": "A treaty under which the insurer keeps a fixed share of every claim, and cedes the rest.",
    "regime": "One state of a changing environment, with its own claims and premium.",
    "reinsurer's loading": "The reinsurer charges the expected ceded claims plus this share of them.",
    "renewal arrivals": "Claims parted by independent waits of any law. Exponential waits give Poisson arrivals.",
    "resampling rate": "The rate q at which the regime is drawn afresh from the weights.",
    "retention": "What the insurer keeps of each claim: a share under a quota share, an amount under a layer.",
    "ruin": "The reserve falls below zero. ψ(x, t) is its probability within the horizon t, and ψ(x) that at any time.",
    "standard error": (
        "The number after ±: the typical size of a simulation's error. The true value lies within two of them "
        "about 95 times in 100. An exact value has no ±, and shows only digits that are right."
    ),
    "tail value at risk": "The mean loss at the end of the horizon, over the worst cases beyond the value at risk.",
    "tail value at ruin": "The greatest loss, on average, in the cases where the value at ruin was not enough.",
    "tilt": (
        "A change of the model's probabilities by a factor exp(v × loss), which makes ruin common. "
        "A simulation of the tilted model weighs each path to undo the change."
    ),
    "value at risk": "The loss at the end of the horizon that is exceeded only with the given probability.",
    "value at ruin": "The least capital that keeps the probability of ruin within the horizon down to a given level.",
}


def about(term: str) -> str:
    """A term's explanation, for a tooltip. It is safe as Markdown."""
    return GLOSSARY[term]
