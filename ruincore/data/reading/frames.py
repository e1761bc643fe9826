"""From a pandas data frame to a table."""

import datetime
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
import pyarrow as pa

from ruincore.data.reading.cells import Cells, CellTable, paced
from ruincore.data.reading.header import unique_names
from ruincore.data.reading.limits import check_shape
from ruincore.errors import RuinError


def read_frame(source: pd.DataFrame | pd.Series) -> CellTable:
    frame = source.to_frame() if isinstance(source, pd.Series) else source
    check_shape(*frame.shape)
    if frame.empty:
        raise RuinError("source is an empty data frame. Pass one with a column of claim amounts.", code="empty")
    named = [(" ".join(map(str, name)) if isinstance(name, tuple) else str(name), data) for name, data in frame.items()]
    # After the columns, so that positions stay those of the frame.
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if name is not None or isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            named.append(("Date" if name is None else str(name), pd.Series(index)))
    return CellTable(
        unique_names([name for name, _ in named]),
        tuple(_cells(data) for _, data in named),
        rows=np.arange(1, len(frame) + 1),
        overflow=np.zeros(len(frame), dtype=np.intp),
    )


def _cells(data: pd.Series) -> Cells:
    if data.dtype.kind in "iuf":
        return Cells.of(pa.nulls(len(data)), data.to_numpy(dtype=float, na_value=np.nan))
    if pd.api.types.is_datetime64_any_dtype(data) and data.dt.tz is not None:
        data = data.dt.tz_localize(None)
    if isinstance(data.dtype, np.dtype) and data.dtype.kind == "M":
        return Cells.of(pa.array(data.to_numpy().astype("datetime64[D]"), from_pandas=True))
    values = data.to_numpy(dtype=object, na_value="")
    texts = [_text(value) for value in paced(values)]
    stored = [float(value) if text is None else np.nan for value, text in paced(zip(values, texts, strict=True))]
    return Cells.of(texts, np.array(stored))


def _text(value: object) -> str | None:
    """A cell as text, or None for a number."""
    if isinstance(value, str):
        return value if value.isascii() else value.encode("utf-8", "replace").decode()
    if isinstance(value, Real | Decimal) and not isinstance(value, bool) and -1e308 < value < 1e308:  # type: ignore[operator]
        return None
    return value.isoformat()[:10] if isinstance(value, datetime.date) else str(value)
