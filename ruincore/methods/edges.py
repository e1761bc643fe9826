"""Points whose answer needs no method: no time, no capital against diffusion, and certain or impossible ruin."""

import numpy as np

from ruincore.methods.base import Query
from ruincore.models import FEATURES
from ruincore.numerics.arrays import Array


def _starts_with_diffusion(query: Query) -> Array:
    """The probabilities of a first regime with diffusion, which ruins a zero capital at once, and of one without."""
    if query.observed != "always":
        return np.array([0.0, 1.0])
    chain = query.model.structure
    diffusive = np.array([state.variance > 0 for state in chain.states])
    shares = np.array([chain.start[diffusive].sum(), chain.start[~diffusive].sum()])
    return shares / shares.sum()


def known_values(query: Query) -> tuple[Array, tuple[str, ...]]:
    """The values that are known outright, NaN at the other points, and notes on them."""
    model, x, t = query.model, query.x[:, None], query.t[None, :]
    known, notes = np.full(query.shape, np.nan), []
    if model.structure.features - FEATURES.keys():
        return known, ()
    if model.structure.barrier is not None and model.structure.dividend_rate is None:
        x = np.minimum(x, model.structure.barrier)  # the rest is paid out at once
    counts_creeping = query.cause != "jump" and query.deficit == 0
    counts_jumps = query.cause != "creeping" and model.claim_frequency > 0
    if model.riskless:
        return np.zeros(query.shape), ("Ruin is impossible: the reserve can never fall below its start.",)
    if not counts_jumps and not (counts_creeping and model.has_diffusion):
        lacking = "diffusion, ruin cannot come by creeping" if query.cause == "creeping" else "claims, none can ruin"
        return np.zeros(query.shape), (f"Without {lacking}.",) if query.deficit == 0 else ()

    at_once, later = _starts_with_diffusion(query)
    if query.when == "within":
        instant = at_once if counts_creeping else 0.0
        known = np.where(t == 0, np.where(x == 0, instant, 0.0), known)
        counts_all = query.deficit == 0 and (query.cause == "any" or (counts_jumps and not model.has_diffusion))
        if (why := model.why_ruin_is_certain) and counts_all and query.discount == 0 and query.has_infinite_horizon:
            known = np.where(np.isinf(t), 1.0, known)
            notes.append(f"Ruin is certain in the long run, as {why}.")
    else:
        instant = 0.0
        known = np.where(np.isinf(t), 0.0, known)
    if later == 0:
        known = np.where(x == 0, instant, known)
    return known, tuple(notes)
