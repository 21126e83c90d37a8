"""A result's regression effects, grouped as X-13's tables group them.

sabl's components add up to the series. X-13's do not: it shows prior factors, and regressors of
no stated type, in none of them.
"""

from collections.abc import Container

import numpy as np

from sabl.x13.request import Request
from sabl_core.alignment import Placed
from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.calendar.moving import easter_windows
from sabl_core.calendar.periods import Periods
from sabl_core.result import Decomposition
from sabl_core.transform.prior import prior_effects

_CALENDAR_GROUPS = ("td", "holiday")


class Effects:
    """Each is a factor around 1, or in an additive adjustment a difference around 0."""

    def __init__(self, request: Request, result: Decomposition) -> None:
        saving, spec, timeline = request.saving, result.spec, request.series.timeline
        self._result, self._groups = result, saving.user_groups
        self._timeline = timeline.shifted(timeline.position(result.dates[0], "dates"))
        self.mode = spec.x11.mode if spec.x11 else None
        self.is_ratio = self.mode != "additive" if self.mode else result.power != 1
        ahead = min(saving.forecasts or result.period, len(result.forecast.dates))
        self.length = len(result.dates) + (ahead if saving.appends_forecasts else 0)

        self.seasonal = self._shown(self._extended("seasonal"))
        self.removed = self._shown(self._extended("calendar"))
        """All that the adjusted series lacks beside the seasonal."""
        priors = prior_effects(spec, self._timeline, 0, self.length)
        others = set(self._groups.values()).difference(_CALENDAR_GROUPS)
        foreign = self._own(others, "calendar") + priors.permanent
        self._calendar = self._extended("calendar") - foreign
        self.calendar = self._shown(self._calendar)
        kept = self._own(["user"], "irregular") + priors.temporary
        self.unassigned = self._shown(kept - self._own(["ao"], "calendar"))
        """What the adjusted series has beyond X-13's trend and irregular."""
        given = request.spec.outliers.fixed if request.spec.outliers else None
        dates = {outlier.date for outlier in given or () if outlier.type == "ls"}
        outliers = result.fit.outliers if result.fit else []
        self.level_shift = sum(o.effect for o in outliers if o.type == "ls" and o.date not in dates)
        """Of the shifts that were found. sabl's X-11 sees the level before them, X-13's after."""

    def join(self, these: GappyArray, those: GappyArray) -> GappyArray:
        return these * those if self.is_ratio else these + those

    @np.errstate(all="ignore")
    def part(self, these: GappyArray, those: GappyArray) -> GappyArray:
        return these / those if self.is_ratio else these - those

    def by_kind(self) -> dict[str, GappyArray]:
        """The tables of the `regression` block, as far as the result tells the kinds apart."""
        if self._result.fit is None:
            return {}
        effects = {"usr": self._own(["user"]), **self._outliers()}
        if (holiday := self._holiday()) is not None:
            effects |= {"hol": holiday, "td": self._calendar - holiday}
        return {name: self._shown(effect) for name, effect in effects.items()}

    def _shown(self, transformed: FloatArray) -> FloatArray:
        return np.exp(transformed) if self.is_ratio else transformed

    def _extended(self, component: str) -> FloatArray:
        known = getattr(self._result.transformed, component)
        return np.append(known, getattr(self._result.forecast, component))[: self.length]

    def _coefficient(self, name: str) -> float:
        fitted = self._result.fit.regression if self._result.fit else ()
        return next((each.value for each in fitted if each.name == name), 0.0)

    def _own(self, groups: Container[str], component: str | None = None) -> FloatArray:
        total = np.zeros(self.length)
        for own in self._result.spec.regressors or ():
            if self._groups.get(own.name, "") in groups and component in (None, own.component):
                values = Placed.of(own, self._timeline, "").between(0, self.length, 0.0)
                total += self._coefficient(own.name) * values
        return total

    def _holiday(self) -> FloatArray | None:
        calendar, holiday = self._result.spec.calendar, self._own(["holiday"], "calendar")
        if calendar is None:
            return holiday
        others = calendar.holidays, calendar.labor_day_window, calendar.thanksgiving_window
        if calendar.stock_easter or any(other is not None for other in others):
            return None
        if window := calendar.easter_window:
            periods = Periods.of(self._timeline, 0, self.length)
            holiday += self._coefficient("easter") * easter_windows(periods)[:, window - 1]
        return holiday

    def _outliers(self) -> dict[str, FloatArray]:
        result = self._result
        assert result.fit is not None
        n, options = len(result.dates), result.spec.outliers
        decay = (options and options.decay) or 0.7 ** (12 / result.period)
        effects = {kind: self._own([kind])[:n] for kind in ("ao", "ls", "tc")}
        for outlier in result.fit.outliers:
            since = np.arange(n) - self._timeline.position(outlier.date, "")
            shapes = {
                "ao": 1.0 * (since == 0),
                "ls": -1.0 * (since < 0),
                "tc": (since >= 0) * decay ** np.abs(since),
            }
            if outlier.type in effects:
                effects[outlier.type] += outlier.effect * shapes[outlier.type]
            elif outlier.type not in (*shapes, "so"):
                effects.pop("ls", None)  # X-13 counts ramps and the like among its level shifts.
        return effects
