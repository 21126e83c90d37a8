"""Whatever has a value for each point is lined up with a series by its dates.

That is regressors, prior factors, STL's weights and a survey's standard errors. Each has a `start`,
or `dates` in any order and form that a series can have, or else begins with the series.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sabl_core.dates.clock import Clock
from sabl_core.dates.timeline import IN_MINUTES, Timeline, ticks
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import FloatArray, GappyArray, IntArray
from sabl_core.series import Series, stray_code
from sabl_core.spec import Spec
from sabl_core.spec.base import Options, checked
from sabl_core.spec.dated import DatedFields
from sabl_core.spec.refresh import Origin
from sabl_core.spec.regression import REMOVED, Regressor
from sabl_core.spec.stl import WEIGHTS

_Block = TypeVar("_Block", bound=Options)
_USUAL = DatedFields()


class Placed(NamedTuple):
    """Values by their positions on a timeline, which rise, and may lie outside the series."""

    positions: IntArray
    values: GappyArray

    @classmethod
    def of(
        cls, block: Options, timeline: Timeline, field: str, names: DatedFields = _USUAL
    ) -> "Placed":
        """`field` is the block's place in the request."""
        given, start, dates = (getattr(block, name) for name in names)
        values = np.array(given, dtype=np.float64)
        if dates is None:
            first = 0 if start is None else timeline.position(start, f"{field}.{names.start}")
            return cls(first + np.arange(len(values)), values)
        place = f"{field}.{names.dates}"
        positions, rows = _positions(tuple(dates), timeline, timeline.local_clock, place)
        return cls(positions, values[rows])

    @property
    def first(self) -> int:
        return int(self.positions[0])

    @property
    def last(self) -> int:
        return int(self.positions[-1])

    def between(self, start: int, stop: int, absent: float = np.nan) -> GappyArray:
        values = np.full(stop - start, absent)
        inside = slice(*self.positions.searchsorted([start, stop]))
        values[self.positions[inside] - start] = self.values[inside]
        return values

    def bridged(self, positions: IntArray) -> FloatArray:
        """With a line across any gap, and the nearest value past either end."""
        return np.interp(positions, self.positions, self.values)


def with_dates(spec: Spec, series: Series) -> Spec:
    """The spec with its values tied to dates, so that they stay in step with any other span."""
    if series.columns is not None and spec.origin:
        spec = spec.but(origin=_with_todays_columns(spec.origin, series))
    if spec.regressors:
        numbered = enumerate(spec.regressors)
        spec = spec.but(regressors=[_regressor(own, series, number) for number, own in numbered])
    if spec.prior_factors:
        priors = [
            _dated(prior, series.timeline, f"spec.prior_factors[{number}]")
            for number, prior in enumerate(spec.prior_factors)
        ]
        spec = spec.but(prior_factors=priors)
    if spec.stl and spec.stl.weights_dates:  # STL checks the length of weights that have no dates.
        spec = spec.but(stl=_dated(spec.stl, series.timeline, "spec.stl", WEIGHTS))
    return spec


def _dated(block: _Block, timeline: Timeline, field: str, names: DatedFields = _USUAL) -> _Block:
    """With a `start` where that says it all: not across a gap, or hours that may open later."""
    if getattr(block, names.dates) is None:
        return block.but(**{names.start: getattr(block, names.start) or timeline.label(0)})
    placed = Placed.of(block, timeline, field, names)
    if timeline.retail:  # Its dates past the series are foreseen, and next month's may differ.
        return block
    changes: dict[str, Any] = {names.values: placed.values.tolist(), names.dates: None}
    if placed.last - placed.first < len(placed.values) and timeline.opening is None:
        return block.but(**changes, **{names.start: timeline.label(placed.first)})
    runs = np.split(placed.positions, np.flatnonzero(np.diff(placed.positions) > 1) + 1)
    dates = [label for run in runs for label in timeline.labels(int(run[0]), int(run[-1]) + 1)]
    return block.but(**changes | {names.dates: dates})


def _regressor(own: Regressor, series: Series, number: int) -> Regressor:
    field = f"spec.regressors[{number}]"
    own = _from_column(own, series, field)
    if not own.column and (code := stray_code(np.array(own.values))) is not None:
        raise SablError(
            "missing_code",
            f"The regressor {own.name!r} has {code:.12g}, which lies far from its other values, as "
            "a code for a missing value does. Put the true value there, or if it was observed, "
            "change the regressor's units.",
            f"{field}.values",
        )
    if own.column or own.dates:
        placed = Placed.of(own, series.timeline, field)
        lacking = np.isnan(placed.between(0, len(series))) & ~np.isnan(series.values)
        if lacking.any():
            is_short = not lacking[max(placed.first, 0) : max(placed.last, 0)].any()
            raise SablError(
                "regressor_too_short" if is_short else "regressor_missing",
                f"The regressor {own.name!r} has no value at {series.dates_where(lacking)}, where "
                "the series has one. Give it a value there, such as 0, or shorten the series.",
                f"{field}.values",
            )
    return _centred(_dated(own, series.timeline, field), series, field)


def _centred(own: Regressor, series: Series, field: str) -> Regressor:
    """The spec keeps the centre, so that new data does not move the level."""
    if own.centre is not None or own.component not in REMOVED:
        return own
    seen = np.flatnonzero(~np.isnan(series.values)).tolist() or [0]
    length = seen[-1] + 1 - seen[0]
    cycles = seen[0] + np.arange(length // series.period * series.period or length)
    return own.but(centre=float(Placed.of(own, series.timeline, field).bridged(cycles).mean()))


def _from_column(own: Regressor, series: Series, field: str) -> Regressor:
    """A series that came alone, with no table, takes the values that the spec has stored."""
    if own.column is None or (series.columns is None and own.values):
        return own
    column = (series.columns or {}).get(own.column)
    if column is None:
        remedy = (
            "Give the frame or the file that has it, or the regressor's `values`."
            if series.columns is None
            else "Check its spelling, or remove `column` and give `values`."
        )
        message = f"{field}.column is {own.column!r}, and the data has no such column. {remedy}"
        raise SablError("unknown_column", message, f"{field}.column")
    if isinstance(column, SablError):
        message = f"The regressor's column {own.column!r} cannot be used. {column.message}"
        raise SablError(column.code, message, f"{field}.column")
    today = {"values": column.values.tolist(), "dates": column.dates, "start": None}
    return checked(Regressor, dict(own) | today, field, "invalid_spec")


def _with_todays_columns(origin: Origin, series: Series) -> Origin:
    """New values are no edit of the spec, and a regressor that a test dropped may come back."""

    def renewed(record: dict[str, Any]) -> dict[str, Any]:
        if not isinstance(stored := record.get("regressors"), list):
            return record
        regressors = [checked(Regressor, each, "spec.origin", "invalid_spec") for each in stored]
        today = (_regressor(own, series, number) for number, own in enumerate(regressors))
        return record | {"regressors": [own.model_dump(exclude_defaults=True) for own in today]}

    return origin.but(given=renewed(origin.given), found=renewed(origin.found))


@lru_cache(maxsize=16)  # Each fit of a model places its regressors again.
def _positions(
    dates: Sequence[str], timeline: Timeline, clock: Clock | None, field: str
) -> tuple[IntArray, IntArray]:
    """In rising order, and the row of `dates` that each is for. Closed times are left out."""
    if timeline.frequency is None:
        counts, rows = _point_numbers(dates, timeline, field), np.arange(len(dates))
    else:
        counts, rows = _ticks(dates, timeline, clock, field)
    if (is_between := (counts - timeline.origin) % timeline.step > 0).any():
        raise SablError(
            "conflicting_dates",
            f"{field} has {dates[rows[is_between.argmax()]]}, which lies between two "
            f"{timeline.frequency} dates of the series, such as {timeline.label(0)}. Date both in "
            "the same way.",
            field,
        )
    if timeline.retail:
        counts = timeline.retail.dates(timeline.retail.matching(counts))
        if (is_again := np.diff(counts) == 0).any():
            first, second = (dates[row] for row in rows[is_again.argmax() :][:2])
            message = f"{field} has {first} and {second}, in one period. Keep one value for each."
            raise SablError("repeated_date", message, field)
    if timeline.opening:
        is_open = np.isin(timeline.steps_into_week(counts)[1], timeline.opening)
        if not is_open.any():
            message = f"{field} has only times at which the series is closed. Check them."
            raise SablError("conflicting_dates", message, field)
        counts, rows = counts[is_open], rows[is_open]
    positions, firsts = np.unique(timeline.positions(counts), return_index=True)
    return positions, rows[firsts]


def _point_numbers(dates: Sequence[str], timeline: Timeline, field: str) -> IntArray:
    try:
        return timeline.origin + np.array([timeline.position(date, field) for date in dates])
    except SablError:
        raise SablError(
            "dates_needed",
            f"{field} cannot be matched: the series has no dates, or none of a known frequency. "
            "Date the series, or give these values as a plain list from its first point on.",
            field,
        ) from None


def _ticks(
    dates: Sequence[str], timeline: Timeline, clock: Clock | None, field: str
) -> tuple[IntArray, IntArray]:
    """Read `dates` as those of a series of this frequency, which `clock` is the local time of."""
    is_by_day = timeline.frequency == "business-daily" or timeline.retail
    frequency = "daily" if is_by_day else timeline.frequency
    assert frequency is not None
    try:
        zone = clock.zone if clock else None
        numbered = Series.of(
            np.arange(len(dates)), dates=dates, frequency=frequency, time_zone=zone
        )
    except SablError as error:
        message = error.message.replace("series.dates", field)
        raise SablError(error.code, f"As {frequency} dates: {message}", field) from None
    own, is_dated = numbered.timeline, ~np.isnan(numbered.values)
    counts = ticks(own.moments(0, len(numbered)), frequency)[is_dated]
    if frequency in IN_MINUTES and clock:
        if own.clock and own.clock.shows_offset and clock.shows_offset:
            instants = counts - own.offsets(0, len(numbered))[is_dated]
        else:
            instants = clock.instants(counts)
        is_in_utc = timeline.clock and not timeline.opening
        counts = instants if is_in_utc else instants + clock.offsets(instants)
    elif timeline.iso_weeks:  # Such a week is known to hold any of its days.
        counts = counts - (counts - timeline.origin) % 7
    elif own.iso_weeks:
        counts = counts + (timeline.origin - counts) % 7
    return counts, numbered.values[is_dated].astype(np.int64)
