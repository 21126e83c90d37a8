"""The terms that a spec names outright, and the check that a series can carry them."""

import math

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.errors import Notice, SablError, listing
from sabl_core.models.noise import Noise
from sabl_core.models.outliers import Outliers
from sabl_core.models.regression import Estimate, Frame, Term
from sabl_core.series import LARGEST_VALUE, Series
from sabl_core.spec import Spec
from sabl_core.spec.regression import OutlierOptions, Regressor

_SMALLEST_REGRESSOR = 1e-30


def constant_term(frame: Frame, noise: Noise) -> Term:
    """The power of time that differencing turns into 1: a mean, a drift or a curvature."""
    lags = np.arange(len(noise.differencing), dtype=np.float64)
    # Differencing turns t^k into Σ δ_j (−j)^k, for the first k at which that is not zero.
    moments = (float(noise.differencing @ (-lags) ** degree) for degree in range(len(lags)))
    degree, moment = next((k, m) for k, m in enumerate(moments) if not math.isclose(m, 0))
    values = frame.positions.astype(np.float64) ** degree / moment
    return Term(name="constant", source="constant", component="trend", values=values)


def with_dated_regressors(spec: Spec, series: Series) -> Spec:
    """Give each regressor a start, so that it stays in step when the series is cut."""
    if not spec.regressors:
        return spec
    first = series.timeline.label(0)
    return spec.but(regressors=[own.but(start=own.start or first) for own in spec.regressors])


def own_term(frame: Frame, regressor: Regressor, number: int) -> Term:
    timeline, field = frame.series.timeline, f"spec.regressors[{number}]"
    start = 0 if regressor.start is None else timeline.position(regressor.start, f"{field}.start")
    first, last = frame.positions[[0, -1]].tolist()
    end = start + len(regressor.values) - 1
    if start > first or end < last:
        raise SablError(
            "regressor_too_short",
            f"The regressor {regressor.name!r} runs from {timeline.label(start)} to "
            f"{timeline.label(end)}, and is needed from {timeline.label(first)} to "
            f"{timeline.label(last)}, the last of {frame.forecasts} forecasts. Add "
            f"{max(start - first, 0) + max(last - end, 0):,} values.",
            f"{field}.values",
        )
    values = np.array(regressor.values[first - start : last - start + 1], dtype=np.float64)
    size = float(np.abs(values).max())
    if 0 < size < _SMALLEST_REGRESSOR or size * abs(regressor.coefficient or 1) > LARGEST_VALUE:
        raise SablError(
            "value_out_of_range",
            f"The regressor {regressor.name!r} is within ±{_SMALLEST_REGRESSOR:g}, or its effect "
            f"is beyond ±{LARGEST_VALUE:g}. Change its units.",
            f"{field}.values",
        )
    return Term(
        name=regressor.name,
        source="own",
        component=regressor.component,
        values=values,
        held=regressor.coefficient,
    )


def fixed_outliers(outliers: Outliers, noise: Noise) -> tuple[list[Term], list[Notice]]:
    """The terms of those that lie in the series, and a notice of any others."""
    series, terms, notices = outliers.frame.series, list[Term](), []
    label = series.timeline.label
    for number, fixed in enumerate(outliers.options.fixed or ()):
        position = series.timeline.position(fixed.date, f"spec.outliers.fixed[{number}].date")
        first = len(noise.differencing) - 1 if fixed.type == "io" else 0
        if first <= position < len(series):
            terms.append(outliers.term(fixed.type, position, noise, held=fixed.effect))
        else:
            notices.append(
                Notice(
                    "outlier_outside_span",
                    f"The fixed outlier {fixed.type} {fixed.date} was left out, since it lies "
                    f"outside {label(first)} to {label(len(series) - 1)}"
                    f"{', where the model has innovations' if first else ''}.",
                )
            )
    return terms, notices


def seasonal_breaks(frame: Frame, options: OutlierOptions) -> tuple[list[Term], list[Notice]]:
    """The terms of those with a cycle of data to either side, and a notice of any others."""
    series, terms, notices = frame.series, list[Term](), []
    for number, date in enumerate(options.seasonal_breaks or ()):
        position = series.timeline.position(date, f"spec.outliers.seasonal_breaks[{number}]")
        if series.period <= position <= len(series) - series.period:
            terms += seasonal_break(frame, position)
        else:
            message = f"The seasonal break at {date} was left out: it needs a cycle to either side."
            notices.append(Notice("outlier_outside_span", message))
    return terms, notices


def seasonal_break(frame: Frame, position: int) -> list[Term]:
    """From `position` on, each season but the last gains what that last one loses."""
    label, columns = frame.series.timeline.label, break_columns(frame, position)
    return [
        Term(
            name=f"seasonal break {label(position)}, from {label(position + season)}",
            source="seasonal_break",
            component="seasonal",
            values=values,
        )
        for season, values in enumerate(columns.T)
    ]


def break_columns(frame: Frame, position: int) -> FloatArray:
    period, since = frame.series.period, frame.positions - position
    seasons = np.eye(period)[since % period] * (since >= 0)[:, None]
    return np.asarray(seasons[:, :-1] - seasons[:, -1:])


def estimable(estimate: Estimate) -> tuple[Estimate, list[Notice]]:
    """Drop the calendar terms and outliers that this sample says nothing of, or else refuse."""
    _require_room(estimate)
    dropped = []
    while (column := estimate.first_dependent()) is not None:
        if column < len(estimate.gaps):
            raise _unfillable(estimate, int(estimate.gaps[column]))
        term = estimate.terms[column - len(estimate.gaps)]
        if term.source == "own":
            raise _collinear(estimate, column)
        dropped.append(term.name)
        estimate = estimate.with_terms(t for t in estimate.all_terms if t is not term)
    if not dropped:
        return estimate, []
    notice = Notice(
        "regressor_dropped",
        f"Left out of the regression: {listing(dropped, 10)}. In this span, differencing removes "
        "each of them, or it repeats a gap or the other regressors.",
    )
    return estimate, [notice]


def _require_room(estimate: Estimate) -> None:
    if estimate.room >= 0:
        return
    series, names = estimate.frame.series, [term.name for term in estimate.all_terms]
    regressors = f" and {len(names)} regressors ({listing(names, 10)})" if names else ""
    raise SablError(
        "too_many_parameters",
        f"The series leaves {max(estimate.observations, 0)} observations after differencing, too "
        f"few for the model {estimate.noise.label}{regressors}, which need a series of "
        f"{len(series) - estimate.room} values. Send more, or ask for fewer terms: `weekday` "
        "contrasts are one term for six, and an effect set to `test` is left out if need be.",
        "spec",
    )


def _unfillable(estimate: Estimate, position: int) -> SablError:
    return SablError(
        "season_unobserved",
        f"The model {estimate.noise.label} cannot estimate the missing value at "
        f"{estimate.frame.series.timeline.label(position)}, since too little of its season is "
        "observed. Supply a value in that season, or use a method with no model.",
        "series.values",
    )


def _collinear(estimate: Estimate, column: int) -> SablError:
    series, columns = estimate.frame.series, estimate.data.columns
    names = [f"the gap at {series.timeline.label(int(gap))}" for gap in estimate.gaps]
    names += [repr(term.name) for term in estimate.terms]
    earlier, own = columns[:, :column], columns[:, column]
    sizes, size = np.linalg.norm(earlier, axis=0), np.linalg.norm(own)
    shares = np.abs(np.linalg.lstsq(earlier / sizes, own)[0])
    partners = [name for name, share in zip(names, shares, strict=False) if share > 1e-3 * size]
    vanishes = size <= 1e-9 * np.linalg.norm(estimate.columns[:, column])
    cause = "is zero" if vanishes or not partners else f"is collinear with {listing(partners, 10)}"
    return SablError(
        "collinear_regressors",
        f"The regressor {names[column]} {cause} after the differencing of "
        f"{estimate.noise.label}, so it cannot be estimated. Remove it, or hold its `coefficient`.",
        "spec.regressors",
    )
