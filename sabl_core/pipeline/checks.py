"""What the pipeline refuses, or warns of, before a method runs."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sabl_core.diagnostics.statistics.seasonality import no_seasonality_notice, tests_of_changes
from sabl_core.errors import Notice, SablError, listing
from sabl_core.models.regarima.regressors.spans import span_between
from sabl_core.numerics.arrays import count_missing
from sabl_core.series import Series
from sabl_core.smoothing.gaps import bridge
from sabl_core.spec import Spec
from sabl_core.transform.closures import closes_weekly


def within_span(series: Series, spec: Spec) -> Series:
    if spec.span is None:
        return series
    span = span_between(series, spec.span.since, spec.span.until, "spec.span")
    return replace(series.window(span.start, span.stop), warnings=series.warnings)


def span_to_adjust(series: Series, spec: Spec) -> Series:
    """Missing values at either end are dropped, unless the model takes them as X-13 does."""
    series = within_span(series, spec)
    trimmed = series.trimmed()
    return series if spec.model and spec.model.missing_values == "outliers" else trimmed


def require_enough_data(series: Series, cycles: int) -> None:
    """The series must span `cycles` cycles, and may lack at most one cycle's worth of them."""
    period = series.period
    needed = cycles * period
    if len(series) < needed:
        raise SablError(
            "too_short",
            f"The series has {len(series):,} values, from {series.timeline.label(0)}, and needs "
            f"{needed:,}: {cycles} cycles of {period:,}. Send {needed - len(series):,} more.",
            "series.values",
        )
    observed = len(series) - count_missing(series.values)
    if observed < needed - period:
        raise SablError(
            "too_many_missing",
            f"Only {observed:,} of the series' {len(series):,} values are present, and "
            f"{needed - period:,} are needed. Send more observed values.",
            "series.values",
        )


def input_warnings(series: Series, transformed: Series, cycle: int) -> Iterator[Notice]:
    """`cycle` is the longest that was removed."""
    notice = no_seasonality_notice(transformed)
    if notice and not (_has_longer_cycle(transformed, cycle) or closes_weekly(series)):
        yield notice
    if missing := count_missing(series.values):
        yield from _gap_warnings(series, np.flatnonzero(~np.isnan(series.values)).tolist())
    if count_missing(transformed.values) > missing:
        zeros = np.isnan(transformed.values) & ~np.isnan(series.values)
        yield Notice(
            "zeros_set_aside",
            f"The zeros at {series.dates_where(zeros)} were left out of the fit, and are zero in "
            "the adjusted series too.",
        )


def _has_longer_cycle(transformed: Series, cycle: int) -> bool:
    """Whether the means of the series' own cycles show it."""
    period = transformed.period
    if cycle < 2 * period:
        return False
    blocks = bridge(transformed.values)[: len(transformed) // period * period].reshape(-1, period)
    tests = tests_of_changes(blocks.mean(axis=1), round(cycle / period))
    return any(test.rejects() for _, test in tests)


def _gap_warnings(series: Series, present: list[int]) -> Iterator[Notice]:
    period, label = series.period, series.timeline.label
    gaps = [
        f"{label(before + 1)} to {label(after - 1)}"
        for before, after in pairwise(present)
        if after - before > period
    ]
    if gaps:
        yield Notice(
            "long_gap",
            f"A cycle or more is missing from {listing(gaps)}. The components there rest on the "
            "data to either side.",
        )
    unseen = sorted(set(range(min(period, len(series)))) - {i % period for i in present})
    if unseen:
        yield Notice(
            "season_unobserved",
            f"No cycle has a value in the season of {listing([label(i) for i in unseen])}, so the "
            "seasonal there is a guess, and the trend describes the other seasons.",
        )
