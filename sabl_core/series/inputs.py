"""What the public functions take as a series."""

from typing import Any

from sabl_core.dates import words
from sabl_core.dates.column import holds_dates
from sabl_core.dates.notations import Clues
from sabl_core.dates.text import DateOrder
from sabl_core.dates.timeline import Frequency
from sabl_core.errors import SablError
from sabl_core.series import Missing, Series, Values


def as_series(
    data: Series | Values,
    start: Any = None,
    dates: Any = None,
    frequency: Frequency | None = None,
    period: int | None = None,
    time_zone: str | None = None,
    date_order: DateOrder | None = None,
    missing: Missing = None,
) -> Series:
    """A `Series` as it is, a pandas series by its index, or values with their dating."""
    if isinstance(data, Series):
        dating = start, dates, frequency, period, time_zone, missing
        if any(given is not None for given in dating):
            raise SablError(
                "conflicting_dates",
                "A `Series` already has its dates. Drop `start`, `dates`, `frequency`, "
                "`period`, `time_zone` and `missing`, or pass its values instead.",
                "series",
            )
        return data
    if start is None and dates is None:
        dates = dates_of_index(data, frequency, period)
    label = getattr(data, "name", None)
    name = None if label is None else str(label)
    return Series.of(
        data,
        start=start,
        dates=dates,
        frequency=frequency,
        period=period,
        name=name,
        time_zone=time_zone,
        date_order=date_order,
        missing=missing,
    )


def dates_of_index(data: Any, frequency: Frequency | None, period: int | None) -> Any:
    """The index of a pandas series, if it holds dates. It is known without importing pandas."""
    index: Any = getattr(data, "index", None)
    if not hasattr(index, "names"):
        return None
    return index if holds_dates(index, clues_of(index.name, frequency, period)) else None


def clues_of(label: Any, frequency: Frequency | None, period: int | None) -> Clues:
    return Clues(frequency, period, frozenset([words.term(str(label))]))
