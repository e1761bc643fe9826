"""Points whose answer needs no method: no time, no capital against diffusion, and certain or impossible ruin."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ruincore.methods.base import Estimate, Query
from ruincore.models.structure import RISKS
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

_UNDERSTOOD = RISKS | {"interest", "dividends", "compensated"}


@dataclass(frozen=True, eq=False)
class OpenPart:
    """The `query` that is left to a method, which may be empty, its `place` in the grid, and the `known` values."""

    query: Query
    place: tuple[Array, ...]
    known: Array
    notes: tuple[str, ...]

    @classmethod
    def of(cls, query: Query) -> Self:
        if not query.model.structure.is_managed and not query.model.structure.unknown:
            query = query.replace(model=query.model.plain)
        known, notes = known_values(query)
        return cls(*query.around(np.isnan(known)), known, notes)

    def whole(self, found: Estimate | None, with_notes: bool = True) -> Estimate:
        """The answer on the whole grid, from a method's answer to the open part, if there is one."""
        notes, wanted = self.notes * with_notes, np.isnan(self.known)
        if found is None:
            return Estimate(self.known, np.zeros(wanted.shape), notes)

        def embed(values: Any, elsewhere: float | Array) -> Any:
            if not isinstance(values, np.ndarray) or values.shape != self.query.shape:
                return values
            grid = np.empty(wanted.shape)
            grid[self.place] = values
            return np.where(wanted, grid, elsewhere)

        diagnostics = {name: embed(values, np.nan) for name, values in found.diagnostics.items()}
        return Estimate(embed(found.value, self.known), embed(found.error, 0.0), notes + found.notes, diagnostics)


def known_values(query: Query) -> tuple[Array, tuple[str, ...]]:
    """The values that are known outright, NaN at the other points, and notes on them."""
    model = query.model
    if not model.structure.features - _UNDERSTOOD:
        return _of_one_model(query)
    if model.period is not None:  # nothing is seen before the first period ends
        return np.where((query.t == 0) & (query.when == "within"), 0.0, np.full(query.shape, np.nan)), ()
    if not model.is_uncertain or model.structure.unknown:
        return np.full(query.shape, np.nan), ()
    weights, members = zip(*model.possibilities, strict=True)
    values, notes = zip(*(known_values(query.replace(model=member)) for member in members), strict=True)
    known = np.where(np.ptp(values, axis=0) == 0, values[0], np.tensordot(weights, values, 1))
    if len(set(notes)) == 1:
        return known, notes[0]
    doomed = [weight for weight, said in zip(weights, notes, strict=True) if said and said[0].code == "certain-ruin"]
    text = (
        f"Ruin is certain in the long run under {len(doomed):,} of the {len(members):,} members. "
        f"So no capital brings ultimate ruin below their probability, {100 * sum(doomed):.3g}%."
    )
    return known, (Note("partly-certain-ruin", text),) * bool(doomed)


def _at_once(query: Query, counts_creeping: bool) -> tuple[float, bool]:
    """The probability that a capital of 0 is lost at time 0 in a way that counts, and whether it is always lost then.

    Diffusion takes it by creeping. Compensated jumps take it by a jump too small to leave a deficit.
    """
    if query.observed != "always":
        return 0.0, False
    chain, counts_jumps = query.model.structure, query.cause != "creeping" and query.deficit == 0
    lost = np.array([state.fluctuates for state in chain.states])
    counted = lost & [counts_creeping if state.variance else counts_jumps for state in chain.states]
    share = chain.start[counted].sum()
    return share / (share + chain.start[~counted].sum()), not chain.start[~lost].any()


def _of_one_model(query: Query) -> tuple[Array, tuple[Note, ...]]:
    model, t = query.model, query.t[None, :]
    x = np.minimum(query.x, model.structure.ceiling)[:, None]  # the rest is paid out at once
    known, notes = np.full(query.shape, np.nan), []
    counts_creeping = query.cause != "jump" and query.deficit == 0
    counts_jumps = query.cause != "creeping" and model.claim_frequency > 0
    if model.riskless:
        note = Note("impossible-ruin", "Ruin is impossible: the reserve can never fall below its start.")
        return np.zeros(query.shape), (note,)
    if not counts_jumps and not (counts_creeping and model.has_diffusion):
        lacking = "diffusion, ruin cannot come by creeping" if query.cause == "creeping" else "claims, none can ruin"
        return np.zeros(query.shape), (Note("impossible-cause", f"Without {lacking}."),) * (query.deficit == 0)

    instant, always_lost = _at_once(query, counts_creeping)
    if query.when == "within":
        known = np.where(t == 0, np.where(x == 0, instant, 0.0), known)
        if query.has_infinite_horizon and query.counts_all_ruin and (why := model.why_ruin_is_certain):
            known = np.where(np.isinf(t), 1.0, known)
            notes.append(Note("certain-ruin", f"Ruin is certain in the long run, as {why}."))
    else:
        instant = 0.0
        known = np.where(np.isinf(t), 0.0, known)
    if always_lost:
        known = np.where(x == 0, instant, known)
    return known, tuple(notes)
