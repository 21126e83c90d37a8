"""The terms of the outliers that a spec names: at one date, in a run, or over an interval."""

from dataclasses import replace
from typing import TypeGuard, get_args

import numpy as np

from sabl_core.errors import Notice, SablError
from sabl_core.models.error_model import ErrorModel
from sabl_core.models.regarima.outliers.iterative import Outliers
from sabl_core.models.regarima.regressors.design import ExtendedSeries, OutlierTerm, Term
from sabl_core.series import Series
from sabl_core.spec.outliers import MOST_FIXED_OUTLIERS, FixedOutlier, OutlierType


def fixed_outliers(outliers: Outliers, error_model: ErrorModel) -> tuple[list[Term], list[Notice]]:
    """The terms of those that lie in the series, and a notice of any others."""
    series, terms, notices = outliers.extended.series, list[Term](), []
    for number, fixed in enumerate(outliers.options.fixed or ()):
        field = f"spec.outliers.fixed[{number}]"
        dates = _positions(series, fixed, field)
        first = len(error_model.differencing) - 1 if fixed.type == "io" else 0
        inside = range(max(dates.start, first), min(dates.stop, len(series)))
        own: list[OutlierTerm] = []
        if _is_of_one_date(kind := fixed.type):
            _require_few(len(terms) + len(inside), field)
            own = [outliers.term(kind, at, error_model, held=fixed.effect) for at in inside]
        elif inside == dates:
            own = [_interval_term(outliers.extended, fixed, dates)]
        terms += [_ending_at_zero(t, series.period) for t in own] if fixed.zero_after else own
        if inside != dates:
            notices.append(_left_out(series, fixed, first, bool(own)))
    return terms, notices


def _is_of_one_date(kind: str) -> TypeGuard[OutlierType]:
    return kind in get_args(OutlierType)


def _positions(series: Series, fixed: FixedOutlier, field: str) -> range:
    start = series.timeline.position(fixed.date, f"{field}.date")
    end = start if fixed.end is None else series.timeline.position(fixed.end, f"{field}.end")
    if end < start + (fixed.type in ("rp", "qi", "qd")):
        raise SablError(
            "invalid_date",
            f"{field} runs from {fixed.date} to {fixed.end}. Give a later `end`.",
            f"{field}.end",
        )
    return range(start, end + 1)


def _interval_term(extended: ExtendedSeries, fixed: FixedOutlier, dates: range) -> OutlierTerm:
    """With X-13's scales, so that a held effect carries over."""
    since, length = extended.positions - dates.start, len(dates) - 1
    elapsed = since.clip(0, length)
    shapes = {
        "rp": elapsed,
        "qi": elapsed**2,
        "qd": length**2 - (length - elapsed) ** 2,
        "tl": since == elapsed,
    }
    label = extended.series.timeline.label
    return OutlierTerm(
        name=f"{fixed.type} {label(dates[0])} to {label(dates[-1])}",
        source="outlier",
        component="trend",
        values=shapes[fixed.type].astype(np.float64),
        held=fixed.effect,
        type=fixed.type,
        position=dates[0],
        end=dates[-1],
    )


def _ending_at_zero(term: OutlierTerm, period: int) -> OutlierTerm:
    """Less the level or pattern that it settles on, which the last cycle of forecasts shows."""
    settled = np.resize(term.values[::-1][:period], len(term.values))[::-1]
    return replace(term, values=term.values - settled)


def _require_few(count: int, field: str) -> None:
    if count > MOST_FIXED_OUTLIERS:
        raise SablError(
            "too_many_parameters",
            f"With {field}, there are {count:,} fixed outliers, and a model takes "
            f"{MOST_FIXED_OUTLIERS}. Shorten the runs, or use a ramp or a `tl`.",
            field,
        )


def _left_out(series: Series, fixed: FixedOutlier, first: int, in_part: bool) -> Notice:
    label, dates = series.timeline.label, fixed.date + (f" to {fixed.end}" if fixed.end else "")
    cause = "where" if in_part else "since"
    return Notice(
        "outlier_outside_span",
        f"The fixed outlier {fixed.type} {dates} was left out, {cause} it "
        f"{'reaches' if fixed.end else 'lies'} outside {label(first)} to {label(len(series) - 1)}"
        f"{', where the model has innovations' if first else ''}.",
    )
