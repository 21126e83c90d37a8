"""Adjustment with no look ahead: by factors that are held, or again at every date."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sabl_core.dates.placing import Dating
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import FloatArray, GappyArray, IntArray
from sabl_core.pipeline import adjust
from sabl_core.refresh.origin import Given
from sabl_core.result import Decomposition
from sabl_core.result.growth import growth_of
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.refresh import Policy
from sabl_core.transform.blend import blend_levels
from sabl_core.transform.closures import stay_zero
from sabl_core.transform.extra_week import on_likeliest_calendar, with_extra_week_decided
from sabl_core.transform.power import forward, inverse

_CYCLES_AT_FIRST = 3
_MOST_POINTS_AHEAD = 100_000


@dataclass(frozen=True, eq=False)
class HeldFactors:
    """What one adjustment takes out of a value at each of its dates, and at any later one."""

    series: Series
    """As it was adjusted, from its first value to its last."""
    result: Decomposition

    @classmethod
    def of(cls, series: Series, result: Decomposition) -> Self:
        if any(own.column for own in result.spec.regressors or ()):
            raise SablError(
                "option_ignored",
                "A regressor that is a `column` has no values for dates to come. Give its "
                "`values`, as far ahead as you will adjust.",
                "spec.regressors",
            )
        start = series.timeline.position(result.dates[0], "dates")
        return cls(series.window(start, start + len(result.dates)), result)

    def on_calendar_with(self, other: Series) -> Self:
        """The later dates of a shop show whether a 53rd week came where it was foreseen."""
        own = self.series
        if own.timeline.retail is None:
            return self
        dates, theirs = (np.array(s.dates)[~np.isnan(s.values)].tolist() for s in (own, other))
        dates += [date for date in theirs if date > dates[-1]]
        timeline = Dating(own.timeline.frequency, own.period).read(dates).timeline
        return replace(self, series=replace(own, timeline=timeline))

    def removed(self, other: Series) -> GappyArray:
        """The adjusted values of any series on these dates or later ones."""
        return self._converted(other, self.result.observed, self.result.adjusted, is_removal=True)

    def restored(self, other: Series) -> GappyArray:
        """Undo `removed`."""
        return self._converted(other, self.result.adjusted, self.result.observed, is_removal=False)

    @np.errstate(all="ignore")
    def _converted(
        self, other: Series, known: GappyArray, answers: GappyArray, is_removal: bool
    ) -> GappyArray:
        converted, rows = other.values.copy(), np.flatnonzero(~np.isnan(other.values))
        if not len(rows):
            return converted
        spec, positions, values = self.result.spec, self._positions(other, rows), other.values[rows]
        power, constant, share = self.result.power, spec.added_constant or 0.0, spec.blend or 0.0
        effects, levels = (each[positions] for each in self._effects(int(positions[-1]) + 1))
        if is_removal:
            mixed = (1 - share) * (values + constant) + share * levels
            found = inverse(forward(mixed, power) - effects, power) - constant
        else:
            mixed = inverse(forward(values + constant, power) + effects, power)
            found = (mixed - share * levels) / (1 - share)
            # In a closed season, a low forecast would otherwise come out below zero.
            found = (np.maximum(found, 0) if share else found) - constant
        closed = stay_zero(values + constant, positions - len(known), self.result.predicted, spec)
        found[closed] = values[closed]
        own = positions.clip(max=len(known) - 1)
        converted[rows] = np.where((own == positions) & (known[own] == values), answers[own], found)
        if (undefined := ~np.isfinite(converted) & ~np.isnan(other.values)).any():
            raise SablError(
                "power_out_of_domain",
                f"The power {power:g} cannot take the value at {other.dates_where(undefined)}. If "
                "such values can occur, fit with `power` 1.",
                "spec.power",
            )
        return converted

    def _positions(self, other: Series, rows: IntArray) -> IntArray:
        timeline, label = self.series.timeline, other.timeline.label
        positions = np.array([timeline.position(label(row), "dates") for row in rows.tolist()])
        if positions[0] < 0 or positions[-1] >= len(self.series) + _MOST_POINTS_AHEAD:
            raise SablError(
                "dates_changed",
                f"The values run from {label(rows[0])} to {label(rows[-1])}, and the factors were "
                f"fitted from {timeline.label(0)}. Fit them again, on data nearer those dates.",
                "dates",
            )
        return positions

    def _effects(self, length: int) -> tuple[FloatArray, FloatArray]:
        """On the transformed scale, with the level that a blend mixes in."""
        result, spec, ahead = self.result, self.result.spec, max(length - len(self.series), 0)
        constant, share = spec.added_constant or 0.0, spec.blend or 0.0
        observed, levels = result.observed + constant, np.zeros(len(self.series))
        if share:
            levels, stays_zero = blend_levels(replace(self.series, values=observed), spec)
            levels = np.where(stays_zero, 0, levels)
        # What was published may also hold forced totals, or a correction of the bias.
        mixed = (1 - share) * observed + share * levels
        implied = forward(mixed, result.power) - forward(result.adjusted + constant, result.power)
        effects = np.where(np.isfinite(implied), implied, _removed(result))
        later = np.full(ahead, result.forecast.blend_level or 0.0)
        return np.append(effects, self._forecast_effects(ahead)), np.append(levels, later)

    def _forecast_effects(self, count: int) -> FloatArray:
        forecast, spec = self.result.forecast, self.result.spec
        if self.series.timeline.retail and count:
            spec, _ = with_extra_week_decided(on_likeliest_calendar(self.series), spec)
        elif count <= len(forecast.dates):
            return (forecast.seasonal + forecast.calendar)[:count]
        elif spec.method == "auto" and not spec.fits_model:  # It was left as it is.
            return np.zeros(count)
        timeline = self.series.timeline
        if timeline.frequency and not timeline.is_annual_cycle:
            # A cycle that is all there is to the effects, as STL's week of days, can be repeated.
            is_one_cycle = len(forecast.dates) == self.series.period and spec.method != "harmonic"
            if is_one_cycle and timeline.frequency != "weekly" and not self.result.calendar.any():
                return np.resize(forecast.seasonal, count)
            raise SablError(
                "factors_expired",
                f"The forecast factors end in {forecast.dates[-1]}. Fit them again, on later data.",
                "dates",
            )
        # That policy takes nothing from the new values, so any will do.
        filler = np.resize(self.series.values[-self.series.period :], count)
        filler[-1] = np.nanmax(self.series.values)
        longer = replace(self.series, values=np.append(self.series.values, filler))
        return _removed(adjust(longer, spec.but(refresh="forecast_factors")))[-count:]


def _removed(result: Decomposition) -> FloatArray:
    return result.transformed.seasonal + result.transformed.calendar


def first_estimates(
    series: Series, spec: Spec, since: str | None = None, refresh: Policy = "complete"
) -> dict[str, GappyArray]:
    """At each date from `since` on, the figures of an adjustment whose data ended there.

    A returned spec holds what later data showed, so the spec that it came from is used.
    """
    first = Given.of(spec).spec if spec.origin else spec.but(refresh=None)
    present = np.flatnonzero(~np.isnan(series.values))
    start = present[0] + _CYCLES_AT_FIRST * series.period - 1 if len(present) else 0
    start = start if since is None else series.timeline.position(since, "since")
    if not len(dates := present[present >= start]):
        raise SablError(
            "too_short",
            f"The series has no value from {series.timeline.label(start)} on. Send a longer one, "
            "or give an earlier `since`.",
            "since",
        )
    figures: dict[str, GappyArray] = {}
    spec = first
    for at in dates.tolist():
        result = adjust(series.window(0, at + 1), spec)
        spec = first if refresh == "complete" else result.spec.but(refresh=refresh)
        growth = growth_of(result.adjusted, None, series.timeline).on_period.estimate
        for name, values in (result.columns() | {"growth_on_period": growth}).items():
            figures.setdefault(name, np.full(len(series), np.nan))[at] = values[-1]
    return figures | {"observed": series.values}
