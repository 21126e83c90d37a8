"""Between rows and dates: a spec's outliers, and a result's holidays, outliers and spikes."""

from collections.abc import Iterator

import numpy as np

from sabl_core.calendar.holidays import moving_days
from sabl_core.calendar.periods import Days, year_of
from sabl_core.errors import Notice, SablError, listing
from sabl_core.methods.harmonic.extraction import SmoothedEffects
from sabl_core.methods.harmonic.grid import DAYS_IN_YEAR, PointGrid
from sabl_core.methods.harmonic.holidays import DATES, Holidays, weeks_of
from sabl_core.methods.harmonic.outliers import USUAL_CRITICAL_VALUE, OutlierDates, OutlierSearch
from sabl_core.numerics.arrays import BoolArray, FloatArray, IntArray
from sabl_core.result.methods import HolidayEffect
from sabl_core.result.models import Outlier
from sabl_core.spec import Spec
from sabl_core.spec.harmonic import DateSpan, HarmonicOptions
from sabl_core.spec.outliers import FixedOutlier, OutlierOptions

_LEAP_YEAR = np.datetime64("2000-01-01")


def search_for(
    grid: PointGrid, spec: Spec, near_holidays: BoolArray
) -> tuple[OutlierSearch, list[Notice]]:
    """The search that `spec` asks for, and a warning of its outliers that the series lacks."""
    options, own = spec.outliers or OutlierOptions(), spec.harmonic or HarmonicOptions()

    def row_of(label: str, field: str) -> int:
        position = grid.timeline.position(label, f"spec.{field}")
        if position < 0:
            return -1
        return int(grid.rows[position]) if position < grid.length else grid.known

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
        if len(days := _occurrences(holidays, window.holiday.days, sample.observed))
    ]
    weights = np.zeros((len(effects), len(counted)))
    for column, (_, days) in zip(weights.T, counted, strict=True):
        np.add.at(column, grid.rows_of(days), 1 / len(days))
    means, errors = (effects @ weights).tolist(), extraction.holiday_errors(weights).tolist()
    for (window, days), mean, error in zip(counted, means, errors, strict=True):
        offsets = weeks_of(window) if grid.is_weekly else window.offsets
        around = grid.rows_of(days[:, None] + grid.days_in_row * np.array(offsets))
        counts, totals = (around >= 0).sum(axis=0), (effects[around] * (around >= 0)).sum(axis=0)
        yield HolidayEffect(
            name=window.holiday.name,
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


# Spikes that come back every year, which are the mark of holidays that the model was not given.

# Some 400 days are tried, so noise passes this once in about a thousand series.
_CRITICAL_VALUE = 4.7
_LARGEST_T = 4.0
"""No one year counts for more, so that it takes two."""
_FEWEST_OUTLIERS = 3


def country_needed(extraction: SmoothedEffects) -> Iterator[Notice]:
    grid = extraction.model.grid
    t_values = np.clip(extraction.outlier_statistics["ao"].t_values, -_LARGEST_T, _LARGEST_T)
    counted = extraction.sample.observed & (t_values != 0)
    candidates = [grid.rows_of(days) for _, days in moving_days(grid.years, grid.is_weekly)]
    candidates = [rows[counted[rows] & (rows >= 0)] for rows in candidates]
    candidates = [rows for rows in candidates if len(rows) > 1]
    scores = np.array([abs(t_values[rows].sum()) / np.sqrt(len(rows)) for rows in candidates])
    if grid.is_weekly and candidates:
        # The harmonics take up most of such a week, and only the full test allows for that.
        columns = np.column_stack([np.bincount(r, minlength=len(counted)) for r in candidates])
        scores = np.abs(extraction.t_values(columns.astype(float)))
    strongest = np.argsort(-scores)[: np.count_nonzero(scores > _CRITICAL_VALUE)]
    rows = [_latest(candidates[k], t_values) for k in strongest] + _fixed_dates(extraction)
    if rows := rows or _yearly_outliers(extraction):
        dates = [grid.timeline.label(grid.first_point(row)) for row in dict.fromkeys(rows)]
        yield Notice(
            "country_needed",
            f"Spikes recur in the way of holidays, as on {listing(dates)}, and those that move "
            "stay in the adjusted series. Give `calendar.country`, such as US, or their dates "
            "under `calendar.holidays`.",
        )


def _latest(rows: IntArray, t_values: FloatArray) -> int:
    """The last of the rows in which the spike is at least of its median size."""
    sizes = t_values[rows] * np.sign(t_values[rows].sum())
    return int(rows[sizes >= np.median(sizes)][-1])


def _fixed_dates(extraction: SmoothedEffects) -> list[int]:
    """The last row of each date whose own effect stands out."""
    regressors, posterior = extraction.model.regressors, extraction.estimate.posterior
    stands_out = posterior.means[:, 0] ** 2 > _CRITICAL_VALUE**2 * posterior.variances
    is_marked = regressors.touched_by(stands_out & regressors.in_group(DATES))
    rows = np.flatnonzero(is_marked & extraction.sample.observed)
    days = extraction.model.grid.days[rows]
    return [int(row) for row in rows[days > days[-1] - 365]] if len(rows) else []


def _yearly_outliers(extraction: SmoothedEffects) -> list[int]:
    """The additive outliers, if most years have one, as those of a lunar calendar would."""
    grid, points = extraction.model.grid, extraction.estimate.outliers.points
    rows = sorted((row for kind, row in points if kind == "ao"), reverse=True)
    years = len(np.unique(year_of(grid.days[rows])))
    is_yearly = years > 2 / 3 * grid.days_spanned / DAYS_IN_YEAR
    return rows if is_yearly and len(rows) >= _FEWEST_OUTLIERS else []
