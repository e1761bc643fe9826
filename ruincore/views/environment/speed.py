"""The speed q at which a model's regimes change, for resampled regimes and Markov chains alike."""

from typing import cast

import numpy as np

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.models import Model, Modulated


def has_regimes(model: Model) -> bool:
    """Whether the model is a list of regimes, even if only one of them ever occurs."""
    return "regimes" in model.parameters()


def changes(model: Model) -> bool:
    """Whether the model passes through more than one regime."""
    return has_regimes(model) and "regimes" in model.structure.features


def changing(model: Model) -> Modulated:
    if not changes(model):
        raise RuinError(
            f"model must pass through two or more regimes, which {checks.shown(model)} does not. "
            "Use Resampled or MarkovModulated."
        )
    return cast(Modulated, model)


def speed_of(model: Model) -> float:
    """The rate q of a resampled model; for a Markov chain, the q at which resampling would switch as often."""
    chain = changing(model).structure
    shares = chain.stationary
    switches = float(-shares @ np.diag(chain.generator))
    return chain.resampling_rate or switches / float(shares @ (1 - np.eye(shares.size)) @ shares)


def with_speed(model: Model, q: float) -> Modulated:
    """The same regimes and long-run shares, changing at the speed q. A generator is scaled as a whole."""
    factor, model = checks.positive("q", q) / speed_of(model), changing(model)
    if model.structure.resampling_rate:
        return model.replace(rate=q)
    return model.replace(generator=model.structure.generator * factor)
