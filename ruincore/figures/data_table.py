"""The numbers behind a figure, as one tidy table."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ruincore.figures.description import Axis, Figure, Panel, Surface, as_axis
from ruincore.figures.marks import Band, Bars, Blocks, Histogram, Line, Mark, Paths, Points, Spans, Stack

_COLUMNS = ["panel", "series", "path", "x", "x end", "x error", "y", "y error", "y low", "y high", "z"]


def _rows(mark: Mark) -> Iterator[dict[str, Any]]:
    """A mark's numbers, under the names of the axes along which they are drawn."""
    if isinstance(mark, Stack):
        yield from ({"series": label, "x": mark.x, "y": y} for label, y in mark.layers.items())
        return
    series = {"series": mark.label}
    match mark:
        case Bars(horizontal=True):
            yield series | {"x": mark.y, "y": mark.x, "x error": mark.error}
        case Line() | Bars():
            yield series | {"x": mark.x, "y": mark.y, "y error": mark.error}
        case Points():
            yield series | {"x": mark.x, "y": mark.y, "y error": mark.error, "x error": mark.x_error}
        case Band():
            yield series | {"x": mark.x, "y low": mark.low, "y high": mark.high}
        case Paths() if mark.x:
            path = np.repeat(np.arange(len(mark.x)) + 1, [row.size for row in mark.x])
            yield series | {"path": path, "x": np.concatenate(mark.x), "y": np.concatenate(mark.y)}
        case Paths():
            pass
        case Histogram():
            yield series | {"x": mark.edges[:-1], "x end": mark.edges[1:], "y": mark.heights}
        case Blocks():
            yield series | {"x": mark.left, "x end": mark.right, "y low": mark.low, "y high": mark.high}
        case Spans():
            yield series | {"x": mark.start, "x end": mark.end}
        case _:
            yield series | {name: [value] for name, value in (("x", mark.x), ("y", mark.y)) if value is not None}


def _axes(panel: Panel | Surface) -> dict[str, Axis]:
    axes = (panel.x, panel.y) if isinstance(panel, Panel) else (panel.x_axis, panel.y_axis, panel.z_axis)
    return dict(zip("xyz", map(as_axis, axes), strict=False))


def _panel_frames(panel: Panel | Surface) -> Iterator[pd.DataFrame]:
    if isinstance(panel, Surface):
        x, y = np.meshgrid(panel.x, panel.y, indexing="ij")
        parts: list[dict[str, Any]] = [{"x": x.ravel(), "y": y.ravel(), "z": panel.z.ravel()}]
    else:
        parts = [part for mark in panel.marks for part in _rows(mark)]
    for part in parts:
        frame = pd.DataFrame({name: values for name, values in part.items() if values is not None})
        for name, axis in _axes(panel).items():
            names = dict(enumerate(axis.categories))
            for column in (column for column in frame if names and column.split()[0] == name and "error" not in column):
                frame[column] = [names.get(round(at), at) if np.isfinite(at) else at for at in frame[column]]
        yield frame


def count_points(figure: Figure) -> int:
    """The number of rows of `figure_data`, without building them."""
    surfaces = sum(panel.z.size for panel in figure.panels if isinstance(panel, Surface))
    marks = (mark for panel in figure.panels if isinstance(panel, Panel) for mark in panel.marks)
    parts: Iterable[Any] = (part.get("x", part.get("y")) for mark in marks for part in _rows(mark))
    return surfaces + sum(map(np.size, parts))


def figure_data(figure: Figure) -> pd.DataFrame:
    """One row a point, with the values as given: nothing is capped, and zeros on a log axis stay.

    Columns take the axes' labels where the panels agree on them. Otherwise `panel` says what x, y and z are.
    """
    axes = [_axes(panel) for panel in figure.panels]
    labels = {name: {own[name].label for own in axes if name in own} for name in "xyz"}
    shared = {name: label for name, found in labels.items() if len(found) == 1 and (label := min(found))}
    frames = []
    for number, (panel, own) in enumerate(zip(figure.panels, axes, strict=True), start=1):
        meanings = [f"{name}: {axis.label}" for name, axis in own.items() if axis.label and name not in shared]
        heading = "; ".join([panel.title or f"Panel {number}", *meanings])
        frames += [frame.assign(panel=heading) if len(axes) > 1 else frame for frame in _panel_frames(panel)]
    data = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=["x", "y"])
    data = data[[name for name in _COLUMNS if name in data]]
    if "path" in data:
        data["path"] = data["path"].astype("Int64")

    def titled(column: str) -> str:
        name, _, role = column.partition(" ")
        return shared[name] + (f" ({role})" if role else "") if name in shared else column

    renamed = data.rename(columns=titled)
    return renamed if renamed.columns.is_unique else data
