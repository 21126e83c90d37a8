"""Options of the regression and of its ARIMA errors."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sabl_core.spec.base import Count, Number, Options, Switch

LONGEST_EASTER_WINDOW = 25
MOST_DETECTED_OUTLIERS = 120
MOST_FIXED_OUTLIERS = 300
MOST_HOLIDAYS = 12


def _as_choice(value: Any) -> Any:
    if isinstance(value, bool):
        return "on" if value else "off"
    return "test" if value in ("auto", "aic") else value


def _in_lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


Choice = Annotated[Literal["on", "off", "test"], BeforeValidator(_as_choice)]
ComponentName = Literal["trend", "seasonal", "calendar", "irregular"]
DayContrasts = Literal["six_day", "weekday"]
OutlierType = Literal["ao", "ls", "tc", "so", "io"]
Feast = Literal["chinese_new_year", "diwali", "eid_al_fitr", "eid_al_adha", "orthodox_easter"]

USUAL_OUTLIERS: tuple[OutlierType, ...] = ("ao", "ls", "tc")

_AnyCaseOutlierType = Annotated[OutlierType, BeforeValidator(_in_lower_case)]
_Name = Annotated[str, Field(min_length=1, max_length=100)]
_Date = Annotated[str, Field(max_length=30)]
_Value = Annotated[Number, Field(ge=-1e100, le=1e100)]
_Order = Annotated[list[Annotated[Count, Field(ge=0, le=6)]], Field(min_length=3, max_length=3)]
_Coefficients = Annotated[list[Annotated[Number, Field(ge=-20, le=20)]], Field(max_length=6)]


class Holiday(Options):
    """A moving holiday, whose effect is spread evenly over a window of days around it."""

    feast: Feast | None = None
    """A feast whose dates are known. Give this or `dates`."""
    dates: list[_Date] | None = Field(default=None, min_length=1, max_length=2000)
    """Your own dates, such as 2024-02-10, through the year after the series."""
    name: _Name | None = None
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
    """A calendar coefficient that is given instead of estimated."""

    name: _Name
    """As in `fit.regression`, such as `monday` or `easter`."""
    value: _Value
    """On the transformed scale."""


class CalendarOptions(Options):
    """Calendar effects, for monthly or quarterly data. An empty block tests the usual ones.

    A choice is `on`, `off`, or `test`, which keeps the effect if it lowers AICc. `true` and
    `false` are read as `on` and `off`.
    """

    trading_day: Choice | None = None
    """The effect of the days of the week. Left out, it is on if an option of its own is given."""
    day_contrasts: DayContrasts | None = None
    """Six days against Sunday, or weekdays against weekends. Left out, six; a test tries both."""
    stock_trading_day: Choice | None = None
    """Take the series as a stock, on which only the weekday of the count acts. `test` weighs that
    against a flow, which is the default."""
    stock_day: Count | None = Field(default=None, ge=1, le=31)
    """The day of the month on which a stock is counted. Left out, the last."""
    leap_year: Choice | None = None
    """The length of February. Left out, it goes with a flow's `trading_day`."""
    month_length: Switch = False
    """Divide by the length of each month or quarter first, so that the seasonal is free of it."""
    easter: Choice | None = None
    """The effect of the days before Easter. Left out, it is on if `easter_window` is given."""
    easter_window: Count | None = Field(default=None, ge=1, le=LONGEST_EASTER_WINDOW)
    """How many days before Easter Sunday are affected. Left out, it is searched for."""
    significance: Number | None = Field(default=None, ge=1e-6, le=0.5)
    """Makes each `test` a likelihood-ratio test at this level, such as 0.01. AICc is laxer."""
    country: str | None = Field(default=None, pattern=r"^[A-Za-z]{2,3}$")
    """An ISO 3166 code, such as US. Trading days take its weekend, and its holidays as days off."""
    subdivision: str | None = Field(default=None, max_length=40)
    """A state or region of the country, such as BY, whose own holidays count too."""
    holidays: list[Holiday] | None = Field(default=None, max_length=MOST_HOLIDAYS)
    """Moving holidays other than Easter, each with a coefficient of its own."""
    find_feasts: Switch = False
    """Test each known feast over several windows, and add to `holidays` those that are clear."""
    coefficients: list[HeldCoefficient] | None = Field(default=None, max_length=20)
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
            "country": "trading_day",
            "stock_trading_day": "trading_day",
            "stock_day": "stock_trading_day",
            "easter_window": "easter",
        }
        for option, owner in owners.items():
            if getattr(self, option) is not None and getattr(self, owner) == "off":
                raise ValueError(f"`{owner}` is off, so `{option}` would be ignored. Remove it")
        if self.subdivision is not None and self.country is None:
            raise ValueError("`subdivision` needs its `country`")
        full = self.with_defaults()
        if full.stock_trading_day == "test" and full.trading_day != "test":
            raise ValueError("`stock_trading_day` can be tested only if `trading_day` is")
        if self.significance and "test" not in (full.trading_day, full.leap_year, full.easter):
            raise ValueError("no effect is set to 'test', so `significance` would be ignored")
        return self

    def with_defaults(self) -> Self:
        """The same options with `trading_day` and `easter` spelled out."""
        if self.model_dump(exclude_defaults=True).keys() <= {"significance"}:
            return self.but(trading_day="test", easter="test")
        stock = self.stock_trading_day or ("on" if self.stock_day else None)
        implied = "on" if self.day_contrasts or self.country else "off"
        return self.but(
            trading_day=self.trading_day or (implied if stock in (None, "off") else stock),
            stock_trading_day=stock,
            easter=self.easter or ("on" if self.easter_window else "off"),
        )


class FixedOutlier(Options):
    """An outlier whose type and date are known."""

    type: _AnyCaseOutlierType
    """Additive, level shift, transitory change, seasonal or innovational."""
    date: _Date
    """Such as 2020-04. For undated data, the number of the point, counting from 1."""
    effect: _Value | None = None
    """Its size on the transformed scale, to hold that fixed. Left out, it is estimated."""


class OutlierOptions(Options):
    """Outliers. Level shifts return to the trend, `so` to the seasonal, others to the irregular."""

    detect: list[_AnyCaseOutlierType] | None = Field(default=None, max_length=5)
    """The types to search for. Left out: `ao`, `ls` and `tc`, or none if `fixed` stands alone."""
    since: _Date | None = None
    """The first date to search, so that an update looks only at new data. Left out, all are."""
    critical_value: Number | None = Field(default=None, ge=2, le=100)
    """The least |t| of a detected outlier. Left out, it grows with length: 3.9 at 150 points."""
    limit: Count | None = Field(default=None, ge=1, le=MOST_DETECTED_OUTLIERS)
    """The most outliers to detect. Left out: 120, or a third of the points if that is fewer."""
    fixed: list[FixedOutlier] | None = Field(default=None, max_length=MOST_FIXED_OUTLIERS)
    """Outliers to estimate whether or not they are significant."""
    decay: Number | None = Field(default=None, gt=0, lt=1)
    """What is left of a transitory change a point later. Left out: 0.7, or 0.343 for quarters."""
    seasonal_shape: Literal["transfer", "spread"] = "transfer"
    """What a seasonal outlier's season gains comes from the next season, or from all others."""
    seasonal_breaks: list[_Date] | None = Field(default=None, max_length=10)
    """Dates from which the whole seasonal pattern is a new one, as after a change of definition."""

    @model_validator(mode="after")
    def _refuse_ignored(self) -> Self:
        if self.since is not None and self.detect == []:
            raise ValueError("`detect` is empty, so `since` would be ignored. Remove one of them")
        return self

    @property
    def types_to_detect(self) -> list[OutlierType]:
        if self.detect is not None:
            return self.detect
        has_controls = (self.critical_value, self.since, self.limit) != (None, None, None)
        is_search = has_controls or not (self.fixed or self.seasonal_breaks)
        return list(USUAL_OUTLIERS) if is_search else []


class Regressor(Options):
    """A regressor of your own."""

    name: _Name
    """What the fit calls it."""
    values: list[_Value] = Field(min_length=1, max_length=20_000)
    """One for each point, from `start` through the forecasts: a cycle past the series' end."""
    start: _Date | None = None
    """The date of the first value. Left out, it is the first date of the series."""
    component: ComponentName = "irregular"
    """Where its effect goes. `seasonal` and `calendar` are taken out of the adjusted series."""
    coefficient: _Value | None = None
    """Its coefficient, to hold that fixed. Left out, it is estimated."""


def holds_effects(
    calendar: CalendarOptions | None,
    outliers: OutlierOptions | None,
    regressors: list[Regressor] | None,
) -> bool:
    """Whether any regression coefficient is given instead of estimated."""
    fixed = outliers.fixed if outliers else None
    return (
        bool(calendar and calendar.coefficients)
        or any(outlier.effect is not None for outlier in fixed or ())
        or any(own.coefficient is not None for own in regressors or ())
    )


class OrderSearch(Options):
    """How orders are chosen when they are not given."""

    criterion: Literal["bic", "aicc"] = "bic"
    """What the search minimises. BIC chooses smaller models."""
    differences: Count | None = Field(default=None, ge=0, le=2)
    """d, to keep it out of the search."""
    seasonal_differences: Count | None = Field(default=None, ge=0, le=1)
    """D, to keep it out of the search. 1 rules out models with no seasonal."""


class ArimaModel(Options):
    """The errors φ(B)Φ(Bˢ)(1 − B)^d(1 − Bˢ)^D z = θ(B)Θ(Bˢ)a, where θ(B) is 1 − θ₁B − …"""

    order: _Order | None = None
    """[p, d, q], with d up to 2. Left out, it is chosen."""
    seasonal_order: _Order | None = None
    """[P, D, Q], with P and Q up to 2 and D up to 1. Left out, it is chosen."""
    constant: Switch | None = None
    """A mean in the differenced series. Left out, it is chosen along with the orders."""
    ar: _Coefficients | None = None
    """φ₁ to φp, to hold them fixed."""
    ma: _Coefficients | None = None
    """θ₁ to θq, to hold them fixed."""
    seasonal_ar: _Coefficients | None = None
    """Φ₁ to ΦP, to hold them fixed."""
    seasonal_ma: _Coefficients | None = None
    """Θ₁ to ΘQ, to hold them fixed."""
    seasonal_prior: Number | None = Field(default=None, ge=0.001, le=1)
    """Burman's prior for a slowly moving seasonal: the weight of Θ₁ = 0.6, where 1 has weight 1."""
    search: OrderSearch | None = None
    """How orders that are left out are chosen."""
    forecasts: Count | None = Field(default=None, ge=2, le=600)
    """How many points to forecast, and extend the series by. One cycle is the default and least."""
    backcasts: Count = Field(default=0, ge=0, le=600)
    """How many points to extend the series backwards by."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.order and self.order[1] > 2:
            raise ValueError("`order` is [p, d, q], and d can be at most 2")
        if self.seasonal_order and (max(self.seasonal_order) > 2 or self.seasonal_order[1] > 1):
            raise ValueError("`seasonal_order` is [P, D, Q], and can be at most [2, 1, 2]")
        if self.search:
            self._check_search(self.search)
        if self.seasonal_prior and self.seasonal_order and self.seasonal_order[2] != 1:
            raise ValueError("`seasonal_prior` needs Q = 1 in `seasonal_order`")
        for prefix in ("", "seasonal_"):
            order = getattr(self, f"{prefix}order")
            for name, place in ((f"{prefix}ar", 0), (f"{prefix}ma", 2)):
                held = getattr(self, name)
                if held is not None and (order is None or len(held) != order[place]):
                    raise ValueError(
                        f"`{name}` has {len(held)} coefficients, so `{prefix}order` must be given, "
                        f"with {len(held)} as its {'last' if place else 'first'} number"
                    )
        return self

    def _check_search(self, search: OrderSearch) -> None:
        if self.order and self.seasonal_order:
            raise ValueError("both orders are given, so `search` would be ignored. Remove it")
        for prefix in ("", "seasonal_"):
            order, count = getattr(self, f"{prefix}order"), getattr(search, f"{prefix}differences")
            if order and count is not None and count != order[1]:
                raise ValueError(
                    f"`search.{prefix}differences` contradicts `{prefix}order`. Remove it"
                )

    def reestimated(self) -> Self:
        """The same orders, with no coefficient held."""
        return self.but(ar=None, ma=None, seasonal_ar=None, seasonal_ma=None)
