"""What sabl needs of a pandas or polars column, or of a plain sequence."""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal

import numpy as np

from sabl_core.errors import SablError
from sabl_core.numerics.arrays import IntArray

Library = Literal["pandas", "polars"]
_LIBRARIES: tuple[Library, ...] = ("pandas", "polars")


def library_of(data: Any) -> Library | None:
    for name in _LIBRARIES:
        module = sys.modules.get(name)
        if module and isinstance(data, module.Series | module.DataFrame):
            return name
    return None


def is_frame(data: Any) -> bool:
    return library_of(data) is not None and hasattr(data, "dtypes") and len(data.shape) == 2


def is_pandas(column: Any) -> bool:
    """Whether it is a pandas series or index."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(column, pandas.Series | pandas.Index)


def installed_library() -> Library:
    for name in _LIBRARIES:
        if sys.modules.get(name) or (name not in sys.modules and find_spec(name)):
            return name
    raise SablError(
        "pandas_missing",
        "A frame needs pandas or polars. Install one, or use the arrays of the result.",
    )


def new_frame(library: Library, columns: dict[Any, Any], index: Any = None) -> Any:
    if library == "pandas":
        return import_module("pandas").DataFrame(columns, index=index)
    named = {text_of(label): column for label, column in columns.items()}
    return import_module("polars").DataFrame(named, nan_to_null=True, strict=False)


def text_of(label: Any) -> str:
    """The name of a series, which may be a number or several keys."""
    return " / ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def is_numeric(column: Any) -> bool:
    if library_of(column) == "polars":
        return bool(column.dtype.is_numeric())
    return getattr(column.dtype, "kind", "") in ("f", "i", "u")


def plain_values(column: Any) -> Any:
    """With NaN or None for each library's own missing value."""
    if is_pandas(column):
        if is_numeric(column):
            return column.to_numpy(dtype=np.float64, na_value=np.nan)
        return column.to_numpy(dtype=object, na_value=None).tolist()
    if library_of(column) == "polars":
        return column.to_numpy() if is_numeric(column) else column.to_list()
    return column


def taken(column: Any, rows: IntArray) -> Any:
    if is_pandas(column):
        return column.take(rows)
    return column.gather(rows) if library_of(column) else [column[row] for row in rows.tolist()]
