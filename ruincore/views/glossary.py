"""The terms of the app, each explained once. Tooltips and the manual's glossary both come from here."""

GLOSSARY = {
    "adjustment coefficient": (
        "The rate R at which ruin falls with capital: roughly exp(−Rx). It needs a profit and light tails."
    ),
    "atom": "An amount with a probability of its own, such as a policy limit.",
    "barrier": "The reserve above which dividends are paid.",
    "best estimate": "The fitted model, taken as exactly right.",
    "capital": "The reserve x at the start, shared by all pages.",
    "claim rate": "The expected number of claims per unit of time, λ.",
    "creeping": "Ruin by the diffusion alone, which leaves no deficit.",
    "deficit": "How far below zero the reserve is at ruin.",
    "development": "The growth of a year's claims until all are settled.",
    "diffusion": (
        "Small, continual gains and losses beside the claims: a Brownian motion of variance σ² per unit of time."
    ),
    "discount rate": "The rate δ by which an event at time T counts exp(−δT). The reserve does not earn it.",
    "discounted ruin probability": "Today's value of 1 paid at ruin.",
    "dispersion": "The variance of the claim count over its mean: 1 for Poisson counts.",
    "dividend rate": "What is paid out per unit of time above the barrier.",
    "doubt": "What the data cannot tell about the model. Allowing for it averages ruin over the possible models.",
    "excess of loss": (
        "A layer, “limit xs retention”: the reinsurer pays each claim's part above the retention, up to the limit."
    ),
    "expenses": "The share of the gross premium that is spent on costs.",
    "exposure": "The size of a year's book, such as vehicles insured.",
    "gross and net": "Before and after reinsurance and expenses.",
    "heavy tail": "One that falls more slowly than any exponential. Ruin then tends to come from one large claim.",
    "horizon": "The time t within which ruin counts, shared by all pages.",
    "investment return": "The continuous rate that the reserve earns. A yearly 5% is 4.88%.",
    "law": "A probability distribution. The claim law is that of one claim's size.",
    "Lévy process": "One whose changes over separate, equal periods are independent and alike.",
    "line of business": "One of the books that add up to a portfolio.",
    "loading": "The share by which the premium exceeds the expected claims.",
    "period ends": "The dates of the accounts. Ruin seen only then ignores dips in between.",
    "premium rate": "The premium per unit of time, c. At 0 the book is in run-off.",
    "quota share": "A cover that cedes a fixed share of every claim.",
    "rate on line": "A cover's price over its limit.",
    "regime": "One state of a changing environment, with its own claims and premium.",
    "reinstatement": "Restoring a layer's used limit, free or for a premium.",
    "reinsurer's loading": "The share that the reinsurer adds to its expected claims.",
    "renewal arrivals": "Claims parted by independent waits of one law.",
    "resampling rate": "The rate q at which the regime is redrawn.",
    "reserve risk": "The risk that past claims cost more than was set aside.",
    "retention": "What the insurer keeps: an amount under a layer, a share under a quota share.",
    "ruin": "The reserve falls below zero. ψ(x, t) is its probability within t, and ψ(x) at any time.",
    "standard error": "The number after ±. A simulation is within two of them about 95 times in 100.",
    "stop loss": "A cover on the year's total of retained claims.",
    "tail value at risk": "The mean loss in the cases beyond the value at risk.",
    "tail value at ruin": "The mean greatest loss where the value at ruin was not enough.",
    "tilt": "Reweighting by exp(v × loss), which makes ruin common. A simulation undoes it.",
    "value at risk": "The loss at the horizon's end that is exceeded with a given probability.",
    "value at ruin": "The least capital that keeps ruin within the horizon to a given probability.",
}


def about(term: str) -> str:
    """A term's explanation, for a tooltip. It is safe as Markdown."""
    return GLOSSARY[term]
