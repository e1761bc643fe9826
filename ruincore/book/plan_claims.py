"""A year's claims under its covers, for a book without doubt: as laws, and by simulation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ruincore.book.covers import Cover, Layer, StopLoss
from ruincore.book.net import Line, kept_share, lines_of, on_each_claim
from ruincore.claims import Capped, ClaimLaw, Excess, net_of_layers
from ruincore.claims.rising import RisingMap
from ruincore.models import CountedStream, Model, counted_claims
from ruincore.numerics.arrays import Array
from ruincore.totals.drawing import ClaimSampler, Key, generator
from ruincore.totals.losses import CountedLoss, counted_streams
from ruincore.totals.sizes import sizes_of

_CHUNK_RUNS = 2**15  # drawn together; more would leave the processor's cache


def annual_layers(covers: Sequence[Cover]) -> dict[int, Layer]:
    """The layers in force that have annual terms, by their place among the covers."""
    layers = {index: cover for index, cover in enumerate(covers) if isinstance(cover, Layer) and cover.applied}
    return {index: layer for index, layer in layers.items() if not layer.on_each_claim}


def after_stop_losses(covers: Sequence[Cover]) -> RisingMap | None:
    """What the stop losses in force leave of the year's retained claims, if there are any."""
    bands = [(each.retention, each.limit, each.share) for each in covers if isinstance(each, StopLoss) and each.applied]
    return RisingMap.net_of(bands) if bands else None


def _streams(book: Model, covers: Sequence[Cover]) -> Iterator[tuple[Line, float, CountedStream]]:
    """Each gross stream, with its line and the share of it that the cessions leave."""
    for line, part in lines_of(book).items():
        for stream in counted_streams(part) or ():
            yield line, kept_share(covers, line), stream


def kept_streams(book: Model, covers: Sequence[Cover]) -> list[CountedStream]:
    """The claims that the covers on each claim leave."""
    return [
        replace(stream, law=net_of_layers(_scaled(stream, kept), _bands_on_each_claim(covers, line)))
        for line, kept, stream in _streams(book, covers)
        if kept
    ]


def _scaled(stream: CountedStream, kept: float) -> ClaimLaw:
    return stream.law if kept == 1 else stream.law.rescaled(kept)


def _bands_on_each_claim(covers: Sequence[Cover], line: Line) -> list[tuple[float, float, float]]:
    layers = [cover for cover in on_each_claim(covers) if isinstance(cover, Layer) and cover.covers_line(line)]
    return [(layer.retention, layer.limit, layer.share) for layer in layers]


def kept_variance(book: Model, covers: Sequence[Cover]) -> float:
    """That of the diffusion that the cessions leave."""
    parts = lines_of(book).items()
    return math.fsum(kept_share(covers, line) ** 2 * part.structure.states[0].variance for line, part in parts)


def total_in(layer: Layer, book: Model, covers: Sequence[Cover], shock: float) -> CountedLoss:
    """The year's total in a layer, at 100% and before its annual terms."""
    streams: list[Any] = []
    for line, kept, stream in _streams(book, covers):
        if kept and layer.covers_line(line) and (reach := float(stream.law.tail(layer.retention / kept))) > 1e-100:
            excess = Excess(_scaled(stream, kept), layer.retention)
            paid = Capped(excess, layer.limit) if layer.limit < math.inf else excess
            streams += counted_claims(stream.rate * reach, paid, 1 + (getattr(stream, "dispersion", 1.0) - 1) * reach)
    return CountedLoss(streams, shock=shock)


def mean_in(layer: Layer, book: Model, covers: Sequence[Cover]) -> float:
    """The mean of that total, for a layer with a limit. It needs no table of the claims' law, and so is quick."""
    ends = layer.retention, layer.retention + layer.limit
    return math.fsum(
        stream.rate * kept * sizes_of(stream.law).within(ends[0] / kept, ends[1] / kept)
        for line, kept, stream in _streams(book, covers)
        if kept and layer.covers_line(line)
    )


class YearSampler:
    """Simulates the claims. The random numbers of each stream do not depend on the covers."""

    def __init__(self, book: Model, covers: Sequence[Cover], shock: float) -> None:
        self._shock, self._annual = shock, annual_layers(covers)
        self._samplers: dict[int, tuple[ClaimSampler, float, list[int]]] = {}
        for number, (line, kept, stream) in enumerate(_streams(book, covers)):
            if not kept:
                continue
            net = RisingMap.net_of(_bands_on_each_claim(covers, line), kept)
            annual = [index for index, layer in self._annual.items() if layer.covers_line(line)]
            lowest = min((self._annual[index].retention / kept for index in annual), default=math.inf)
            self._samplers[number] = ClaimSampler(stream, net, lowest), kept, annual

    @property
    def work(self) -> float:
        return 1 + sum(sampler.work for sampler, _, _ in self._samplers.values())

    def draw(self, key: Key, runs: int) -> tuple[Array, Array, dict[int, Array]]:
        """The shock, the claims kept before any stop loss, and each annual layer's reinstatement premium ÷ price."""
        factor = generator(key, 0).gamma(self._shock**-2, self._shock**2, runs) if self._shock else np.ones(runs)
        claims, totals = np.zeros(runs), {index: np.zeros(runs) for index in self._annual}
        for number, (sampler, kept, annual) in self._samplers.items():
            for where, net, gross in sampler.draw((*key, 1, number), factor):
                claims[where] += net
                for index in annual if gross is not None else ():
                    totals[index][where] += self._annual[index].of_claim(kept * np.asarray(gross))
        reinstating = {}
        for index, layer in self._annual.items():
            recovery, reinstating[index] = layer.settled(totals[index])
            claims -= recovery
        return factor, claims, reinstating


def shared_out(
    weights: Sequence[float], runs: int, seed: int, chunk: int = _CHUNK_RUNS
) -> Iterator[tuple[int, int, slice]]:
    """Runs for each member in proportion to its weight, in chunks: the member, the chunk's number, and its runs."""
    ends = np.floor(np.cumsum(weights) / math.fsum(weights) * runs + generator((seed,)).random()).astype(int)
    ends[-1] = runs
    for member, (start, end) in enumerate(zip([0, *ends[:-1].tolist()], ends.tolist(), strict=True)):
        for number, first in enumerate(range(start, end, chunk)):
            yield member, number, slice(first, min(first + chunk, end))
