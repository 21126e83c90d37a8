"""The two calls that most Python users need."""

from typing import Any

from sabl_core import pipeline
from sabl_core.dates.text import DateOrder
from sabl_core.dates.timeline import Frequency
from sabl_core.result import Decomposition
from sabl_core.result.power import PowerSelection
from sabl_core.series import Missing, Series, Values
from sabl_core.series.inputs import as_series
from sabl_core.spec import SpecLike, as_spec


def decompose(
    series: Series | Values,
    spec: SpecLike | None = None,
    *,
    start: Any = None,
    dates: Any = None,
    frequency: Frequency | None = None,
    period: int | None = None,
    time_zone: str | None = None,
    date_order: DateOrder | None = None,
    missing: Missing = None,
    **options: Any,
) -> Decomposition:
    """Split a series into trend, seasonal, calendar and irregular.

    `series` is a `Series`, a pandas series with a date index, or values dated by `start`, `dates`
    or `period`. `options` are fields of `Spec`, and replace those of `spec`:

        decompose(values, start="1967-01", power=0, sabl={"fixed_seasonal": True})
        decompose(newer_series, earlier_result.spec)

    Bad input raises `SablError`. Warnings are in the result's `warnings`.
    """
    dated = as_series(series, start, dates, frequency, period, time_zone, date_order, missing)
    return pipeline.adjust(dated, as_spec(spec, **options))


def select_power(
    series: Series | Values,
    spec: SpecLike | None = None,
    *,
    start: Any = None,
    dates: Any = None,
    frequency: Frequency | None = None,
    period: int | None = None,
    time_zone: str | None = None,
    date_order: DateOrder | None = None,
    missing: Missing = None,
    **options: Any,
) -> PowerSelection:
    """Find the power under which the seasonal's amplitude depends least on the trend.

    The arguments are those of `decompose`.
    """
    dated = as_series(series, start, dates, frequency, period, time_zone, date_order, missing)
    return pipeline.search_powers(dated, as_spec(spec, **options))
