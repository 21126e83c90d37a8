"""The built-in regressors that `variables` lists, such as td, easter[8] and ao2020.apr."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from dateutil.easter import easter

from sabl.x13.files.dates import Span
from sabl.x13.files.syntax import Argument, Token, shown
from sabl.x13.translation.draft import Draft
from sabl_core.errors import SablError
from sabl_core.spec.outliers import MOST_FIXED_OUTLIERS

Hold = Callable[[float], None]
"""Holds one column's coefficient at a value."""

TRADING_DAYS = {
    "td": "six_day",
    "tdnolpyear": "six_day",
    "tdstock": "six_day",
    "td1coef": "weekday",
    "td1nolpyear": "weekday",
    "tdstock1coef": "weekday",
}
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday")
_DATE = r"\d{1,4}(?:\.\w*)?"
_OUTLIER = re.compile(rf"(ao|ls|tc|so)({_DATE})|(aos|lss|rp|tl|qi|qd)({_DATE})-({_DATE})")
_NAMED = re.compile(
    r"(?P<name>[a-z][a-z1]*)(?:\[(?P<numbers>[^\]]*)\])?"
    rf"(?:(?P<opening>//?)(?P<date>{_DATE})(?P<closing>//?))?"
)
_LASTING = ("ls", "so", "rp", "qi", "qd")
_REGIMES = {("/", "/"): "both", ("/", "//"): "before", ("//", "/"): "after"}
# So that a stored request can still be updated.
_YEARS_AHEAD = 30


@dataclass
class Variable:
    """One item of `variables`."""

    draft: Draft
    argument: Argument
    item: Token
    span: Span

    def translate(self) -> list[Hold]:
        """Add it to the spec, and return its columns in the order that `b` has them."""
        text = self.item.text.lower()
        if outlier := _OUTLIER.fullmatch(text):
            return self._outlier(*filter(None, outlier.groups()))
        match = _NAMED.fullmatch(text)
        name = match["name"] if match else ""
        if match is None or name not in _TRANSLATIONS:
            fault = f"has {shown(self.item.text)}, which sabl does not know. Check its spelling, "
            raise self.argument.unsupported(fault + "or give it under `user`.", self.item.line)
        self.name, self.numbers = name, (match["numbers"] or "").replace(",", " ").split()
        self.regime = self._regime(match)
        columns = _TRANSLATIONS[name](self)
        if self.regime is not None:
            raise self._unsupported("whose change of regime sabl cannot make")
        return columns

    def constant(self) -> list[Hold]:
        self._set("model.constant", True)
        return [self._unholdable]

    def fixed_seasonal(self) -> list[Hold]:
        period, options = self.span.dating.period, dict[str, Any]()
        count = period - 1
        if self.name == "sincos":
            options["harmonics"] = self._numbers(1, period // 2)
            count = sum(1 if 2 * each == period else 2 for each in options["harmonics"])
        if regime := self._taken_regime():
            options["regime"] = regime
            count *= 2 if regime["applies"] == "both" else 1
        self._set_once("model.fixed_seasonal", options)
        return [self._unholdable] * count

    def trading_day(self) -> list[Hold]:
        contrasts, is_stock = TRADING_DAYS[self.name], "stock" in self.name
        self._set_once("calendar.day_contrasts", contrasts)
        self._set("calendar.trading_day", "on")
        names = list(_DAYS) if contrasts == "six_day" else ["weekday"]
        groups = [[f"stock_{name}" for name in names] if is_stock else names]
        if is_stock:
            self._set("calendar.stock_trading_day", "on")
            self._set("calendar.stock_day", self._number(1, 31))
        elif "nolpyear" in self.name:
            self._set("calendar.leap_year", self.draft.get("calendar.leap_year") or "off")
        else:
            self._set("calendar.leap_year_prior", True)
            groups += [["leap_year"]] if self.draft.get("power") == 1 else []
        return self._calendar_columns(groups)

    def leap_year(self) -> list[Hold]:
        self._set("calendar.leap_year", "on")
        return self._calendar_columns([["leap_year"]])

    def month_length(self) -> list[Hold]:
        self._set("calendar.month_length_regressor", True)
        return self._calendar_columns([["month_length"]])

    def easter(self) -> list[Hold]:
        window, is_stock = self._number(0, 25), self.name == "easterstock"
        if window and self.draft.get("calendar.easter_window") is None:
            self._set("calendar.easter", "on")
            self._set("calendar.easter_window", window)
            if is_stock:
                self._set("calendar.stock_easter", True)
            return [partial(self._hold, "easter")]
        if is_stock:
            raise self._unsupported("and sabl takes a stock's Easter only as the first one")
        name, last = f"easter_{window}", -1 if window else 0
        holiday = {"feast": "easter", "name": name, "first_day": -window, "last_day": last}
        self.draft.append("calendar.holidays", holiday, self.argument)
        return [partial(self._hold, name)]

    def canadian_easter(self) -> list[Hold]:
        """March's share of the days up to Easter Sunday, which April loses. It is not centred."""
        window, dating = self._number(1, 24), self.span.dating
        first, last = self.span.first // dating.period, self.span.last // dating.period
        years = range(max(first - _YEARS_AHEAD, 1), min(last + _YEARS_AHEAD, 9999))
        values, march = [0.0] * (len(years) * dating.period), dating.period // 4 - 1
        for rank, year in enumerate(years):
            sunday = easter(year)
            share = max(window - (sunday.day if sunday.month == 4 else 0), 0) / window
            at = rank * dating.period + march
            values[at : at + 2] = share, -share
        first = dating.count(years[0], 1)
        return self._own(f"sceaster_{window}", values, first, "calendar", "holiday")

    def american_holiday(self) -> list[Hold]:
        name = "labor_day" if self.name == "labor" else "thanksgiving"
        self._set_once(f"calendar.{name}_window", self._number(-8, 25))
        return [partial(self._hold, name)]

    def _outlier(self, kind: str, *written: str) -> list[Hold]:
        span, line = self.span, self.item.line
        dates = [
            span.last if date == "0.0" else span.dating.read(self.argument, Token(date, line))
            for date in written
        ]
        if dates != sorted(dates):
            raise self.argument.invalid(f"has {shown(self.item.text)}. Swap its dates.", line)
        if kind == "tl" and (columns := self._shift_at_edge(*dates)):
            return columns
        if kind in ("aos", "lss"):
            if dates[1] - dates[0] >= MOST_FIXED_OUTLIERS:
                raise self._unsupported(f"and sabl takes {MOST_FIXED_OUTLIERS} outliers at most")
            labels = [{"date": span.label(date)} for date in range(dates[0], dates[1] + 1)]
        else:
            labels = [dict(zip(("date", "end"), map(span.label, dates), strict=False))]
        outliers: list[dict[str, Any]] = [{"type": kind[:2], **each} for each in labels]
        for outlier in outliers:
            if kind[:2] in _LASTING:
                outlier["zero_after"] = True
            self.draft.append("outliers.fixed", outlier, self.argument)
        if kind == "so":
            self._set("outliers.seasonal_shape", "spread")
        return [partial(outlier.__setitem__, "effect") for outlier in outliers]

    def _shift_at_edge(self, start: int, end: int) -> list[Hold]:
        """X-13 keeps a `tl` by where it starts in the model's span, and sabl if it lies within."""
        fitted = self.span.narrowed(self.draft.file.series_or_composite.get("modelspan"))
        if start == fitted.first:
            fault = f"X-13 leaves out {shown(self.item.text)}, which starts with the model's span."
            self.draft.warn("outlier_outside_span", self.argument, fault)
            return [lambda _: None]
        if not fitted.first < start < fitted.last < end:
            return []
        reach = _YEARS_AHEAD * fitted.dating.period
        dates = range(max(self.span.first - reach, fitted.dating.period), self.span.last + reach)
        values = [float(start <= date <= end) for date in dates]
        return self._own(self.item.text.lower(), values, dates[0], "trend", "ls")

    def _own(
        self, name: str, values: list[float], first: int, component: str, group: str
    ) -> list[Hold]:
        """A term that sabl lacks, as a regressor of the user's."""
        start = self.span.label(first)
        regressor = {
            "name": name,
            "values": values,
            "start": start,
            "component": component,
            "centre": 0,
        }
        self.draft.user_groups[name] = group
        self.draft.append("regressors", regressor, self.argument)
        return [partial(regressor.__setitem__, "coefficient")]

    def _regime(self, match: re.Match[str]) -> dict[str, str] | None:
        if match["date"] is None:
            return None
        if (applies := _REGIMES.get((match["opening"], match["closing"]))) is None:
            raise self._unsupported("with slashes that X-13 does not have")
        date = self.span.dating.read(self.argument, Token(match["date"], self.item.line))
        return {"date": self.span.label(date), "applies": applies}

    def _taken_regime(self) -> dict[str, str] | None:
        regime, self.regime = self.regime, None
        return regime

    def _calendar_columns(self, groups: list[list[str]]) -> list[Hold]:
        regime = self._taken_regime()
        if self.draft.calendar_regimes and regime not in self.draft.calendar_regimes:
            raise self._unsupported("and sabl's calendar terms all change regime together")
        self.draft.calendar_regimes.append(regime)
        suffixes = [""]
        if regime:
            self._set("calendar.regime", regime)
            suffixes = {"both": ["", "_before"], "before": ["_before"], "after": ["_after"]}[
                regime["applies"]
            ]
        names = [name + suffix for suffix in suffixes for group in groups for name in group]
        return [partial(self._hold, name) for name in names]

    def _numbers(self, least: int, most: int) -> list[int]:
        if not self.numbers:
            fault = f"has {self.name} with no number. Write it as {self.name}[{most}]."
            raise self.argument.invalid(fault, self.item.line)
        items = (Token(number, self.item.line) for number in self.numbers)
        return [self.argument.integer(least, most, item) for item in items]

    def _number(self, least: int, most: int) -> int:
        number, *others = self._numbers(least, most)
        if others:
            raise self._unsupported("where one number belongs")
        return number

    def _set(self, path: str, value: Any) -> None:
        self.draft.set(path, value, self.argument)

    def _set_once(self, path: str, value: Any) -> None:
        if self.draft.get(path) is not None:
            raise self._unsupported("and sabl takes only one variable of that kind")
        self._set(path, value)

    def _hold(self, name: str, value: float) -> None:
        self.draft.append("calendar.coefficients", {"name": name, "value": value}, self.argument)

    def _unholdable(self, _: float) -> None:
        raise self._unsupported("whose coefficient sabl cannot hold. Let it be estimated")

    def _unsupported(self, why: str) -> SablError:
        return self.argument.unsupported(f"has {shown(self.item.text)}, {why}.", self.item.line)


_TRANSLATIONS: dict[str, Callable[[Variable], list[Hold]]] = {
    "const": Variable.constant,
    "seasonal": Variable.fixed_seasonal,
    "sincos": Variable.fixed_seasonal,
    **dict.fromkeys(TRADING_DAYS, Variable.trading_day),
    "lpyear": Variable.leap_year,
    "lom": Variable.month_length,
    "loq": Variable.month_length,
    "easter": Variable.easter,
    "easterstock": Variable.easter,
    "sceaster": Variable.canadian_easter,
    "labor": Variable.american_holiday,
    "thank": Variable.american_holiday,
}
