"""The functions of `sabl`: those of the core, for pandas, polars or plain values.

A `series` is a pandas or polars series, a frame or a table of one series, a `Series`, or plain
values. Of the `keywords`, `start`, `dates`, `frequency`, `period`, `time_zone` and `date_order`
date the values, and `name` names them. The rest are fields of `Spec`, and replace those of `spec`.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sabl_core
from sabl.answers import RELEASE
from sabl.frames.columns import is_frame, library_of, plain_values
from sabl.frames.inputs import DATING, one_series, panel_of
from sabl.frames.rows import Rows
from sabl.regressor_columns import RegressorColumns
from sabl.results.adjustments import Adjustment, Decomposition, Diagnostics
from sabl.results.studies import (
    Aggregation,
    CalendarTable,
    Comparison,
    ModelChecks,
    ModelComparison,
    PowerSelection,
    Stability,
    SurveySignal,
)
from sabl.tables.table import Failure, Table
from sabl_core import Notice as Notice
from sabl_core import Operator as Operator
from sabl_core import Spec as Spec
from sabl_core import filters as filters
from sabl_core.dates.timeline import Frequency
from sabl_core.diagnostics import adjustment
from sabl_core.diagnostics.supplied import Form
from sabl_core.errors import SablError as SablError
from sabl_core.methods.stl.operators import StlOperators
from sabl_core.numerics.jit import compiling_announced
from sabl_core.series import Series
from sabl_core.spec import SpecLike, as_spec
from sabl_core.spec.base import checked
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.model_based import StructuralOptions
from sabl_core.spec.stl import StlOptions as StlOptions
from sabl_core.spec.studies import ModelCheckOptions
from sabl_core.spec.studies import SamplingError as SamplingError
from sabl_core.spec.studies import StabilityOptions as StabilityOptions
from sabl_core.studies.aggregate import Part as Part
from sabl_core.studies.calendar_table import tabulated
from sabl_core.studies.model_checks import FittedModel
from sabl_core.studies.modelled import with_model

__version__ = RELEASE
log = logging.getLogger("sabl")

Fields = Mapping[str, Any]
"""Options as a dictionary."""


def decompose(series: Any, spec: SpecLike | None = None, **keywords: Any) -> Decomposition:
    """Split a series into trend, seasonal, calendar and irregular.

    `series` is a pandas series on dates, a frame or a table of one series, a `Series`, or any
    values with `start`, `dates` or `period`. `frequency`, `time_zone` and `name` may join those.
    `missing` lists codes for a missing value, such as -999.
    Other keywords are fields of `Spec`, and replace those of `spec`:

        decompose(sales)
        decompose(values, start="1967-01", method="x11", power=0, calendar={})
        decompose(newer_sales, earlier.spec)

    If the rows are not oldest first, the result's `dates` and arrays follow the rows too.
    Bad input raises `SablError`. Warnings are not printed: they are in the result.
    """
    series, rows, spec = _inputs(series, spec, keywords)
    with compiling_announced(log.warning):
        return Decomposition._of(sabl_core.decompose(series, spec), rows)._in_row_order()


def select_power(series: Any, spec: SpecLike | None = None, **keywords: Any) -> PowerSelection:
    """Find the power under which the seasonal's amplitude depends least on the trend.

    The arguments are those of `decompose`.
    """
    series, rows, spec = _inputs(series, spec, keywords)
    return PowerSelection._of(sabl_core.select_power(series, spec), rows)


def diagnose(source: Any, spec: SpecLike | None = None, **keywords: Any) -> Diagnostics:
    """Examine a result of `decompose` or `from_components`.

    Given the arguments of `decompose` instead, it adjusts the series first.
    """
    if not isinstance(source, sabl_core.Decomposition | adjustment.Adjustment):
        source = decompose(source, spec, **keywords)
    else:
        _refuse_spec_of_result(spec, keywords)
    rows = getattr(source, "_rows", None)
    return Diagnostics._of(sabl_core.diagnose(source), rows, _examined=source)


def from_components(
    series: Any,
    *,
    trend: Any,
    seasonal: Any,
    irregular: Any = None,
    calendar: Any = None,
    form: Form = "additive",
    power: float | None = None,
    **keywords: Any,
) -> Adjustment:
    """Take the components that any tool made of `series`, one value for each of its rows.

    They add up to it (`additive`), multiply to it with factors around 1 (`multiplicative`), or
    add up to its `power` (`transformed`). The irregular is only checked, and may be left out.
    """
    series, rows = _series_alone(series, keywords)
    given = {"trend": trend, "seasonal": seasonal, "irregular": irregular, "calendar": calendar}
    parts = {name: _on_rows(values, rows) for name, values in given.items() if values is not None}
    return Adjustment._of(sabl_core.from_components(series, **parts, form=form, power=power), rows)


def stability(
    series: Any,
    spec: SpecLike | None = None,
    options: StabilityOptions | Fields | None = None,
    **keywords: Any,
) -> Stability:
    """Sliding spans and revision history. The other arguments are those of `decompose`."""
    series, rows, spec = _inputs(series, spec, keywords)
    study = sabl_core.stability(series, spec, _stability_options(options))
    return Stability._of(study, rows, _timeline=series.timeline)


def compare(
    series: Any,
    specs: Sequence[SpecLike] | Mapping[str, SpecLike],
    labels: Sequence[str] | None = None,
    options: StabilityOptions | Fields | None = None,
    **keywords: Any,
) -> Comparison:
    """Adjust `series` under each of `specs`, which may be a dictionary of them by label.

    Seasonals are measured against the first. Keywords that are fields of `Spec` go into each.
    """
    dating, name = take_dating(keywords), keywords.pop("name", None)
    if isinstance(specs, Mapping):
        labels, specs = labels or list(specs), list(specs.values())
    rivals = [as_spec(spec, **keywords) for spec in specs]
    series, rows = one_series(series, dating, name, RegressorColumns.of(*rivals))
    study = sabl_core.compare(series, rivals, labels, _stability_options(options))
    entries = [replace(e, result=Decomposition._of(e.result, rows)) for e in study.entries]
    return Comparison._of(study, rows, entries=entries)


def aggregate(
    parts: Any,
    spec: SpecLike | None = None,
    *,
    name: str | None = None,
    shared_weights: bool | None = None,
    **keywords: Any,
) -> Aggregation:
    """Adjust a total directly, and as the sum of its adjusted `parts`.

    They are the series of a frame, a table or a dictionary, or a list in which `Part` can give a
    series a weight or a spec of its own. One that it carries from an X-13 file counts as its own.
    """
    dating = take_dating(keywords)
    given: list[tuple[Part, Rows | None]] = []
    if is_frame(parts) or isinstance(parts, Table | Mapping):
        named = RegressorColumns.of(as_spec(spec, **keywords))
        for member in panel_of(parts, dating, named=named).members.values():
            if isinstance(member.entry, Failure):
                raise member.entry.named_error
            given.append((Part(member.entry, spec=_own_spec(member.entry)), member.rows))
    else:
        for each in parts:
            part = each if isinstance(each, Part) else Part(each)
            series, rows = one_series(part.series, dating)
            own = as_spec(part.spec) if part.spec else _own_spec(series)
            given.append((Part(series, part.weight, own), rows))
    study = sabl_core.aggregate(
        [part for part, _ in given], as_spec(spec, **keywords), name=name,
        shared_weights=shared_weights,
    )  # fmt: skip
    results = [Decomposition._of(r, rows) for r, (_, rows) in zip(study.parts, given, strict=True)]
    first = given[0][1]
    return Aggregation._of(
        study, first, direct=Decomposition._of(study.direct, first), parts=results
    )


def check_model(
    source: Any,
    spec: SpecLike | None = None,
    options: ModelCheckOptions | Fields | None = None,
    **keywords: Any,
) -> ModelChecks:
    """Identify and check the model of a result of `decompose`.

    Given the arguments of `decompose` instead, it fits the model first, by default under `arima`.
    `options` are `lags` and `forecast_cycles`.
    """
    settings = checked(ModelCheckOptions, options or {}, "options")
    if isinstance(source, sabl_core.Decomposition):
        _refuse_spec_of_result(spec, keywords)
        source, rows = source.by_date(), getattr(source, "_rows", None)
    else:
        series, rows, spec = _inputs(source, spec, keywords)
        source = with_model(series, spec)
    return ModelChecks._of(FittedModel(source).checks(settings), rows, _examined=source)


def compare_models(
    series: Any,
    spec: SpecLike | None = None,
    structural: Sequence[StructuralOptions | Fields] | None = None,
    **keywords: Any,
) -> ModelComparison:
    """Rank the airline model, the ARIMA model of `spec`, and each of the `structural` models."""
    series, rows, spec = _inputs(series, spec, keywords)
    models = None
    if structural is not None:
        models = [checked(StructuralOptions, each, "structural") for each in structural]
    return ModelComparison._of(sabl_core.compare_models(series, spec, models), rows)


def survey(
    series: Any,
    sampling_error: SamplingError | Fields,
    spec: SpecLike | None = None,
    **keywords: Any,
) -> SurveySignal:
    """Estimate the true values behind a survey, by the method `arima` or `structural`."""
    series, rows, spec = _inputs(series, spec, keywords)
    error = checked(SamplingError, sampling_error, "sampling_error")
    study = sabl_core.survey(series, error, spec)
    return SurveySignal._of(study, rows, _timeline=series.timeline)


def calendar_table(
    calendar: CalendarOptions | Fields, start: Any, end: Any, frequency: Frequency | None = None
) -> CalendarTable:
    """The working days and the regressors that a spec's `calendar` gives, `start` through `end`."""
    options = checked(CalendarOptions, calendar, "calendar", "invalid_spec")
    return CalendarTable._of(tabulated(options, start, end, frequency), None)


def stl_operators(
    series: Any, options: StlOptions | Fields | None = None, **keywords: Any
) -> StlOperators:
    """The matrices that STL applies to a series of this length and these dates."""
    series, _ = _series_alone(series, keywords)
    return sabl_core.stl_operators(series, checked(StlOptions, options or {}, "options"))


def take_dating(keywords: dict[str, Any]) -> dict[str, Any]:
    """Remove those of the `keywords` that date a series, and return them."""
    taken = {key: keywords.pop(key, None) for key in DATING}
    return {key: value for key, value in taken.items() if value is not None}


def _inputs(
    data: Any, spec: SpecLike | None, keywords: dict[str, Any]
) -> tuple[Series, Rows, SpecLike | None]:
    dating, name = take_dating(keywords), keywords.pop("name", None)
    is_table = is_frame(data) or isinstance(data, Table)
    named = RegressorColumns.of(*([as_spec(spec, **keywords)] if is_table else []))
    series, rows = one_series(data, dating, name, named)
    spec = getattr(series, "spec", None) if spec is None else spec
    return series, rows, as_spec(spec, **keywords) if keywords else spec


def _own_spec(series: Series) -> Spec | None:
    return getattr(series, "spec", None)


def _refuse_spec_of_result(spec: SpecLike | None, keywords: Fields) -> None:
    if spec is not None or keywords:
        raise SablError(
            "invalid_spec",
            "This is adjusted already. Give it alone, or give the series with the spec.",
            "spec",
        )


def _series_alone(data: Any, keywords: dict[str, Any]) -> tuple[Series, Rows]:
    found = one_series(data, take_dating(keywords), keywords.pop("name", None))
    if keywords:
        raise TypeError(f"unexpected keyword argument {next(iter(keywords))!r}")
    return found


def _stability_options(options: StabilityOptions | Fields | None) -> StabilityOptions:
    return checked(StabilityOptions, options or {}, "options")


def _on_rows(column: Any, rows: Rows) -> Any:
    """A component, in the order of the series. The core refuses one that does not fit."""
    is_indexed = library_of(column) == "pandas" and rows.index is not None
    if is_indexed and rows.index.is_unique and rows.index.isin(column.index).any():
        column = column.reindex(rows.index)
    values = plain_values(column)
    try:
        rows = replace(rows, missing="none")
        return rows.series(values, None).values if len(values) == len(rows.positions) else values
    except SablError:
        return values
