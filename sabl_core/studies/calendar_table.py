"""A calendar by itself: its working days and its regressors, as a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sabl_core.calendar.cycles import is_dated_by_start
from sabl_core.calendar.periods import year_of
from sabl_core.calendar.working import WorkingCalendar, working_shares
from sabl_core.dates.placing import Dating
from sabl_core.dates.retail import IN_WHOLE_WEEKS
from sabl_core.dates.text import text_of
from sabl_core.dates.timeline import IN_MINUTES, USUAL_PERIOD, Frequency, Timeline
from sabl_core.errors import Notice, SablError
from sabl_core.models.regarima.regressors.calendar import Calendar
from sabl_core.models.regarima.regressors.design import ExtendedSeries
from sabl_core.numerics.arrays import FloatArray
from sabl_core.result import described
from sabl_core.series import Series
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.days import WEEKDAYS

_MOST_YEARS = 200
_MOST_CELLS = 5_000_000


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class CalendarTable:
    """Each column has a value for each of `dates`."""

    frequency: Frequency
    dates: list[str]
    days: FloatArray
    working_days: FloatArray
    """A half day counts as a half, and each part of a `mix` by its share."""
    counts: dict[str, FloatArray]
    """For months and quarters: of `mondays` to `sundays`, with each holiday as a day of rest."""
    regressors: dict[str, FloatArray]
    """For months and quarters, as a model has them: centred, and named as in `fit.regression`.
    For weeks and days, the days of each holiday and event."""
    warnings: list[Notice]

    def columns(self) -> dict[str, FloatArray]:
        """All of them, by name."""
        own = {"days": self.days, "working_days": self.working_days, **self.counts}
        taken = {"date", *own}
        names = (f"{name} (regressor)" if name in taken else name for name in self.regressors)
        return own | dict(zip(names, self.regressors.values(), strict=True))


def tabulated(
    options: CalendarOptions, start: Any, end: Any, frequency: Frequency | None = None
) -> CalendarTable:
    """From `start` through `end`. Effects that the options would test are all given."""
    if frequency not in (None, *USUAL_PERIOD):
        message = f"`frequency` is {frequency!r}. Give one of {', '.join(USUAL_PERIOD)}."
        raise SablError("invalid_frequency", message, "frequency")
    timeline = _timeline(start, frequency)
    length = _length(timeline, text_of(end))
    assert timeline.frequency is not None
    edges = timeline.moments(0, length + 1).astype("datetime64[D]")
    if timeline.frequency == "weekly" and not is_dated_by_start(timeline):
        edges -= 6
    first, last = year_of(edges[[0, -1]] - [0, 1]).tolist()
    calendar = WorkingCalendar.mixed(options.parts, years := range(first, last + 1))
    starts = calendar.rows(edges[:-1])
    lengths = np.ones(length, int) if timeline.opening else np.diff(edges).astype(int)

    def totals(by_day: FloatArray) -> FloatArray:
        running = np.append(0, by_day.cumsum())
        return np.asarray((running[starts + lengths] - running[starts]).round(9))

    if timeline.points_in_week:
        if len(calendar.named) * len(calendar.days) > _MOST_CELLS:
            raise SablError("too_much_work", "The table is too large. Ask for fewer years.", "end")
        counts = dict[str, FloatArray]()
        regressors = {n.name: totals(calendar.by_day(n)) for n in calendar.named}
    else:
        counts, regressors = _of_months(Series(np.ones(length), timeline), options)
    return CalendarTable(
        frequency=timeline.frequency,
        dates=timeline.labels(0, length),
        days=lengths.astype(float),
        working_days=totals(working_shares(options.parts, years)),
        counts=counts,
        regressors=regressors,
        warnings=calendar.warnings(years),
    )


def _timeline(start: Any, frequency: Frequency | None) -> Timeline:
    if frequency in IN_WHOLE_WEEKS:
        message = "A start does not tell a shop's periods. Give `frequency` as weekly, and add up."
        raise SablError("calendar_unsupported", message, "frequency")
    try:
        return Dating(frequency).from_start(start)
    except SablError as error:  # Here the fields are no series'.
        field = error.field and error.field.removeprefix("series.")
        message = error.message.replace("series.start", "`start`")
        raise SablError(error.code, message, field) from None


def _length(timeline: Timeline, end: str) -> int:
    if timeline.frequency in IN_MINUTES:
        message = "A calendar has whole days. Give `frequency` as daily, or a longer one."
        raise SablError("calendar_unsupported", message, "frequency")
    length = timeline.position(end, "end") + 1
    if length > 0:
        timeline.require_in_calendar(length + 1)
    first, last = (year_of(timeline.moments(at, at + 1))[0] for at in (0, max(length, 1) - 1))
    if length < 1 or last - first >= _MOST_YEARS:
        message = f"`end` is {end}. Give a date from `start` on, and within {_MOST_YEARS} years."
        raise SablError("invalid_date", message, "end")
    return length


def _of_months(
    series: Series, options: CalendarOptions
) -> tuple[dict[str, FloatArray], dict[str, FloatArray]]:
    full = options.with_defaults()
    forms = ("stock_trading_day", "day_groups")
    tested = {name: None if name in forms else "on" for name, choice in full if choice == "test"}
    calendar = Calendar(ExtendedSeries(series, 0, 0), full.but(**tested), is_log=False)
    counts = np.sum([part.counts for part in calendar.counted], axis=0).round(9)
    return (
        {f"{day.lower()}s": own.copy() for day, own in zip(WEEKDAYS, counts.T, strict=True)},
        {term.name: term.values.copy() for term in calendar.required_terms()},
    )
