"""What the method refuses, and the options and transform that it settles from a series."""

import math

import numpy as np
from scipy.ndimage import median_filter

from sabl_core.calendar.cycles import (
    LEAST_DAYS,
    cycles_in_reach,
    cycles_of,
    days_spanned,
    is_dated_by_start,
    slot_count,
)
from sabl_core.dates.timeline import USUAL_PERIOD, Timeline
from sabl_core.errors import Notice, SablError, listing
from sabl_core.methods.harmonic.extraction import bands
from sabl_core.methods.harmonic.grid import DAYS_IN_YEAR
from sabl_core.numerics.arrays import BoolArray, GappyArray
from sabl_core.series import Series
from sabl_core.smoothing.gaps import bridge
from sabl_core.spec import Spec
from sabl_core.spec.calendar import PLACE_OPTIONS
from sabl_core.spec.harmonic import HarmonicOptions
from sabl_core.spec.transform import THOMSON_OZAKI
from sabl_core.transform.signs import scale_by_signs

MOST_ROWS = 60_000
"""Weeks or days, counted once more for each band of the day. They take about 15 seconds."""

_HARMONICS = {True: (26, 60), False: (10, 40)}
"""Moving and in all, by whether the series is weekly."""
_HOURS_IN_LEAP_YEAR = 8_784
_FEAST_OPTIONS = {"holidays", "find_feasts", "easter", "easter_window"}
_CALENDAR_OPTIONS = PLACE_OPTIONS | _FEAST_OPTIONS | {"day_groups"}
"""Each day of the week has an effect of its own, which serves any grouping."""
_OUTLIER_OPTIONS = {"detect", "since", "critical_value", "fixed", "seasonal_breaks"}


def obstacle(series: Series) -> SablError | None:
    """Why the method cannot take the series, if it cannot."""
    timeline = series.timeline
    if timeline.points_in_week is None:
        return SablError(
            "unsupported_frequency",
            f"The method 'harmonic' takes dated weeks, days or shorter steps, and this series is "
            f"{timeline.frequency or 'undated'}. Use the method `auto`.",
            "spec.method",
        )
    if not cycles_in_reach(series):
        cycle = cycles_of(timeline)[0] if timeline.frequency != "weekly" else "yearly"
        return SablError(
            "too_short",
            f"The series spans {days_spanned(series):,} days from {timeline.label(0)}, and a "
            f"{cycle} cycle needs {LEAST_DAYS[cycle]}. Send more values.",
            "series.values",
        )
    slots = slot_count(timeline)
    if (excess := len(series) / slots * (1 + len(bands(slots))) / MOST_ROWS) > 1:
        return SablError(
            "too_much_work",
            f"The series has {len(series):,} points, and the method 'harmonic' takes about "
            f"{round(len(series) / excess):,} such points. Send a shorter span, or use `stl`.",
            "series.values",
        )
    return None


def unread_options(spec: Spec) -> list[str]:
    """Those of the spec that mean nothing to this method."""
    given = spec.calendar.not_off if spec.calendar else set()
    unread = [f"calendar.{name}" for name in sorted(given - _CALENDAR_OPTIONS)]
    if outliers := spec.outliers:
        named = outliers.model_dump(exclude_defaults=True)
        unread += [f"outliers.{name}" for name in named if name not in _OUTLIER_OPTIONS]
        if {*(outliers.detect or ())} - {"ao", "ls"}:
            unread.append("outliers.detect")
        fixed = outliers.fixed or ()
        if any(o.type not in ("ao", "ls") or o.effect is not None or o.end for o in fixed):
            unread.append("outliers.fixed")
    for number, own in enumerate(spec.regressors or ()):
        unread += [f"regressors[{number}].test"] * own.test
        unread += [f"regressors[{number}].component"] * (own.component == "none")
    if spec.model is not None:
        unread.append("model")
    if spec.bias_correction in THOMSON_OZAKI:  # They know of only one cycle.
        unread.append("bias_correction")
    return unread


def refuse_unread(spec: Spec) -> None:
    if unread := unread_options(spec):
        raise SablError(
            "invalid_spec",
            f"The method 'harmonic' cannot follow {listing([f'`{name}`' for name in unread])}. Its "
            "calendar takes `country`, `days`, `mix`, `holidays` and Easter, its outliers are `ao` "
            "and `ls` with no held effect or `end`, and its correction is `normalize` or "
            "`overall`. Remove the rest.",
            f"spec.{unread[0]}",
        )


def settle(series: Series, given: HarmonicOptions) -> tuple[HarmonicOptions, list[Notice]]:
    """The options with the cycles, the harmonics and the dating of weeks filled in."""
    timeline, possible = series.timeline, cycles_in_reach(series)
    is_weekly, warnings = timeline.frequency == "weekly", []
    asks_for_year = given.moving_harmonics or given.yearly_harmonics
    for cycle in given.cycles or ["yearly"] * bool(asks_for_year):
        if cycle not in possible:
            raise SablError(
                "too_short" if cycle in cycles_of(timeline) else "invalid_spec",
                f"The series is {timeline.frequency} and spans {days_spanned(series):,} days. A "
                f"{cycle} cycle needs {LEAST_DAYS[cycle]} days, in steps shorter than itself. "
                f"Choose among {', '.join(possible)}.",
                "spec.harmonic.cycles",
            )
    if given.week_dated_by and not is_weekly:
        raise SablError(
            "invalid_spec",
            f"The series is {timeline.frequency}, so `week_dated_by` would be ignored. Remove it.",
            "spec.harmonic.week_dated_by",
        )
    cycles = [cycle for cycle in possible if cycle in (given.cycles or possible)]
    options = given.but(cycles=cycles)
    if "yearly" in cycles:
        moving, total = _HARMONICS[is_weekly]
        total = given.yearly_harmonics or max(total, given.moving_harmonics or 0)
        moving = given.moving_harmonics or min(moving, total)
        options = options.but(moving_harmonics=moving, yearly_harmonics=total)
    elif given.cycles is None:
        message = (
            f"The series spans {days_spanned(series):,} days, and it takes two years to tell a "
            f"yearly cycle from the trend. The cycles removed are: {', '.join(cycles)}."
        )
        warnings.append(Notice("no_yearly_cycle", message))
    if is_weekly and not given.week_dated_by:
        options = options.but(week_dated_by="start" if is_dated_by_start(timeline) else "end")
    return options, warnings


def horizon(series: Series) -> int:
    """The points in a year. Of minutes, no more than the series has, or than a year has hours."""
    timeline = series.timeline
    assert timeline.points_in_week is not None
    year = math.ceil(math.ceil(DAYS_IN_YEAR) * timeline.points_in_week / 7)
    return max(min(year, max(len(series), _HOURS_IN_LEAP_YEAR)), series.period)


def has_usual_period(timeline: Timeline) -> bool:
    """Whether the period is one of the calendar's cycles, which are those that the method knows."""
    assert timeline.frequency is not None
    assert timeline.points_in_week is not None
    week = timeline.points_in_week
    is_year = abs(timeline.period / week - DAYS_IN_YEAR / 7) < 1
    usual = (USUAL_PERIOD[timeline.frequency], week, slot_count(timeline))
    return is_year or timeline.period in usual


# Logs or no transform, for a series with many cycles.

_MARGIN, _CALM_MARGIN = 0.04, 0.01
"""In log-likelihood a point. Logs keep a series positive, so they have the benefit of the doubt."""
_SPIKE = 4.0
"""In median changes."""

_REASON = "Logs are taken unless the changes are clearly more alike in size without them."


def choose_scale(series: Series, spec: Spec) -> tuple[Spec, str]:
    """The spec with its power and its way past any zeros, and the reason."""
    return scale_by_signs(series, spec) or (spec.but(power=_log_or_none(series)), _REASON)


def _log_or_none(series: Series) -> float:
    """By the likelihood, under Laplace errors, of the changes less those of a week before."""
    values = series.values
    lag = series.timeline.points_in_week or 1
    lag = lag if len(values) > 3 * lag else series.period
    both = np.array([values, np.log(values)])
    both = both[:, lag:] - both[:, :-lag] if lag > 1 else both
    # A holiday's dip looks larger in logs whatever the noise does, so it must not decide alone.
    calm = np.where(_are_spikes(both[0]) & _are_spikes(both[1]), np.nan, both)
    plain, logged = np.nansum(np.abs(np.diff([both, calm])), axis=2).T
    margins = np.exp([_MARGIN, _CALM_MARGIN])
    return float((plain * margins < logged * np.exp(np.nanmean(np.log(values)))).all())


def _are_spikes(values: GappyArray) -> BoolArray:
    if len(present := values[~np.isnan(values)]) < 2:
        return np.zeros(len(values), dtype=bool)
    around = median_filter(bridge(values), 5, mode="nearest")
    return np.asarray(np.abs(values - around) > _SPIKE * np.median(np.abs(np.diff(present))))
