"""Between rows and dates: a spec's outliers, and a result's holidays, outliers and spikes."""

from collections.abc import Iterator

import numpy as np

from sabl_core.calendar.periods import Days, year_of
from sabl_core.errors import Notice, SablError, listing
from sabl_core.methods.harmonic.extraction import SmoothedEffects
from sabl_core.methods.harmonic.grid import DAYS_IN_YEAR, PointGrid
from sabl_core.methods.harmonic.holidays import Holidays
from sabl_core.methods.harmonic.outliers import USUAL_CRITICAL_VALUE, OutlierDates, OutlierSearch
from sabl_core.numerics.arrays import BoolArray
from sabl_core.result.methods import HolidayEffect
from sabl_core.result.models import Outlier
from sabl_core.spec import Spec
from sabl_core.spec.harmonic import DateSpan, HarmonicOptions
from sabl_core.spec.outliers import FixedOutlier, OutlierOptions

_LEAP_YEAR = np.datetime64("2000-01-01")
_FEWEST_SPIKES = 3


def search_for(
    grid: PointGrid, spec: Spec, near_holidays: BoolArray
) -> tuple[OutlierSearch, list[Notice]]:
    """The search that `spec` asks for, and a warning of its outliers that the series lacks."""
    options, own = spec.outliers or OutlierOptions(), spec.harmonic or HarmonicOptions()

    row_of = grid.row_of
    points, outside, upheavals = set(), [], []
    for number, fixed in enumerate(options.fixed or ()):
        assert fixed.type in ("ao", "ls")
        row = row_of(fixed.date, f"outliers.fixed[{number}].date")
        if (fixed.type == "ls") <= row < grid.known:
            points.add((fixed.type, row))
        else:
            outside.append(f"{fixed.type} {fixed.date}")
    for number, span in enumerate(own.upheavals or ()):
        field = f"harmonic.upheavals[{number}]"
        start, end = row_of(span.start, f"{field}.start"), row_of(span.end, f"{field}.end")
        if end < start:
            message = f"spec.{field} ends on {span.end}, before its start. Swap its dates."
            raise SablError("invalid_spec", message, f"spec.{field}")
        if rows := range(max(start, 0), min(end + 1, grid.known)):
            upheavals.append(rows)
    if len(set().union(*upheavals)) == grid.known:
        message = "The upheavals cover the whole series, and leave nothing to fit. Shorten them."
        raise SablError("invalid_spec", message, "spec.harmonic.upheavals")
    year = np.datetime_as_string(_LEAP_YEAR + np.arange(366))
    special = [n for n, date in enumerate(year) if date[5:] in (own.special_dates or ())]
    search = OutlierSearch(
        grid=grid,
        given=OutlierDates(
            points=frozenset(points), upheavals=tuple(upheavals), special_dates=frozenset(special)
        ),
        types=[kind for kind in ("ao", "ls") if kind in options.types_to_detect],
        first_row=max(row_of(options.since, "outliers.since"), 0) if options.since else 0,
        critical_value=options.critical_value or USUAL_CRITICAL_VALUE,
        near_holidays=near_holidays,
    )
    message = f"These fixed outliers lie outside the series, and were left out: {listing(outside)}."
    return search, [Notice("outlier_outside_span", message)] if outside else []


def with_outliers(spec: Spec, grid: PointGrid, search: OutlierSearch, found: OutlierDates) -> Spec:
    """The spec that takes these outliers as given, and searches only dates that come later."""
    assert spec.harmonic is not None
    options, label = spec.outliers or OutlierOptions(), grid.timeline.label
    new = sorted(found.points - search.given.points, key=lambda key: key[::-1])
    fixed = [FixedOutlier(type=kind, date=label(grid.first_point(row))) for kind, row in new]
    since = label(grid.length) if search.is_on else options.since
    options = options.but(detect=search.types, since=since, fixed=[*(options.fixed or ()), *fixed])
    own = spec.harmonic
    if found.upheavals != search.given.upheavals:
        own = own.but(upheavals=spans(grid, found))
    if found.special_dates:
        dates = _LEAP_YEAR + np.array(sorted(found.special_dates))
        own = own.but(special_dates=[date[5:] for date in np.datetime_as_string(dates).tolist()])
    return spec.but(outliers=options, harmonic=own)


def spans(grid: PointGrid, found: OutlierDates) -> list[DateSpan]:
    label = grid.timeline.label
    return [
        DateSpan(
            start=label(grid.first_point(rows.start)),
            end=label(min(grid.first_point(rows.stop), grid.length) - 1),
        )
        for rows in found.upheavals
    ]


def outlier_effects(extraction: SmoothedEffects) -> Iterator[Outlier]:
    grid, unit = extraction.model.grid, extraction.sample.unit
    for kind, row in sorted(extraction.estimate.outliers.points, key=lambda key: key[::-1]):
        found = extraction.outlier_statistics[kind]
        yield Outlier(
            type=kind,
            date=grid.timeline.label(grid.first_point(row)),
            effect=float(found.effects[row]) * unit,
            standard_error=float(found.errors[row]) * unit,
            t_value=float(found.effects[row] / found.errors[row]),
        )


def holiday_effects(holidays: Holidays, extraction: SmoothedEffects) -> Iterator[HolidayEffect]:
    """Of each holiday on which the series has a value."""
    grid, sample, posterior = holidays.grid, extraction.sample, extraction.estimate.posterior
    regressors, split = sample.model.regressors, sample.model.regressors.dense.shape[1]
    effects = regressors.indicators @ posterior.means[split:, 0] * sample.unit
    effects += extraction.moving["calendar"][:, 0]
    counted = [
        (window, days)
        for window in holidays.windows
        if len(days := _occurrences(holidays, window.days, sample.observed))
    ]
    weights = np.zeros((len(effects), len(counted)))
    for column, (_, days) in zip(weights.T, counted, strict=True):
        np.add.at(column, grid.rows_of(days), 1 / len(days))
    means, errors = (effects @ weights).tolist(), extraction.holiday_errors(weights).tolist()
    for (window, days), mean, error in zip(counted, means, errors, strict=True):
        offsets = window.weeks if grid.is_weekly else window.offsets
        around = grid.rows_of(days[:, None] + grid.days_in_row * np.array(offsets))
        counts, totals = (around >= 0).sum(axis=0), (effects[around] * (around >= 0)).sum(axis=0)
        yield HolidayEffect(
            name=window.name,
            effect=mean,
            standard_error=error,
            occurrences=len(days),
            offsets=list(offsets),
            profile=np.where(counts > 0, totals / np.maximum(counts, 1), np.nan),
        )


def _occurrences(holidays: Holidays, days: Days, observed: BoolArray) -> Days:
    """Those with a value that fall on a workday, or all with a value if none does."""
    rows = holidays.grid.rows_of(days)
    seen = days[(rows >= 0) & observed[rows]]
    on_workdays = seen[~holidays.is_weekend(seen)]
    return on_workdays if len(on_workdays) else seen


def country_needed(extraction: SmoothedEffects) -> Iterator[Notice]:
    """If most years have spikes that no rule explains, as one year's holidays are."""
    grid, points = extraction.model.grid, extraction.estimate.outliers.points
    rows = sorted((row for kind, row in points if kind == "ao"), reverse=True)
    years = len(np.unique(year_of(grid.days[rows])))
    if years > 2 / 3 * grid.days_spanned / DAYS_IN_YEAR and len(rows) >= _FEWEST_SPIKES:
        dates = [grid.timeline.label(grid.first_point(row)) for row in rows]
        yield Notice(
            "country_needed",
            f"Spikes that may be holidays stay in the adjusted series, as on {listing(dates)}. If "
            "they are, give `calendar.country`, such as US, or their dates under `calendar.days`.",
        )
