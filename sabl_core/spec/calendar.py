"""Options of the calendar's effects."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sabl_core.spec.base import Count, Date, Name, Number, Options, Switch, Value
from sabl_core.spec.days import MOST_DAYS, CalendarPart, DayGroups, Feast, Place

LONGEST_EASTER_WINDOW = 25
MOST_HOLIDAYS = 12
PLACE_OPTIONS = frozenset({"country", "subdivision", "days", "mix"})
"""Those that say which days are worked. They serve months and days alike."""

_MOST_DAYS_IN_MIX = 10 * MOST_DAYS
_BARE = CalendarPart()


def _as_choice(value: Any) -> Any:
    if isinstance(value, bool):
        return "on" if value else "off"
    return "test" if value in ("auto", "aic") else value


Choice = Annotated[Literal["on", "off", "test"], BeforeValidator(_as_choice)]
DayContrasts = Literal["six_day", "weekday"]

_EasterWindow = Annotated[Count, Field(ge=1, le=LONGEST_EASTER_WINDOW)]
_EXCLUSIVE = (
    ("country", "mix"),
    ("day_contrasts", "day_groups"),
    ("easter_window", "easter_windows"),
    ("easter_through", "stock_easter"),
    ("leap_year_prior", "month_length"),
    ("leap_year_prior", "month_length_regressor"),
)


class Regime(Options):
    """A date at which an effect changes."""

    date: Date
    """The first date of the new regime."""
    applies: Literal["both", "before", "after"] = "both"
    """Whether there is an effect on both sides of the date, or only on one."""


class Holiday(Options):
    """A moving holiday, whose effect is spread evenly over a window of days around it."""

    feast: Feast | None = None
    """A feast whose dates are known. Give this or `dates`."""
    dates: list[Date] | None = Field(default=None, min_length=1, max_length=2000)
    """Your own dates, such as 2024-02-10, through the year after the series."""
    name: Name | None = None
    """What the fit calls it. Left out: the feast's name or `holiday`, with _2 for a second."""
    first_day: Count = Field(default=-7, ge=-60, le=60)
    """The first day of the window, where the holiday is day 0."""
    last_day: Count = Field(default=0, ge=-60, le=60)
    """The last day of the window."""
    stock: Switch = False
    """For a stock at the period's end, such as cash: it builds up to day 0, and then runs down."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.feast is None) == (self.dates is None):
            raise ValueError("a holiday needs either `feast` or `dates`, and not both")
        if self.first_day > self.last_day:
            raise ValueError("`first_day` is after `last_day`. Days before a holiday are negative")
        if self.stock and not self.first_day <= 0 <= self.last_day:
            raise ValueError("a `stock` peaks on day 0, so its window must hold that day")
        return self


class HeldCoefficient(Options):
    """A coefficient that is given instead of estimated."""

    name: Name
    """As the fit names it, such as `monday`, `easter` or `ma1`."""
    value: Value
    """On the transformed scale."""


class CalendarOptions(Place):
    """Which days are worked, and the calendar's effects. An empty block tests the usual ones.

    `auto` tests whatever the block leaves out. A choice is `on`, `off`, or `test`, which keeps the
    effect if it lowers AICc. `true` and `false` are read as `on` and `off`.
    """

    mix: list[CalendarPart] | None = Field(default=None, min_length=1, max_length=60)
    """In place of one `country`: several calendars with their weights, or their dates. The block's
    own `days` are added to each."""
    trading_day: Choice | None = None
    """The effect of the days of the week. Left out, it is on if an option of its own is given."""
    day_contrasts: DayContrasts | None = None
    """Six days against Sunday, or weekdays against weekends. Left out, six; a test tries both."""
    day_groups: DayGroups = None
    """In their place, groups of days, such as `["mon-fri", "sat"]`. Each is set against the days
    that are left, or else against the last group. `test` adds the usual groupings to the test."""
    stock_trading_day: Choice | None = None
    """Take the series as a stock, on which only the weekday of the count acts. `test` weighs that
    against a flow, which is the default."""
    stock_day: Count | None = Field(default=None, ge=1, le=31)
    """The day of the month on which a stock is counted. Left out, the last."""
    leap_year: Choice | None = None
    """The length of February. Left out, it goes with a flow's `trading_day`."""
    leap_year_prior: Switch = False
    """In logs, divide February by its length over 28.25 days, and estimate no leap-year effect.
    Under any other power it is estimated. A test keeps or drops it along with trading day."""
    month_length: Switch = False
    """Divide by the length of each month or quarter first, so that the seasonal is free of it."""
    month_length_regressor: Switch = False
    """Estimate the effect of the length of the month or quarter, in place of the leap year's."""
    regime: Regime | None = None
    """A change in the effects of trading day, the leap year and the month's length."""
    easter: Choice | None = None
    """The effect of the run-up to Easter. Left out, it is on if an option of its own is given."""
    easter_window: Count | None = Field(default=None, ge=1, le=LONGEST_EASTER_WINDOW)
    """How many days before Easter Sunday are affected. Left out, it is searched for."""
    easter_windows: list[_EasterWindow] | None = Field(default=None, min_length=1, max_length=25)
    """The only windows to choose from. X-13 tests 1, 8 and 15."""
    easter_through: Literal["saturday", "sunday", "monday"] | None = None
    """TRAMO's regressor: the window ends on this day of Easter, and half of it is taken to fall in
    March in the long run."""
    stock_easter: Switch = False
    """Take the series as a stock at the period's end, which sums Easter's effect on a flow."""
    labor_day_window: Count | None = Field(default=None, ge=1, le=25)
    """An effect of this many days before Labor Day, the first Monday of September."""
    thanksgiving_window: Count | None = Field(default=None, ge=-8, le=17)
    """An effect from this many days before the US Thanksgiving to 24 December."""
    retest: Switch = True
    """Make each `test` again once outliers and orders are chosen. X-13 tests once, before them."""
    significance: Number | None = Field(default=None, ge=1e-6, le=0.5)
    """Makes each `test` a likelihood-ratio test at this level, such as 0.01. AICc is laxer."""
    holidays: list[Holiday] | None = Field(default=None, max_length=MOST_HOLIDAYS)
    """Moving holidays other than Easter, each with a coefficient of its own."""
    find_feasts: Switch | None = None
    """Add the feasts that clearly show to `holidays` or, in weeks and days, any known holiday to
    `days`. Left out, `auto` and `harmonic` do."""
    coefficients: list[HeldCoefficient] | None = Field(default=None, max_length=40)
    """Coefficients to hold fixed."""

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, given: Any) -> Any:
        """Read `trading_day: "weekday"`, `easter: 8` and `holidays: ["diwali"]`."""
        if not isinstance(given, dict):
            return given
        given = dict(given)
        if given.get("trading_day") in ("six_day", "weekday") and not given.get("day_contrasts"):
            given |= {"trading_day": "on", "day_contrasts": given["trading_day"]}
        if type(given.get("easter")) is int and given.get("easter_window") is None:
            given |= {"easter": "on", "easter_window": given["easter"]}
        if isinstance(holidays := given.get("holidays"), list):
            given["holidays"] = [{"feast": h} if isinstance(h, str) else h for h in holidays]
        return given

    @model_validator(mode="after")
    def _refuse_ignored(self) -> Self:
        owners = {
            "day_contrasts": "trading_day",
            "day_groups": "trading_day",
            "stock_trading_day": "trading_day",
            "stock_day": "stock_trading_day",
            "leap_year_prior": "leap_year",
            "easter_window": "easter",
            "easter_windows": "easter",
            "easter_through": "easter",
            "stock_easter": "easter",
        }
        for option, owner in owners.items():
            if getattr(self, option) and getattr(self, owner) == "off":
                raise ValueError(f"`{owner}` is off, so `{option}` would be ignored. Remove it")
        for first, second in _EXCLUSIVE:
            if getattr(self, first) and getattr(self, second):
                raise ValueError(f"`{first}` and `{second}` exclude each other. Remove one")
        if sum(len(part.days or ()) for part in self.parts) > _MOST_DAYS_IN_MIX:
            raise ValueError(f"the parts of `mix` have over {_MOST_DAYS_IN_MIX:,} `days` in all")
        full = self.with_defaults()
        if self.day_groups == "test" and full.trading_day != "test":
            raise ValueError("`day_groups` can be tested only if `trading_day` is")
        if full.stock_trading_day == "test" and full.trading_day != "test":
            raise ValueError("`stock_trading_day` can be tested only if `trading_day` is")
        if self.significance and "test" not in (full.trading_day, full.leap_year, full.easter):
            raise ValueError("no effect is set to 'test', so `significance` would be ignored")
        has_days = full.trading_day != "off" or full.leap_year in ("on", "test")
        if self.regime and not (has_days or self.month_length_regressor):
            raise ValueError(
                "`regime` would be ignored. Add `trading_day`, `leap_year` or "
                "`month_length_regressor`"
            )
        return self

    @property
    def parts(self) -> tuple[CalendarPart, ...]:
        """The calendars that are mixed, each with all its days, or the only one. They hash."""
        parts = self.mix or [_BARE.but(country=self.country, subdivision=self.subdivision)]
        return tuple(part.but(days=(*(part.days or ()), *(self.days or ()))) for part in parts)

    @property
    def has_events(self) -> bool:
        return any(day.kind == "event" for part in self._places for day in part.days or ())

    @property
    def names_days_off(self) -> bool:
        kinds = {day.kind for part in self._places for day in part.days or ()}
        return bool(kinds - {"event"}) or any(part.country for part in self._places)

    @property
    def _places(self) -> list[Place]:
        return [self, *(self.mix or ())]

    @property
    def given(self) -> set[str]:
        """The names of the options that ask for something."""
        names = set(self.model_dump(exclude_defaults=True))
        return names if self.find_feasts else names - {"find_feasts"}

    @property
    def not_off(self) -> set[str]:
        """Those of them that do more than turn an effect off."""
        return {name for name in self.given if getattr(self, name) != "off"}

    def closed(self) -> Self:
        """The same options, with nothing left out for `auto` to add."""
        full = self.with_defaults()
        stock = full.stock_trading_day or ("off" if full.trading_day == "test" else None)
        return full.but(stock_trading_day=stock, find_feasts=bool(self.find_feasts))

    def with_defaults(self) -> Self:
        """The same options with `trading_day` and `easter` spelled out."""
        if self.given <= {"significance", "retest"}:
            return self.but(trading_day="test", easter="test")
        stock = self.stock_trading_day or ("on" if self.stock_day else None)
        implied = "on" if self.day_contrasts or self.day_groups or self.names_days_off else "off"
        implied = "test" if self.day_groups == "test" else implied
        days = self.trading_day or (implied if stock in (None, "off") else stock)
        is_prior_alone = self.leap_year_prior and (days == "off" or stock == "on")
        has_window = self.easter_window or self.easter_windows or self.easter_through
        has_easter = has_window or self.stock_easter
        return self.but(
            trading_day=days,
            stock_trading_day=stock,
            leap_year=self.leap_year or ("on" if is_prior_alone else None),
            easter=self.easter or ("on" if has_easter else "off"),
        )
