"""Many series as one frame."""

from collections.abc import Hashable, Mapping
from importlib import import_module
from typing import Any

import numpy as np

from sabl.frames.columns import installed_library, is_pandas, library_of, new_frame, text_of
from sabl.frames.panel import Panel
from sabl.frames.rows import Rows, own_frame
from sabl_core.arrays import GappyArray

_Columns = dict[str, GappyArray]


def wide_frame(columns: Mapping[Hashable, tuple[Rows, GappyArray]]) -> Any:
    """A column for each series, on all the dates of any of them."""
    alike: dict[Hashable, tuple[Rows, dict[Hashable, GappyArray]]] = {}
    for label, (rows, values) in columns.items():
        alike.setdefault(_identity(rows), (rows, {}))[1][label] = values
    frames = [rows.frame(shared) for rows, shared in alike.values()]
    if len(frames) == 1:
        return frames[0]
    if library_of(frames[0]) == "pandas":
        return import_module("pandas").concat(frames, axis=1, sort=True)[list(columns)]
    joined = import_module("polars").concat(frames, how="align")
    return joined.select(joined.columns[0], *map(text_of, columns))


def stacked_frame(pieces: Mapping[Hashable, tuple[Rows, _Columns]]) -> Any:
    """A row for each series and date."""
    first, names = next(iter(pieces.values()))
    library = first.library or installed_library()
    known: dict[Hashable, Any] = {}
    labels, dates = [], []
    for label, (rows, _) in pieces.items():
        if (key := _identity(rows)) not in known:
            own = rows.dates()
            known[key] = import_module("pandas").Index(own) if is_pandas(own) else own
        dates.append(known[key])
        labels += [text_of(label) if library == "polars" else label] * len(rows.positions)
    is_polars = library == "polars"
    joined = import_module("polars").concat(dates) if is_polars else dates[0].append(dates[1:])
    values = {name: np.concatenate([each[name] for _, each in pieces.values()]) for name in names}
    return new_frame(library, {"series": labels, "date": joined, **values})


def long_frame(panel: Panel, pieces: Mapping[Hashable, _Columns]) -> Any:
    """The rows of the long frame that the `panel` came from, with its keys and dates."""
    source = panel.long
    assert source is not None
    columns = {name: np.full(len(source.frame), np.nan) for name in next(iter(pieces.values()))}
    for label, piece in pieces.items():
        for name, values in piece.items():
            columns[name][panel.members[label].numbers] = values
    return own_frame(library_of(source.frame), source.index, source.own, columns)


def _identity(rows: Rows) -> Hashable:
    """Equal for rows that are known to have the same dates."""
    if rows.index is not None or rows.leading:
        return rows
    return rows.template.timeline, rows.positions.tobytes()
