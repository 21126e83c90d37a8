"""The calendar's terms in a regression."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

import numpy as np

from sabl_core.calendar import regressors, trading_days
from sabl_core.calendar.periods import Days, Periods, year_of
from sabl_core.calendar.rules import feast_dates
from sabl_core.calendar.trading_days import Grouping
from sabl_core.calendar.working import WorkingCalendar, feasts_kept
from sabl_core.dates.timeline import parse_date
from sabl_core.errors import Notice, SablError, listing
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.design import ExtendedSeries, PriorTerm, Source, Term
from sabl_core.models.regarima.regressors.spans import in_regimes
from sabl_core.numerics.arrays import FloatArray
from sabl_core.spec.calendar import (
    CalendarOptions,
    Choice,
    HeldCoefficient,
    Holiday,
)
from sabl_core.spec.days import Feast, SoughtFeast

USUAL_WINDOW = 8

_MONTH_END = 31
_STOCK = "stock_"
_FROM_EASTER_SUNDAY = {"saturday": -1, "sunday": 0, "monday": 1}


@dataclass(frozen=True, kw_only=True, eq=False)
class EasterTerm(Term):
    window: int


@dataclass(frozen=True, kw_only=True, eq=False)
class FeastTerm(Term):
    """A feast that a test found."""

    holiday: Holiday


def is_stock(terms: Sequence[Term]) -> bool:
    return any(term.source == "trading_day" and term.name.startswith(_STOCK) for term in terms)


def feasts_of(estimate: Estimate) -> list[FeastTerm]:
    return [term for term in estimate.all_terms if isinstance(term, FeastTerm)]


def easter_of(estimate: Estimate) -> EasterTerm | None:
    return next((term for term in estimate.all_terms if isinstance(term, EasterTerm)), None)


class Calendar:
    """The terms that one block of calendar options can put into one series."""

    def __init__(self, extended: ExtendedSeries, options: CalendarOptions, is_log: bool) -> None:
        self.extended, self.options, self.is_log = extended, options.with_defaults(), is_log
        timeline, stop = extended.series.timeline, len(extended.series) + extended.forecasts
        self.periods = Periods.of(timeline, -extended.backcasts, stop)
        if timeline.retail:
            self.options = _for_whole_weeks(self.options)
        if self.periods.years.start < 1 or self.periods.years.stop > 10_000:
            raise SablError(
                "invalid_date",
                "The backcasts or forecasts leave the years 1 to 9999. Ask for fewer.",
                "spec.model",
            )
        self._held = {held.name: held.value for held in options.coefficients or ()}
        self._trading_days: dict[tuple[Grouping, bool], list[Term]] = {}

    @property
    def leap_year_choice(self) -> Choice | None:
        """A longer month adds to a flow, but not to a stock."""
        options = self.options
        is_needless = options.stock_trading_day == "on" or options.month_length_regressor
        return options.leap_year or ("off" if is_needless else options.trading_day)

    def required_terms(self) -> list[Term]:
        """Those that are on, whatever the data says."""
        options, terms = self.options, []
        if options.trading_day == "on":
            stock = options.stock_trading_day == "on"
            terms += self.trading_day(self.groupings[0], stock)
        if self.leap_year_choice == "on":
            terms += self.leap_year()
        if options.month_length_regressor:
            lengths = self.periods.excess_lengths()
            terms += self._in_regimes([self._term("month_length", "month_length", lengths)])
        if options.easter == "on":
            terms.append(self.easter(options.easter_window or USUAL_WINDOW))
        if (window := options.labor_day_window) is not None:
            terms.append(
                self._term("labor_day", "holiday", regressors.labor_day(self.periods, window))
            )
        if (window := options.thanksgiving_window) is not None:
            values = regressors.thanksgiving(self.periods, window)
            terms.append(self._term("thanksgiving", "holiday", values))
        for number, holiday in enumerate(options.holidays or ()):
            name = unused_name(holiday.name or holiday.feast or "holiday", [t.name for t in terms])
            terms.append(self._term(name, "holiday", self._holiday(holiday, number)))
        for name, values in self._events():
            terms.append(self._term(unused_name(name, [t.name for t in terms]), "holiday", values))
        names = [term.name for term in terms if not isinstance(term, PriorTerm)]
        if unknown := [name for name in self._held if name not in names]:
            raise SablError(
                "unknown_coefficient",
                f"The calendar has no term called {unknown[0]!r} that is on. Its terms are: "
                f"{listing(names, 20) or 'none'}.",
                "spec.calendar.coefficients",
            )
        return terms

    def as_found(self, estimate: Estimate) -> CalendarOptions:
        """The options with every test and search replaced by its outcome."""
        options = self.options
        days, leap_years = estimate.terms_from("trading_day"), estimate.terms_from("leap_year")
        options = options.but(significance=None, leap_year=self.leap_year_choice)
        if options.find_feasts:
            options = options.but(find_feasts=False)
        if found := [term.holiday for term in feasts_of(estimate)]:
            options = options.but(holidays=[*(options.holidays or ()), *found])
        if options.stock_trading_day and not is_stock(days):
            options = options.but(stock_trading_day=None, stock_day=None)
        elif options.stock_trading_day:
            options = options.but(stock_trading_day="on")
        if options.leap_year == "test":
            options = options.but(leap_year="on" if leap_years else "off")
            if not leap_years:
                options = options.but(leap_year_prior=False)
            elif not options.leap_year_prior and (size := leap_years[0].held) is not None:
                held = HeldCoefficient(name=leap_years[0].name, value=size)
                options = options.but(coefficients=[*(options.coefficients or ()), held])
        if days and isinstance(grouping := self._grouping_of(days), str):
            options = options.but(trading_day="on", day_contrasts=grouping, day_groups=None)
        elif days:
            options = options.but(trading_day="on", day_groups=list(grouping))
        elif options.trading_day == "test":
            options = options.but(trading_day="off", day_contrasts=None, day_groups=None)
        if options.trading_day == options.leap_year == "off" and not options.month_length_regressor:
            options = options.but(regime=None)
        if easter := easter_of(estimate):
            if (
                easter.held is not None
                and easter.name not in self._held
                and options.easter == "test"
            ):
                held = HeldCoefficient(name=easter.name, value=easter.held)
                options = options.but(coefficients=[*(options.coefficients or ()), held])
            return options.but(easter="on", easter_window=easter.window, easter_windows=None)
        if options.easter == "test":
            unused = {"easter_window": None, "easter_windows": None, "stock_easter": False}
            return options.but(easter="off", easter_through=None, **unused)
        return options

    def warnings(self, estimate: Estimate) -> Iterator[Notice]:
        options, years = self.options, self.periods.years
        if options.trading_day == "test" and estimate.spare_degrees_of_freedom < 6:
            yield Notice(
                "calendar_not_tested",
                "The series is too short to test every calendar effect. Those that it could not "
                "carry were left out.",
            )
        if options.has_events or (options.names_days_off and options.trading_day != "off"):
            reach = trading_days.calendar_years(self.periods)
            yield from WorkingCalendar.mixed(options.parts, reach).warnings(years)
        for number, holiday in enumerate(options.holidays or ()):
            if holiday.dates and (absent := self._years_without(holiday_dates(holiday, number))):
                yield Notice(
                    "holiday_dates_absent",
                    f"spec.calendar.holidays[{number}] has no date in {absent}, so it is taken not "
                    "to occur then. If it does, add the dates, through the forecasts.",
                )

    def _term(self, name: str, source: Source, values: FloatArray) -> Term:
        held = self._held.get(name)
        return Term(name=name, source=source, component="calendar", values=values, held=held)

    def _in_regimes(self, terms: list[Term]) -> list[Term]:
        if self.options.regime is None:
            return terms
        terms = in_regimes(terms, self.options.regime, self.extended, "spec.calendar")
        return [
            t if isinstance(t, PriorTerm) else replace(t, held=self._held.get(t.name))
            for t in terms
        ]

    @cached_property
    def counted(self) -> list[trading_days.CountedDays]:
        """For each part of the calendar."""
        return trading_days.counted_days(self.periods, self.options.parts)

    @property
    def groupings(self) -> list[Grouping]:
        """The one that is given, or those to test. The first stands where there is no test."""
        groups, named = self.options.day_groups, self.options.day_contrasts
        if named or isinstance(groups, list):
            return [named or tuple(groups or ())]
        are_usual = groups and all(
            (each.weekends == trading_days.SATURDAY_AND_SUNDAY).all() for each in self.counted
        )
        return ["six_day", "weekday", *(trading_days.USUAL_GROUPS if are_usual else ())]

    def trading_day(self, grouping: Grouping, stock: bool) -> list[Term]:
        if (grouping, stock) not in self._trading_days:
            self._trading_days[grouping, stock] = self._contrast_terms(grouping, stock)
        return self._trading_days[grouping, stock]

    def _contrast_terms(self, grouping: Grouping, stock: bool) -> list[Term]:
        def of_part(part: trading_days.CountedDays) -> FloatArray:
            if not stock:
                return trading_days.contrasts(part.counts - part.usual, grouping, part.weekends)
            days = trading_days.stock_days(self.periods, self.options.stock_day or _MONTH_END)
            return trading_days.stock_contrasts(days * part.share[:, None], grouping, part.weekends)

        columns = np.sum([of_part(part) for part in self.counted], axis=0)
        names = [_STOCK * stock + name for name in trading_days.contrast_names(grouping)]
        terms = [self._term(n, "trading_day", c) for n, c in zip(names, columns.T, strict=True)]
        return self._in_regimes(terms)

    def _grouping_of(self, days: Sequence[Term]) -> Grouping:
        """The least that has these terms. A short series may have lost some of them."""
        names, stock = {term.name for term in days}, is_stock(days)
        tried = self.groupings if self.options.trading_day == "test" else self.groupings[:1]
        by_size = sorted(tried, key=lambda each: len(trading_days.contrast_names(each)))
        return next(g for g in by_size if names <= {t.name for t in self.trading_day(g, stock)})

    def _events(self) -> Iterator[tuple[str, FloatArray]]:
        for name in dict.fromkeys(name for part in self.counted for name in part.events):
            yield name, np.sum([p.events[name] for p in self.counted if name in p.events], axis=0)

    @cached_property
    def has_country(self) -> bool:
        return any(part.country for part in self.options.parts)

    @cached_property
    def national_feasts(self) -> frozenset[Feast]:
        places = [(part.country, part.subdivision) for part in self.options.parts if part.country]
        return frozenset().union(*(feasts_kept(*place, self.periods.years) for place in places))

    @cached_property
    def feast_windows(self) -> regressors.FeastWindows:
        """Those to test, which leaves out any that the options name or their country lacks."""
        options = self.options
        without = {holiday.feast for holiday in options.holidays or ()}
        if self.has_country:
            without |= set(get_args(SoughtFeast)) - self.national_feasts
        return regressors.feast_windows(self.periods, without=frozenset(without))

    def feast(self, holiday: Holiday, beside: Sequence[Term]) -> FeastTerm:
        assert holiday.feast is not None
        return FeastTerm(
            name=unused_name(holiday.feast, [term.name for term in beside]),
            source="holiday",
            component="calendar",
            values=self._holiday(holiday, 0),
            holiday=holiday,
        )

    def leap_year(self) -> list[Term]:
        if not (self.options.leap_year_prior and self.is_log):
            return self._in_regimes(
                [self._term("leap_year", "leap_year", self.periods.leap_year())]
            )
        values = np.log(self.periods.leap_year_ratios())
        prior = PriorTerm(
            name="leap_year_prior", source="leap_year", component="calendar", values=values
        )
        return self._in_regimes([prior])

    @cached_property
    def easter_windows(self) -> FloatArray:
        if last := self.options.easter_through:
            return regressors.tramo_easter_windows(self.periods, _FROM_EASTER_SUNDAY[last])
        windows = (
            regressors.stock_easter_windows
            if self.options.stock_easter
            else regressors.easter_windows
        )
        return windows(self.periods)

    def easter(self, window: int) -> Term:
        return EasterTerm(
            name="easter",
            source="easter",
            component="calendar",
            values=self.easter_windows[:, window - 1],
            held=self._held.get("easter"),
            window=window,
        )

    def _holiday(self, holiday: Holiday, number: int) -> FloatArray:
        dates, years = holiday_dates(holiday, number), self.periods.years
        first, last = year_of(dates[[0, -1]]).tolist()
        if holiday.feast and (absent := self._years_without(dates)):
            raise SablError(
                "holiday_dates_needed",
                f"The dates of {holiday.feast} are known from {first} to {last}, and the series "
                f"with its forecasts needs {absent}. Give them as `dates`.",
                f"spec.calendar.holidays[{number}].feast",
            )
        if holiday.stock:
            return regressors.holiday_stock(
                self.periods, dates, holiday.first_day, holiday.last_day
            )
        count = max(last, years[-1]) - min(first, years[0]) + 1
        return regressors.holiday_window(
            self.periods, dates, count, holiday.first_day, holiday.last_day
        )

    def _years_without(self, dates: Days) -> str:
        covered = set(year_of(dates).tolist())
        return listing([str(year) for year in self.periods.years if year not in covered])


def _for_whole_weeks(options: CalendarOptions) -> CalendarOptions:
    """Such periods have every weekday equally often, and no leap day."""
    unused = ("day_contrasts", "day_groups", "stock_trading_day", "stock_day", "regime")
    options = options.but(
        **dict.fromkeys(unused),
        trading_day="off",
        leap_year="off",
        leap_year_prior=False,
        month_length_regressor=False,
    )
    return options if options.easter == "test" else options.but(significance=None)


def unused_name(name: str, taken: list[str]) -> str:
    """Coefficients are reported and held by name, so two windows of one feast cannot share it."""
    names = [name, *(f"{name}_{number}" for number in range(2, len(taken) + 2))]
    return next(name for name in names if name not in taken)


def holiday_dates(holiday: Holiday, number: int) -> Days:
    if holiday.feast:
        return feast_dates(holiday.feast)
    days = []
    for row, label in enumerate(holiday.dates or ()):
        field = f"spec.calendar.holidays[{number}].dates[{row}]"
        moment, frequency = parse_date(label, field)
        # A late hour is as likely the next day's midnight, further east, in UTC.
        is_late = moment - moment.astype("datetime64[D]") > np.timedelta64(12, "h")
        if frequency is not None or is_late:
            raise SablError(
                "invalid_date", f"{field} is {label!r}. Give the day, as in 2024-02-10.", field
            )
        days.append(moment)
    return np.unique(np.array(days).astype("datetime64[D]"))
