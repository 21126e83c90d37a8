"""The terms that a spec names outright, and the check that a series can carry them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sabl_core.errors import Notice, SablError, listing
from sabl_core.models.error_model import ErrorModel
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.design import ExtendedSeries, OutlierTerm, Term
from sabl_core.models.regarima.regressors.spans import in_regimes
from sabl_core.numerics.arrays import FloatArray, IntArray
from sabl_core.series import LARGEST_VALUE, Series
from sabl_core.series.alignment import Placed
from sabl_core.spec import Spec
from sabl_core.spec.arima_model import FixedSeasonal
from sabl_core.spec.outliers import OutlierOptions
from sabl_core.spec.regression import Regressor

_SMALLEST_REGRESSOR = 1e-30


def constant_term(extended: ExtendedSeries, error_model: ErrorModel) -> Term:
    """The power of time that differencing turns into 1: a mean, a drift or a curvature."""
    lags = np.arange(len(error_model.differencing), dtype=np.float64)
    # Differencing turns t^k into Σ δ_j (−j)^k, for the first k at which that is not zero.
    moments = (float(error_model.differencing @ (-lags) ** degree) for degree in range(len(lags)))
    degree, moment = next((k, m) for k, m in enumerate(moments) if not math.isclose(m, 0))
    values = extended.positions.astype(np.float64) ** degree / moment
    return Term(
        name="constant", source="constant", component="trend", values=values, is_filtered=True
    )


def own_term(extended: ExtendedSeries, regressor: Regressor, number: int) -> Term:
    timeline, field = extended.series.timeline, f"spec.regressors[{number}]"
    placed = Placed.of(regressor, timeline, field)
    start, end = placed.first, placed.last
    first, last = extended.positions[[0, -1]].tolist()
    if start > first or (end < last and not _may_end_with_data(regressor)):
        lacking = max(start - first, 0) + max(last - end, 0)
        raise SablError(
            "regressor_too_short",
            f"The regressor {regressor.name!r} runs from {timeline.label(start)} to "
            f"{timeline.label(end)}, and is needed from {timeline.label(first)} to "
            f"{timeline.label(last)}, the last of {extended.forecasts} forecasts. Add "
            f"{lacking:,} values{' to its column, in rows of their own' * bool(regressor.column)}.",
            f"{field}.values",
        )
    values = placed.bridged(extended.positions) - (regressor.centre or 0.0)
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
        component="irregular" if regressor.component == "none" else regressor.component,
        values=values,
        held=regressor.coefficient,
        is_filtered=regressor.component == "none",
    )


def _may_end_with_data(regressor: Regressor) -> bool:
    """A column often does. If its effect stays in, only the model's forecasts need more of it."""
    return regressor.column is not None and regressor.component in ("trend", "irregular")


def carried_on(extended: ExtendedSeries, regressors: Sequence[Regressor]) -> list[Notice]:
    """Of the regressors that end before the forecasts do."""
    timeline = extended.series.timeline
    ends = [(own, Placed.of(own, timeline, "").last) for own in regressors if own.column]
    return [
        Notice(
            "regressor_carried_on",
            f"The column {own.column!r} ends in {timeline.label(end)}, so the model's forecasts "
            "take it to stay at its last value. The components do not depend on that.",
        )
        for own, end in ends
        if end < extended.positions[-1]
    ]


def seasonal_breaks(
    extended: ExtendedSeries, options: OutlierOptions
) -> tuple[list[Term], list[Notice]]:
    """The terms of those with a cycle of data to either side, and a notice of any others."""
    series, terms, notices = extended.series, list[Term](), []
    for number, date in enumerate(options.seasonal_breaks or ()):
        position = series.timeline.position(date, f"spec.outliers.seasonal_breaks[{number}]")
        if series.period <= position <= len(series) - series.period:
            terms += seasonal_break(extended, position)
        else:
            message = f"The seasonal break at {date} was left out: it needs a cycle to either side."
            notices.append(Notice("outlier_outside_span", message))
    return terms, notices


def seasonal_break(extended: ExtendedSeries, position: int) -> list[Term]:
    """From `position` on, each season but the last gains what that last one loses."""
    period, since = extended.series.period, extended.positions - position
    seasons = (since % period == np.arange(period)[:, None]) * (since >= 0).astype(np.float64)
    label = extended.series.timeline.label
    return [
        Term(
            name=f"seasonal break {label(position)}, from {label(position + season)}",
            source="seasonal_break",
            component="seasonal",
            values=values,
        )
        for season, values in enumerate(seasons[:-1] - seasons[-1])
    ]


def at_recorded_sizes(terms: Sequence[Term], spec: Spec, series: Series) -> tuple[Term, ...]:
    """Under the policy `fixed`, hold each term whose size is in the spec's `origin`."""
    if spec.refresh != "fixed" or spec.origin is None:
        return tuple(terms)
    sizes = defaultdict[str, list[float]](list)  # A name can repeat, and then the order tells.
    for effect in reversed(spec.origin.effects):
        sizes[effect.name].append(effect.value)

    def held(term: Term) -> Term:
        name = term.name
        if isinstance(term, OutlierTerm):
            name = f"{term.type} {series.timeline.label(term.position)}"
        size = sizes[name].pop() if sizes[name] else None
        return replace(term, held=size) if term.held is None else term

    return tuple(map(held, terms))


def estimable(estimate: Estimate) -> tuple[Estimate, list[Notice]]:
    """Drop the calendar terms and outliers that this sample says nothing of, or else refuse."""
    _require_degrees_of_freedom(estimate)
    dropped = []
    while (column := estimate.design.first_dependent) is not None:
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


def _require_degrees_of_freedom(estimate: Estimate) -> None:
    if estimate.spare_degrees_of_freedom >= 0:
        return
    series, names = estimate.extended.series, [term.name for term in estimate.all_terms]
    regressors = f" and {len(names)} regressors ({listing(names, 10)})" if names else ""
    raise SablError(
        "too_many_parameters",
        f"The series leaves {max(estimate.observations, 0)} observations after differencing, too "
        f"few for the model {estimate.error_model.label}{regressors}, which need a series of "
        f"{len(series) - estimate.spare_degrees_of_freedom} values. Send more, or ask for fewer "
        "terms: `weekday` contrasts are one term for six, and an effect set to `test` is left out "
        "if need be.",
        "spec",
    )


def _unfillable(estimate: Estimate, position: int) -> SablError:
    return SablError(
        "season_unobserved",
        f"The model {estimate.error_model.label} cannot estimate the missing value at "
        f"{estimate.extended.series.timeline.label(position)}, since too little of its season is "
        "observed. Supply a value in that season, or use a method with no model.",
        "series.values",
    )


def _collinear(estimate: Estimate, column: int) -> SablError:
    series, columns = estimate.extended.series, estimate.data.columns
    names = [f"the gap at {series.timeline.label(int(gap))}" for gap in estimate.gaps]
    names += [repr(term.name) for term in estimate.terms]
    earlier, own = columns[:, :column], columns[:, column]
    sizes, size = np.linalg.norm(earlier, axis=0), np.linalg.norm(own)
    shares = np.abs(np.linalg.lstsq(earlier / sizes, own)[0])
    partners = [name for name, share in zip(names, shares, strict=False) if share > 1e-3 * size]
    vanishes = size <= 1e-9 * np.linalg.norm(estimate.design.columns[:, column])
    cause = "is zero" if vanishes or not partners else f"is collinear with {listing(partners, 10)}"
    return SablError(
        "collinear_regressors",
        f"The regressor {names[column]} {cause} after the differencing of "
        f"{estimate.error_model.label}, so it cannot be estimated. Remove it, or hold its "
        "`coefficient`.",
        "spec.regressors",
    )


# Regressors for a seasonal that never moves.

_FIELD = "spec.model.fixed_seasonal"
_MOST_SEASONS = 100


def fixed_seasonal_terms(extended: ExtendedSeries, options: FixedSeasonal) -> list[Term]:
    period = extended.series.period
    seasons = (extended.series.timeline.phase + extended.positions) % period
    if options.harmonics:
        columns = _waves(seasons, period, sorted(set(options.harmonics)))
    else:
        columns = _contrasts(seasons, period)
    terms = [
        Term(name=name, source="fixed_seasonal", component="seasonal", values=v, is_filtered=True)
        for name, v in columns.items()
    ]
    return in_regimes(terms, options.regime, extended, _FIELD)


def _contrasts(seasons: IntArray, period: int) -> dict[str, FloatArray]:
    """Each season against the last."""
    if period > _MOST_SEASONS:
        raise SablError(
            "period_too_long",
            f"A fixed seasonal can have a term for up to {_MOST_SEASONS} seasons, and the series "
            f"has {period}. Give `harmonics`, such as [1, 2, 3].",
            _FIELD,
        )
    is_last = (seasons == period - 1).astype(np.float64)
    return {f"season_{k + 1}": (seasons == k) - is_last for k in range(period - 1)}


def _waves(seasons: IntArray, period: int, harmonics: list[int]) -> dict[str, FloatArray]:
    if 2 * harmonics[-1] > period:
        raise SablError(
            "invalid_spec",
            f"A period of {period} has harmonics up to {period // 2}. Remove {harmonics[-1]}.",
            f"{_FIELD}.harmonics",
        )
    columns = {}
    for harmonic in harmonics:
        angles = 2 * np.pi * harmonic * seasons / period
        columns[f"cos_{harmonic}"] = np.cos(angles)
        if 2 * harmonic < period:
            columns[f"sin_{harmonic}"] = np.sin(angles)
    return columns
