"""From a transformed series to its fitted model: the rows' means, and then the shape of the day."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sabl_core.calendar.search import found_country, found_days
from sabl_core.errors import Notice, SablError, listing
from sabl_core.methods.harmonic import reporting, settings, shops
from sabl_core.methods.harmonic.estimation import HarmonicEstimate, estimate
from sabl_core.methods.harmonic.extraction import (
    DayShape,
    SmoothedEffects,
    bands,
    fit_day_shape,
    without_wild_points,
)
from sabl_core.methods.harmonic.grid import PointGrid
from sabl_core.methods.harmonic.holidays import DATES, Holidays, dates_of_year
from sabl_core.methods.harmonic.model import Model, drift
from sabl_core.methods.harmonic.outliers import OutlierSearch
from sabl_core.methods.harmonic.regressors import OwnRegressor, forecasts_covered
from sabl_core.methods.harmonic.sample import Sample
from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray
from sabl_core.result.models import Coefficient
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.days import MOST_DAYS
from sabl_core.spec.harmonic import HarmonicOptions
from sabl_core.spec.outliers import MOST_BREAKS, OutlierOptions
from sabl_core.transform.power import inverse

_MOST_WORK = 8e10
"""In rows times the square of the regressors. It takes about 20 seconds."""
_FEWEST_ROWS = 2
_LEAK = 1.5
"""The F ratio of a yearly pattern in the trend, past which the model is fitted with no slope."""


@dataclass(frozen=True, kw_only=True, eq=False)
class HarmonicFit:
    grid: PointGrid
    holidays: Holidays
    means: SmoothedEffects
    """Of the series itself, or of its daily means."""
    day_shape: DayShape | None
    own: list[tuple[OwnRegressor, Coefficient]]
    breaks: list[int]
    """The rows at which the pattern changes."""
    closed: BoolArray
    """The points whose time of the week has no value, where zeros or a break make that matter."""
    idle: BoolArray
    """Those, and the points whose time has had none of late."""
    spec: Spec
    """With the variances, holidays and outliers as found."""
    warnings: list[Notice]

    def own_effects(self, component: str) -> FloatArray:
        """Of the user's regressors that go to `component`, at each point."""
        effects = (c.value * o.values for o, c in self.own if o.options.component == component)
        return sum(effects, np.zeros(len(self.grid.rows)))

    def closed_ahead(self) -> BoolArray:
        """Which forecasts are for a time of the week, a holiday or a date that stays closed."""
        grid, holidays = self.grid, self.holidays
        days = (window.days + offset for window in holidays.windows for offset in window.offsets)
        recurring = [*map(grid.rows_of, days), *(each.rows for each in dates_of_year(grid))]
        is_open, observed = np.isin(grid.days, holidays.open_days), self.means.sample.observed
        again = shops.closed_again(grid, recurring, observed, is_open)
        return (self.idle | again[grid.rows])[grid.length :]


def fit(series: Series, spec: Spec) -> HarmonicFit:
    """`spec.harmonic` is settled."""
    options, given = spec.harmonic, spec.regressors or []
    assert options is not None
    horizon = forecasts_covered(series, given, settings.horizon(series))
    grid = PointGrid.of(series.timeline, len(series), horizon, options.week_dated_by == "end")
    fits = _count_of_fits(grid, options)
    held = options.variances
    own = [OwnRegressor.of(series, grid, each, number) for number, each in enumerate(given)]
    free = [each for each in own if each.options.coefficient is None]
    values = _values_to_fit(series, grid, own)
    means = grid.table(values).mean(axis=1, keepdims=True)
    observed = ~np.isnan(means[:, 0])
    spec, breaks, misplaced = _with_breaks(grid, means[:, 0], spec)
    closed = shops.closed_times(grid, values, breaks) & bool(spec.zeros_as_outliers or breaks)
    assert spec.power is not None
    trades = shops.openings(grid, np.abs(inverse(series.values, spec.power)))
    closed &= ~trades
    is_open = grid.row_means((~closed).astype(float)) > 0
    spec = spec.but(calendar=_with_found_days(grid, means[:, 0], spec))
    holidays = Holidays(grid, spec.calendar, is_open)
    unshrunk = [*(each.block() for each in free), drift(grid)]
    model = Model.of(holidays, options, unshrunk, observed, breaks)
    _require_feasible(model, int(np.count_nonzero(observed)), fits)

    extraction, search, warnings = _fit_means(model, means, spec, options)
    found = extraction.estimate
    coefficients = {each: _coefficient(each, free, found) for each in own}
    day_shape, variances = None, held or [found.variances()]
    if fits > 1:
        for each in free:
            values = values - coefficients[each].value * each.values[: len(series)]
        values = values - grid.interpolated(extraction.effect("trend")[:, 0])
        model = Model.of(holidays, options, [], observed, breaks, level="daily")
        day_shape = fit_day_shape(model, grid.table(values), found.outliers, held and held[1:])
        variances = [variances[0], *day_shape.variances]
    spec = spec.but(harmonic=options.but(variances=variances))
    return HarmonicFit(
        grid=grid,
        holidays=holidays,
        means=extraction,
        day_shape=day_shape,
        own=list(coefficients.items()),
        breaks=breaks,
        closed=closed,
        idle=closed | (shops.closed_lately(grid, series.values) & ~trades),
        spec=reporting.with_outliers(spec, grid, search, found.outliers),
        warnings=[
            *misplaced,
            *warnings,
            *_limits_met(series, horizon, search, found),
            *holidays.warnings(),
        ],
    )


def _with_found_days(grid: PointGrid, means: GappyArray, spec: Spec) -> CalendarOptions | None:
    """Left to itself, the search is made along with that for the variances."""
    options = spec.calendar or CalendarOptions()
    assert spec.harmonic is not None
    is_settled = options.find_feasts is None and spec.harmonic.variances
    if is_settled or options.find_feasts is False:
        return spec.calendar
    rows, monthly = slice(grid.known), "monthly" in (spec.harmonic.cycles or ())
    if not (grid.is_weekly or options.names_days_off or options.mix or options.easter == "off"):
        options = options.but(country=found_country(grid.days[rows], means[rows]))
    given, modelled = Holidays(grid, options).rows_reached()
    found = found_days(grid.days[rows], means[rows], given[rows], modelled[rows], monthly)
    if options.easter == "off":
        found = [day for day in found if not (day.rule and day.rule.feast == "easter")]
    # A day that was taken out, or made a workday, stays so.
    named = {day.date for part in options.parts for day in part.days or ()}
    days = [*(options.days or ()), *(day for day in found if day.date not in named)]
    return options.but(days=days[:MOST_DAYS] or options.days, find_feasts=False)


def _with_breaks(
    grid: PointGrid, means: GappyArray, spec: Spec
) -> tuple[Spec, list[int], list[Notice]]:
    """They are searched for along with outliers. One that is given needs a week to either side."""
    options = spec.outliers or OutlierOptions()
    dates = options.seasonal_breaks or []
    rows = [grid.row_of(date, f"outliers.seasonal_breaks[{n}]") for n, date in enumerate(dates)]
    inside = range(grid.rows_a_week, grid.known - grid.rows_a_week + 1)
    breaks, notices = sorted({row for row in rows if row in inside}), []
    if outside := [date for date, row in zip(dates, rows, strict=True) if row not in inside]:
        message = f"These breaks lack a week to either side, and were left out: {listing(outside)}."
        notices.append(Notice("outlier_outside_span", message))
    assert spec.harmonic is not None
    if not options.types_to_detect or "weekly" not in (spec.harmonic.cycles or ()):
        return spec, breaks, notices
    since = grid.row_of(options.since, "outliers.since") if options.since else 0
    if found := shops.weekly_breaks(grid, means, breaks, since, MOST_BREAKS - len(dates)):
        dates = [*dates, *(grid.timeline.label(grid.first_point(row)) for row in found)]
        spec = spec.but(outliers=options.but(detect=options.types_to_detect, seasonal_breaks=dates))
    return spec, sorted(breaks + found), notices


def _count_of_fits(grid: PointGrid, options: HarmonicOptions) -> int:
    """One of the rows' means, and one for each band of the day. Each has a set of variances."""
    groups = bands(grid.slot_count) if "daily" in (options.cycles or ()) else []
    count, held = 1 + len(groups), options.variances
    if held and len(held) != count:
        raise SablError(
            "invalid_spec",
            f"spec.harmonic.variances has {len(held)} sets, and this series needs {count}. "
            "They belong to a series of another step. Remove them.",
            "spec.harmonic.variances",
        )
    return count


def _values_to_fit(series: Series, grid: PointGrid, own: list[OwnRegressor]) -> GappyArray:
    """Less the effects whose coefficients are given, and the wild points within a day."""
    given = sum((each.options.coefficient or 0) * each.values[: len(series)] for each in own)
    values = series.values - given
    return without_wild_points(grid, values) if grid.slot_count > 1 else values


def _fit_means(
    model: Model, means: GappyArray, spec: Spec, options: HarmonicOptions
) -> tuple[SmoothedEffects, OutlierSearch, list[Notice]]:
    held = options.variances
    near_holidays = model.regressors.touched_by(~model.regressors.in_group(DATES))
    for has_slope in (True, False):
        search, warnings = reporting.search_for(model.grid, spec, near_holidays)
        sample = replace(Sample.of(model, means), has_slope=has_slope)
        extraction = SmoothedEffects(estimate(sample, held[0] if held else None, search))
        # In a smooth stock, a slope that suits the short swings can take the yearly wave too.
        if held or not options.moving_harmonics or extraction.yearly_pattern_in_trend() < _LEAK:
            break
    return extraction, search, warnings


def _coefficient(
    regressor: OwnRegressor, free: list[OwnRegressor], found: HarmonicEstimate
) -> Coefficient:
    """As it was given, or as estimated. The `free` regressors are the model's first columns."""
    name, given = regressor.options.name, regressor.options.coefficient
    if given is not None:
        return Coefficient(name=name, value=given)
    column, unit = free.index(regressor), found.sample.unit / regressor.scale
    return Coefficient(
        name=name,
        value=float(found.posterior.means[column, 0]) * unit,
        standard_error=float(np.sqrt(found.posterior.variances[column])) * unit,
    )


def _limits_met(
    series: Series, horizon: int, search: OutlierSearch, found: HarmonicEstimate
) -> Iterator[Notice]:
    if search.is_on and search.most_to_add <= 0 < len(found.outliers.points):
        message = (
            f"The search stopped at {len(found.outliers.points)} outliers, the most that this "
            "series can take. Raise `outliers.critical_value`, or give the holidays."
        )
        yield Notice("too_many_outliers", message)
    if horizon < settings.horizon(series):
        message = (
            f"The regressors end on {series.timeline.label(len(series) + horizon - 1)}, and so do "
            "the forecast factors. For a year of those, give a year of the regressors."
        )
        yield Notice("forecast_shortened", message)


def _require_feasible(model: Model, rows: int, fits: int) -> None:
    if rows < _FEWEST_ROWS:
        raise SablError(
            "too_many_missing",
            f"Only {rows} of the series' days have half their values. Send more observed values.",
            "series.values",
        )
    count = len(model.regressors)
    if (excess := fits * (model.grid.known + 3 * count) * count**2 / _MOST_WORK) > 1:
        raise SablError(
            "too_much_work",
            f"{count:,} regressors over {model.grid.known:,} days are {excess:.1f} times the most "
            "work that the method 'harmonic' takes on. Give fewer holidays, shorter windows around "
            "them, or a shorter span.",
            "spec.calendar",
        )
