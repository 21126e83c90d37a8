"""The stretch of a series on which a regressor acts, and changes of regime."""

from dataclasses import replace

import numpy as np

from sabl_core.errors import SablError
from sabl_core.models.regarima.regressors.design import ExtendedSeries, PriorTerm, Term
from sabl_core.series import Series
from sabl_core.spec.arima_model import ArimaModel
from sabl_core.spec.calendar import Regime

# The stretch of a series that a block's `since` and `until` mark.


def span_between(series: Series, since: str | None, until: str | None, block: str) -> range:
    """Dates beyond the series' ends stand for those ends, so a spec also suits a shorter series."""
    timeline, length = series.timeline, len(series)
    start = 0 if since is None else max(timeline.position(since, f"{block}.since"), 0)
    stop = length if until is None else min(timeline.position(until, f"{block}.until") + 1, length)
    if start >= length:
        raise SablError(
            "invalid_date",
            f"{block}.since is {since!r}, after the series' end at {timeline.label(length - 1)}. "
            "Give an earlier date.",
            f"{block}.since",
        )
    if stop <= start:
        raise SablError(
            "invalid_date",
            f"{block}.until is {until!r}, before the span's start at {timeline.label(start)}. "
            "Give a later date.",
            f"{block}.until",
        )
    return range(start, stop)


def model_span(series: Series, model: ArimaModel) -> range:
    """The positions that the model is fitted to."""
    span = span_between(series, model.since, model.until, "spec.model")
    count = int(np.count_nonzero(~np.isnan(series.values[span.start : span.stop])))
    if len(span) < len(series) and count < 2 * series.period:
        first, last = series.timeline.label(span[0]), series.timeline.label(span[-1])
        raise SablError(
            "too_short",
            f"The model's span, {first} to {last}, has {count} values, and needs two cycles: "
            f"{2 * series.period}. Widen it.",
            "spec.model.since" if span.start else "spec.model.until",
        )
    return span


# Changes of regime: regressors that act on one side of a date, or differ between the two.


def in_regimes(
    terms: list[Term], regime: Regime | None, extended: ExtendedSeries, field: str
) -> list[Term]:
    """With `both`, each term is the later effect, and its copy is what the earlier one adds."""
    if regime is None:
        return terms
    position = extended.series.timeline.position(regime.date, f"{field}.regime.date")
    side = "after" if regime.applies == "after" else "before"
    is_on = (extended.positions >= position) == (side == "after")
    copies = [replace(t, name=f"{t.name}_{side}", values=t.values * is_on) for t in terms]
    if regime.applies != "both":
        return copies
    return terms + [copy for copy in copies if not isinstance(copy, PriorTerm)]
