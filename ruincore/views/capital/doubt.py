"""The capital that allows for doubt about the model, beside that of the best estimate."""

import math

from ruincore import figures as fg

NO_UNSEEN_EVENTS = "No fit knows of events that are not in the data, such as a catastrophe that has yet to happen."


def why_they_differ(with_doubt: float, plain: float) -> str:
    """One sentence on the two capitals, which stand beside it."""
    if math.isinf(with_doubt) and math.isfinite(plain):
        return "The true claims may be worse than the best estimate, and in too many such cases no capital is enough."
    if with_doubt <= 1.005 * plain:
        return "The true claims may differ from the best estimate, but allowing for that adds nothing to the capital."
    more = f"{fg.format_percent(with_doubt / plain - 1, digits=2)} more" if plain else "some capital"
    return (
        "The true claims may be worse or better than the best estimate, and worse ones add more risk than better ones "
        f"take away, so the same safety takes {more}."
    )
