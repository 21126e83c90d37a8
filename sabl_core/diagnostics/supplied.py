"""Components from another tool, checked and brought to the transformed scale."""

from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from sabl_core.diagnostics.adjustment import Adjustment, require_two_cycles
from sabl_core.errors import Notice, SablError
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.series import LARGEST_VALUE, Series, Values
from sabl_core.series.inputs import as_series
from sabl_core.smoothing.gaps import bridge, fill_gaps
from sabl_core.transform.power import forward, inverse, outside_domain

Form = Literal["additive", "multiplicative", "transformed"]

# Shares of the largest value. A tool's printed output is rounded, so it never adds up exactly.
_NOTABLE_MISMATCH = 1e-6
_LARGEST_MISMATCH = 2e-3
_LARGEST_USUAL_FACTOR = 10


def from_components(
    series: Series | Values,
    *,
    trend: Values,
    seasonal: Values,
    irregular: Values | None = None,
    calendar: Values | None = None,
    form: Form = "additive",
    power: float | None = None,
) -> Adjustment:
    """Take the components that any tool made of `series`, one value for each of its points.

    They add up to it (`additive`), multiply to it with factors around 1 (`multiplicative`), or
    add up to its `power` (`transformed`). They are judged on the scale of `power`, which is 0 for
    factors and otherwise 1, unless given. The irregular is only checked, and may be left out.
    """
    series = as_series(series)
    if form not in get_args(Form):
        raise SablError(
            "invalid_form",
            f"components.form is {form!r}. Give one of {', '.join(get_args(Form))}.",
            "components.form",
        )
    if form == "transformed" and power is None:
        raise SablError(
            "power_needed",
            "The components are `transformed`, but by no stated power. Give `power`: 0 for logs.",
            "components.power",
        )
    power = float(form != "multiplicative") if power is None else power
    neutral = np.full(len(series), float(form == "multiplicative"))
    parts = [
        _column(series, "trend", trend),
        _column(series, "seasonal", seasonal),
        neutral if calendar is None else _column(series, "calendar", calendar),
    ]
    _require_transformable(series, series.values, power, "The series")
    if form == "multiplicative":
        _require_factors(series, *parts)
    notices = []
    if irregular is not None:
        whole = forward(series.values, power) if form == "transformed" else series.values
        notices = _check_sum(series, whole, [*parts, _column(series, "irregular", irregular)], form)
    series, parts = _covered(replace(series, warnings=(*series.warnings, *notices)), parts)
    observed = forward(series.values, power)
    if form != "transformed":
        parts = _transformed(series, parts, form, power)
    return _complete(series, power, observed, *parts)


def _column(series: Series, name: str, values: Values) -> GappyArray:
    field = f"components.{name}"
    try:
        column = Series.of(values, period=series.period, missing="none").values
    except SablError as error:
        message = error.message.replace("series.values", field).replace("he series", f"he {name}")
        raise SablError(error.code, message, field) from None
    if len(column) != len(series):
        raise SablError(
            "length_mismatch",
            f"{field} has {len(column):,} values, and the series has {len(series):,}, from "
            f"{series.timeline.label(0)} to {series.timeline.label(len(series) - 1)}. Give one for "
            "each of those points, with null where there is none.",
            field,
        )
    return column


def _require_transformable(series: Series, values: GappyArray, power: float, what: str) -> None:
    with np.errstate(all="ignore"):
        unfit = outside_domain(values, power) | (np.abs(forward(values, power)) > LARGEST_VALUE)
    if unfit.any():
        raise SablError(
            "power_out_of_domain",
            f"{what} cannot take the power {power:g} at {series.dates_where(unfit)}. Give "
            "`power` 1, which takes any value.",
            "components.power",
        )


def _require_factors(series: Series, *parts: GappyArray) -> None:
    for name, factors in zip(("seasonal", "calendar"), parts[1:], strict=True):
        if (factors <= 0).any():
            fault = f"is not positive at {series.dates_where(factors <= 0)}"
        elif np.fmin.reduce(factors) > _LARGEST_USUAL_FACTOR:
            fault = f"is everywhere above {_LARGEST_USUAL_FACTOR}"
        else:
            continue
        raise SablError(
            "invalid_factors",
            f"components.{name} {fault}, but multiplicative factors lie around 1. Divide "
            "percentages by 100, or set `form` to 'additive'.",
            f"components.{name}",
        )


def _check_sum(
    series: Series, whole: GappyArray, parts: list[GappyArray], form: Form
) -> list[Notice]:
    with np.errstate(over="ignore", invalid="ignore"):
        rebuilt = np.prod(parts, axis=0) if form == "multiplicative" else np.sum(parts, axis=0)
    size = np.fmax.reduce(np.abs(whole), initial=0)
    mismatch = np.abs(whole - rebuilt)
    worst = np.fmax.reduce(mismatch, initial=0)
    verb = "multiply" if form == "multiplicative" else "add up"
    if worst > _LARGEST_MISMATCH * size:
        raise SablError(
            "components_mismatch",
            f"The components do not {verb} to the series at "
            f"{series.dates_where(mismatch > _LARGEST_MISMATCH * size)}: they miss by up to "
            f"{worst:.3g}. Check `form`, which is {form!r}, and `calendar`, or leave `irregular` "
            "out to have it taken as the remainder.",
            "components",
        )
    if worst <= _NOTABLE_MISMATCH * size:
        return []
    message = (
        f"The components {verb} to the series only to within {worst:.3g}, so the irregular was "
        "taken as what the others leave."
    )
    return [Notice("irregular_recomputed", message)]


def _covered(series: Series, parts: list[GappyArray]) -> tuple[Series, list[GappyArray]]:
    """Count as missing any point that lacks a component, and trim the ends."""
    lacking = np.isnan(np.sum(parts, axis=0)) & ~np.isnan(series.values)
    if lacking.any():
        notice = Notice(
            "components_incomplete",
            f"A component is missing at {series.dates_where(lacking)}, so those points were left "
            "out.",
        )
        values = np.where(lacking, np.nan, series.values)
        series = replace(series, values=values, warnings=(*series.warnings, notice))
    present = np.flatnonzero(~np.isnan(series.values))
    require_two_cycles(len(present), series.period)
    return series.trimmed(), [part[present[0] : present[-1] + 1] for part in parts]


def _transformed(
    series: Series, parts: list[GappyArray], form: Form, power: float
) -> list[GappyArray]:
    """Undo the back-transform: each effect is the step that removing it makes."""
    if form == "additive" and power == 1:
        return parts
    trend, seasonal, calendar = parts
    remove = np.divide if form == "multiplicative" else np.subtract
    with np.errstate(over="ignore"):
        calendar_free = remove(series.values, calendar)
        adjusted = remove(calendar_free, seasonal)
    _require_transformable(series, trend, power, "The trend")
    _require_transformable(series, calendar_free, power, "The series less its calendar")
    _require_transformable(series, adjusted, power, "The adjusted series")
    steps = [forward(values, power) for values in (series.values, calendar_free, adjusted)]
    return [forward(trend, power), steps[1] - steps[2], steps[0] - steps[1]]


def _complete(
    series: Series,
    power: float,
    observed: GappyArray,
    trend: GappyArray,
    seasonal: GappyArray,
    calendar: GappyArray,
) -> Adjustment:
    whole_trend: FloatArray = bridge(trend)
    if np.nanmin(seasonal) > 0 or np.nanmax(seasonal) < 0:
        notice = Notice(
            "seasonal_not_centered",
            "The seasonal never crosses zero. If it holds factors, set `form` to 'multiplicative'.",
        )
        series = replace(series, warnings=(*series.warnings, notice))
    return Adjustment(
        series=series,
        power=power,
        observed=observed,
        trend=whole_trend,
        seasonal=fill_gaps(seasonal, series.period),
        calendar=np.nan_to_num(calendar),
        irregular=observed - trend - seasonal - calendar,
        adjusted_in_units=inverse(observed - seasonal - calendar, power),
        trend_in_units=inverse(whole_trend, power),
    ).without_rounding()
