"""Simulated paths of the loss X, marked as in Rojas-Nandayapa and Asmussen (2007), Figures 1 and 2."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.errors import RuinError
from ruincore.methods.simulation.sample_paths.drawing import ReservePath, ruined_paths, sample_paths
from ruincore.models import Model
from ruincore.numerics.arrays import Array
from ruincore.scenario import InForce
from ruincore.scenario.units import Units
from ruincore.views.method_tables.table import NO_UNITS
from ruincore.views.scripts.script import Code, Script

_CANDIDATES = 40  # paths from which a legible one is picked
_LADDER_CLAIMS, _LADDER_STEPS = 20, 3  # in a picture of the ladder: few enough to tell each claim and step apart
_OUT_OF_REACH = 1e6  # times a path's usual swing: a capital that stops no path, and still leaves the loss ten digits
_HIGHLIGHT = 3.0  # the width of a marked stretch, against 1 for the path


@dataclass(frozen=True, eq=False)
class LossPath:
    """The loss X at some times. A claim is two points at one time."""

    times: Array
    losses: Array

    @classmethod
    def of(cls, path: ReservePath) -> Self:
        return cls(path.times, path.reserves[0] - path.reserves)

    @property
    def claims(self) -> Array:
        """The size of the claim that starts at each point, or 0."""
        return np.where(np.diff(self.times) == 0, np.maximum(np.diff(self.losses), 0), 0.0)

    @property
    def ladder_points(self) -> Array:
        """The points just before the claims that set a new record."""
        return np.flatnonzero((self.claims > 0) & (self.losses[1:] > self.records[:-1]))

    @property
    def records(self) -> Array:
        return np.maximum.accumulate(self.losses)

    def line(self) -> fg.Line:
        return fg.Line(self.times, self.losses, "Loss X", style="neutral")


def unstopped_paths(model: Model, swing: float, t: float, count: int, seed: int) -> list[LossPath]:
    """Paths that go on to the time t, from a capital far above their usual `swing`.

    Of infinitely many claims a path shows only those that matter beside its capital, so it starts from the swing.
    """
    capital = swing if math.isinf(model.claim_frequency) else _OUT_OF_REACH * swing
    return [LossPath.of(path) for path in sample_paths(model, capital, t, count, seed)]


def _upright(times: Array | float, lows: Array | float, highs: Array | float, label: str, style: int) -> fg.Line:
    """Vertical stretches, as one line with gaps."""
    gaps = np.full(np.size(times), np.nan)
    x, y = np.column_stack([times, times, gaps]).ravel(), np.column_stack([lows, highs, gaps]).ravel()
    return fg.Line(x, y, label, style=style, width=_HIGHLIGHT, dash="solid")


def _axes(units: Units) -> dict[str, Any]:
    return {"x": units.label("Time s", time=1), "y": units.label("Loss X(s)", money=1)}


def path_given_ruin(model: Model, x: float, t: float, seed: int = 0) -> tuple[LossPath, tuple[str, ...]]:
    """A path that passes x within t, and notes on it. That of a Lévy model goes on after ruin, as the paper's does.

    Of several such paths it is the one whose largest claim is the median, so that no freak claim dwarfs the rest.
    """
    sample = ruined_paths(model, x, t, _CANDIDATES, seed)
    ruined = sorted((path for path in sample if path.largest_claim > 0), key=lambda path: path.largest_claim)
    if not ruined:
        raise RuinError("No path was ruined with a claim to mark. Try a longer horizon t, or another capital x.")
    path = LossPath.of(ruined[len(ruined) // 2])
    if model.structure.is_levy and path.times[-1] < t:
        (rest,) = unstopped_paths(model, path.losses[-1], t - path.times[-1], 1, seed)
        times, losses = path.times[-1] + rest.times[1:], path.losses[-1] + rest.losses[1:]
        path = LossPath(np.append(path.times, times), np.append(path.losses, losses))
    return path, sample.notes


def big_jump_parts(path: LossPath, x: float) -> dict[str, float]:
    """What Algorithm A reads from a path, if claim J is its largest."""
    claims = path.claims
    jump = int(np.argmax(claims))
    before, rise = path.losses[jump], path.losses[jump + 1 :].max() - path.losses[jump + 1]
    second = np.delete(claims, jump).max(initial=0.0)
    return {
        "Time of the big jump": path.times[jump],
        "Loss just before it": before,
        "The big jump": claims[jump],
        "Greatest rise after it": rise,
        "Next largest claim": second,
        "Least big jump that ruins, W": second if path.records[jump] > x else max(second, x - before - rise),
    }


def big_jump_figure(model: Model, x: float, t: float, seed: int = 0, units: Units = NO_UNITS) -> fg.Figure:
    """Figure 1: ruin by one big jump."""
    path, notes = path_given_ruin(model, x, t, seed)
    time, before, size, rise, _, least = big_jump_parts(path, x).values()
    marks: list[fg.Mark] = [
        fg.Rule(y=x, label="Capital x"),
        path.line(),
        _upright(time, before, before + size, "The big jump, claim J", 1),
        fg.Points([time], [before + least], "The least jump that would ruin, W", style=0, size=1.6),
    ]
    if rise > 0:
        peak = path.times[np.argmax(np.where(path.times >= time, path.losses, -np.inf))]
        marks.append(_upright(peak, before + size, before + size + rise, "Greatest rise after it", 2))
    caption = (
        f"A path that is ruined within {units.duration(t)}. Algorithm A simulates all of it but the big jump, here "
        f"{units.money(size, digits=3)}, and takes the chance that this jump exceeds W = {units.money(least, digits=3)}"
        ": that it is the largest claim, and large enough to ruin."
    )
    return fg.plot(*marks, **_axes(units), title="The one big jump", caption=" ".join([caption, *notes]))


def ladder_path(model: Model, x: float, t: float, seed: int = 0) -> LossPath:
    """A short path with a few ladder steps of like sizes. It holds about twenty claims, or else it lasts for t."""
    window = _LADDER_CLAIMS / model.claim_frequency if math.isfinite(model.claim_frequency) else t

    def awkwardness(path: LossPath) -> tuple[int, float]:
        """First the number of steps counts, and then how large the least height or length is drawn."""
        points = path.ladder_points
        if not points.size:
            return path.times.size + _LADDER_STEPS, 0.0
        heights = (path.losses[points + 1] - path.records[points]) / np.ptp(path.losses)
        lengths = np.diff(path.times[points], prepend=0.0) / window
        surplus = max(_LADDER_STEPS - points.size, points.size - 2 * _LADDER_STEPS, 0)
        return surplus, -min(heights.min(), lengths.min())

    path = min(unstopped_paths(model, x, window, 5 * _CANDIDATES, seed), key=awkwardness)
    if not path.ladder_points.size:
        raise RuinError("No claim took any of these paths above its start. Try new paths, or a lower premium.")
    return path


def ladder_table(path: LossPath) -> fg.Table:
    points = path.ladder_points
    frame = pd.DataFrame(
        {
            "Step": np.arange(1, points.size + 1),
            "Length T⁰": np.diff(path.times[points], prepend=0.0),
            "Deficit W": path.records[points] - path.losses[points],
            "Height V": path.losses[points + 1] - path.records[points],
        }
    )
    return fg.Table("The ladder steps", frame, caption="The claim that ends a step is W + V.")


def ladder_figure(model: Model, x: float, t: float, seed: int = 0, units: Units = NO_UNITS) -> fg.Figure:
    """Figure 2: the ladder of record losses."""
    path = ladder_path(model, x, t, seed)
    points = path.ladder_points
    times, records = path.times[points], path.records[points]
    starts = np.append(0.0, times[:-1])
    caption = (
        "Each claim that sets a new record ends a ladder segment of the length T⁰. It first makes up the deficit W "
        "below the old record, and then adds the ladder height V. Ruin comes when the heights add up to more than the "
        "capital, and Algorithm B simulates them in place of the claims. This path was picked for being easy to read."
    )
    return fg.plot(
        fg.Spans(starts[::2], times[::2], "Every other segment, T⁰", style=fg.regime_style(0)),
        fg.Line(path.times, path.records, "Record", style="neutral", dash="dot", step=True),
        path.line(),
        _upright(times, path.losses[points], records, "Deficit W", 0),
        _upright(times, records, path.losses[points + 1], "Ladder height V", 1),
        **_axes(units),
        title="The ladder structure",
        caption=caption,
    )


def paths_script(scenario: InForce) -> Script:
    """A script that draws the ruined path of `big_jump_figure`, up to its ruin."""
    script, x = Script.about(scenario), scenario.x
    script.call("paths", "ruined_paths", scenario.net, x, scenario.t, count=_CANDIDATES, seed=scenario.seed)
    script.add(
        "by_size = sorted((path for path in paths if path.largest_claim > 0), key=lambda path: path.largest_claim)",
        "path = by_size[len(by_size) // 2]",
        'print("The big jump:", path.largest_claim)',
        "",
    )
    loss = script.drawn("Line", Code("path.times"), Code(f"{script.literal(x)} - path.reserves"), "Loss X")
    script.save(script.drawn("plot", loss, script.drawn("Rule", y=x, label="Capital x"), **_axes(NO_UNITS)))
    return script
