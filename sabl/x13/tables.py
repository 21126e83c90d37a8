"""A result as the tables that X-13 saves, under its names and in its layout."""

import math
import re
from collections.abc import Container, Iterable
from statistics import NormalDist

import numpy as np

import sabl_core
from sabl.x13.request import Request
from sabl_core.calendar.periods import Periods
from sabl_core.calendar.regressors import easter_windows
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.result import Decomposition
from sabl_core.result.methods import X11Tables
from sabl_core.series.alignment import Placed
from sabl_core.transform.power import inverse
from sabl_core.transform.prior import prior_effects

# A result's regression effects, grouped as X-13's tables group them.
#
# sabl's components add up to the series. X-13's do not: it shows prior factors, and regressors of
# no stated type, in none of them.

_CALENDAR_GROUPS = ("td", "holiday")


class TableEffects:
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


# The saved tables.

_NO_VALUE = -999.0
_X11_STEPS = ("c17", "d1", "d2", "d4", "d5", "d6", "d7", "d8", "d9")
_X11_LEVELS = ("d1", "d2", "d6", "d7")
_INDIRECT = {"isa", "iaf"}


def saved_tables(
    request: Request, result: Decomposition, names: Iterable[str] | None = None
) -> dict[str, str]:
    """The text of each table that the spec saves, or of `names`, but for any that sabl lacks."""
    wanted = list(request.saving.tables if names is None else names)
    saving, tables = request.saving, _tables(request, result)
    if request.parts and _INDIRECT.intersection(wanted):
        tables |= _indirect(request, result)
    first = saving.span.first + request.series.timeline.position(result.dates[0], "dates")
    texts = {
        name: _text(request, first, {f"{result.name}.{name:<3}": values}, 23)
        for name, values in tables.items()
        if name in wanted
    }
    for name, (offset, columns) in _predictions(request, result).items():
        if name in wanted:
            text = _text(request, first + offset, columns, 22)
            # Here alone, X-13 gives annual data a season.
            is_annual = saving.span.dating.period == 1
            texts[name] = re.sub(r"(?m)^\d+", r"\g<0>00", text) if is_annual else text
    return texts


def _tables(request: Request, result: Decomposition) -> dict[str, GappyArray]:
    """Each runs from the first date. Factors go on through the forecasts, if the spec asks."""
    effects, n = TableEffects(request, result), len(result.dates)
    join, part, constant = effects.join, effects.part, result.spec.added_constant or 0
    if result.x11:
        x11 = result.x11.tables
        seasonal, adjusted, trend = np.append(x11.d10, x11.d10a), x11.d11, x11.d12
        tables = _x11_steps(x11, effects)
        letter = "d"
    else:
        seasonal, trend, tables, letter = effects.seasonal, result.trend, {}, "s"
        adjusted = result.adjusted
        if result.spec.annual_totals:
            adjusted = part(result.observed, join(seasonal[:n], effects.removed[:n]))
    seasonal = seasonal[: effects.length]
    observed = result.observed.copy()
    if result.fit and (missing := result.fit.missing):  # X-13 adjusts its estimates of them.
        gaps = np.isin(result.dates, missing.dates)
        observed[gaps] = missing.values
        estimates = part(observed + constant, join(seasonal[:n], effects.removed[:n])) - constant
        adjusted = np.where(gaps, estimates, adjusted)
    combined = join(seasonal, effects.calendar)
    tables |= {
        "cms" if request.parts else "a1": result.observed,
        "a18": part(observed, effects.calendar[:n]),
        f"{letter}10": seasonal,
        f"{letter}11": adjusted,
        f"{letter}12": trend,
        f"{letter}13": part(part(adjusted + constant, trend + constant), effects.unassigned[:n]),
        f"{letter}16": combined,
    }
    with np.errstate(all="ignore"):
        tables["e18" if result.x11 else "s18"] = observed / adjusted
    if result.x11:
        tables["d18"] = effects.calendar
    if result.extraction and result.extraction.transitory:
        del tables["s13"]  # X-13's leaves out the transitory, which sabl's irregular holds.
    if options := result.spec.annual_totals_options:
        tables["saa" if options.decimals is None else "rnd"] = result.adjusted
    return tables | effects.by_kind()


def _x11_steps(x11: X11Tables, effects: TableEffects) -> dict[str, GappyArray]:
    tables = {name: getattr(x11, name) for name in _X11_STEPS}
    is_log, shift = effects.mode == "log-additive", effects.level_shift
    is_factor = effects.is_ratio and not is_log
    for name in _X11_LEVELS:
        tables[name] = tables[name] * np.exp(shift) if is_factor else tables[name] + shift
    if is_log:
        tables["b1"] = np.exp(tables["d7"] + x11.d8)
    elif effects.mode != "pseudo-additive":
        tables["b1"] = effects.join(tables["d7"], x11.d8)
    return tables


def _indirect(request: Request, direct: Decomposition) -> dict[str, GappyArray]:
    parts = [
        (sabl_core.decompose(part.series, part.spec), weight) for part, weight in request.parts
    ]
    if any(result.dates != direct.dates for result, _ in parts):
        return {}
    adjusted = np.sum([weight * result.adjusted for result, weight in parts], axis=0)
    return {"isa": adjusted, "iaf": TableEffects(request, direct).part(direct.observed, adjusted)}


def _predictions(
    request: Request, result: Decomposition
) -> dict[str, tuple[int, dict[str, GappyArray]]]:
    """Each with the position of its first row."""
    if result.fit is None:
        return {}
    tables, saving = {}, request.saving
    z = NormalDist().inv_cdf((1 + saving.coverage) / 2)
    ends = (
        (result.fit.forecasts, "forecast", "fct", len(result.dates)),
        (result.fit.backcasts, "backcast", "bct", None),
    )
    for prediction, heading, name, offset in ends:
        rows = slice(None if offset is None else saving.forecasts)
        if prediction is None or not len(values := prediction.values[rows]):
            continue
        centres, errors = prediction.transformed[rows], prediction.standard_errors[rows]
        # Units and the model's scale differ by prior factors too, so bounds are found by ratio.
        middle, low, high = (inverse(centres + k * z * errors, result.power) for k in (0, -1, 1))
        if result.power == 0:
            bounds = {"lowerci": values * low / middle, "upperci": values * high / middle}
        else:
            bounds = {"lowerci": values + low - middle, "upperci": values + high - middle}
        start = -len(values) if offset is None else offset
        tables[name] = start, {heading: values, **bounds}
    return tables


def _text(request: Request, first: int, columns: dict[str, GappyArray], dashes: int) -> str:
    saving = request.saving
    headings = ["".join(c if c.isprintable() else " " for c in heading) for heading in columns]
    rows = [["date", *headings], ["------", *["-" * dashes] * len(columns)]]
    for date, values in enumerate(zip(*columns.values(), strict=True), first):
        numbers = (_number(value, saving.digits) for value in values)
        rows.append([saving.span.dating.in_table(date), *numbers])
    return "".join("\t".join(row) + "\n" for row in rows)


def _number(value: float, digits: int) -> str:
    """As Fortran writes it, with every digit after the point: +0.95298E+01."""
    value = value if math.isfinite(value) else _NO_VALUE
    mantissa, exponent = f"{value + 0.0:+.{digits - 1}e}".split("e")
    power = int(exponent) + 1 if value else 0
    return f"{mantissa[0]}0.{mantissa[1:].replace('.', '')}E{power:+03}"
