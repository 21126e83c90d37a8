"""Options of STL."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from sabl_core.spec.base import Count, Date, Number, Options, Switch
from sabl_core.spec.dated import MOST_VALUES, DatedFields, Dates

WEIGHTS = DatedFields("weights", "weights_start", "weights_dates")

_LONGEST_WINDOW = 9_999_999


def _require_odd(window: int) -> int:
    if window % 2 == 0:
        raise ValueError(f"a window has an odd length. Give {window - 1} or {window + 1}")
    return window


Window = Annotated[Count, Field(ge=3, le=_LONGEST_WINDOW), AfterValidator(_require_odd)]
Jump = Annotated[Count, Field(ge=1, le=_LONGEST_WINDOW)]
Period = Annotated[Count, Field(ge=2, le=50_000)]
FractionalPeriod = Annotated[Number, Field(ge=2, le=50_000)]
Weight = Annotated[Number, Field(ge=0, le=1)]
UpToLinear = Annotated[Count, Field(ge=0, le=1)]
UpToQuadratic = Annotated[Count, Field(ge=0, le=2)]

# Each option, and those that it would leave unread.
_DISPLACES = {
    "seasonal_windows": ("seasonal_window",),
    "cross_validate": ("seasonal_window", "seasonal_windows"),
    "match_henderson": ("trend_window", "trend_degree"),
    "match_seasonal_filter": (
        "seasonal_window",
        "seasonal_windows",
        "seasonal_degree",
        "seasonal_smoother",
        "cross_validate",
    ),
}
_UNREAD_BY_SMOOTHER = {
    "hybrid": ("seasonal_degree",),
    "periodic": (
        "seasonal_window",
        "seasonal_windows",
        "seasonal_degree",
        "seasonal_jump",
        "cross_validate",
        "low_pass_window",
        "low_pass_degree",
        "low_pass_jump",
    ),
}


class StlOptions(Options):
    """Options of the method `stl`. The defaults are those of statsmodels' `STL` and `MSTL`."""

    seasonal_window: Window | None = None
    """Cycles in the seasonal smoother, an odd number: longer is firmer. Left out, it is 7."""
    seasonal_degree: UpToLinear | None = None
    """The seasonal smoother is locally constant (0) or, if this is left out, linear (1)."""
    seasonal_smoother: Literal["loess", "hybrid", "periodic"] | None = None
    """Left out, `loess`. `hybrid` averages degrees 0 and 1; `periodic` is the same every cycle."""
    cross_validate: Switch = False
    """Choose the seasonal window that best predicts cycles that are held out."""
    trend_window: Window | None = None
    """Points in the trend smoother. Left out, the least that keeps it apart from the seasonal."""
    trend_degree: UpToQuadratic | None = None
    """The trend smoother is locally constant (0), quadratic (2) or, left out, linear (1)."""
    low_pass_window: Window | None = None
    """Points in the smoother that takes the trend out of the seasonal. Left out, over a cycle."""
    low_pass_degree: UpToLinear | None = None
    """The low-pass smoother is locally constant (0) or, left out, linear (1)."""
    robust: Switch = False
    """Give extreme values less weight, so that they go to the irregular."""
    inner_iterations: Annotated[Count, Field(ge=1, le=100)] | None = None
    """Passes between seasonal and trend for each set of weights. Left out, 5, or 2 if robust."""
    outer_iterations: Annotated[Count, Field(ge=0, le=100)] | None = None
    """Times that the robustness weights are renewed. Left out, none, or 15 if robust."""
    weights: list[Weight] | None = Field(default=None, min_length=1, max_length=MOST_VALUES)
    """Prior weights from 0 to 1, one for each point. Robustness weights multiply them."""
    weights_start: Date | None = None
    """The date of the first prior weight. With it, points that `weights` do not reach weigh 1."""
    weights_dates: Dates | None = None
    """Or the date of each prior weight, in any order."""
    trading_day: Switch = False
    """Estimate the effect of each month's or quarter's weekdays inside the loop, with no model."""
    post_trend_window: Annotated[Count, Field(ge=3, le=_LONGEST_WINDOW)] | None = None
    """Return as the trend a loess of the adjusted series, with this many points."""
    post_trend_degree: UpToQuadratic | None = None
    """The degree of that loess. Left out, 2, which keeps peaks and troughs."""
    match_henderson: Literal[5, 9, 13, 23] | None = None
    """Smooth the trend as much as X-11's Henderson average of this length does."""
    match_seasonal_filter: Literal["3x3", "3x5", "3x9", "3x15"] | None = None
    """Smooth the seasonal as much as this seasonal average of X-11 does."""
    periods: list[Period] | None = Field(default=None, min_length=1, max_length=4)
    """Cycles to remove, shortest first, such as 24 and 168 hours. Left out, the series' own."""
    fractional_periods: list[FractionalPeriod] | None = Field(
        default=None, min_length=1, max_length=4
    )
    """The same where one is no whole number, such as 52.18 weeks. `periods` has them rounded."""
    seasonal_windows: list[Window] | None = Field(default=None, min_length=2, max_length=4)
    """A seasonal window for each of several `periods`. Left out, 11, 15, 19 and 23."""
    period_iterations: Annotated[Count, Field(ge=1, le=10)] | None = None
    """Times that each of several `periods` is fitted in turn. Left out, 2."""
    seasonal_jump: Jump | None = None
    """Fit the seasonal smoother at points this far apart, and interpolate. See `trend_jump`."""
    trend_jump: Jump | None = None
    """Fit the trend at points this far apart. Left out, 1, or a 100th of a window over 2,000."""
    low_pass_jump: Jump | None = None
    """Fit the low-pass smoother at points this far apart, and interpolate. See `trend_jump`."""

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, given: Any) -> Any:
        """Read `periods: [52.18]`, and `fractional_periods` alone."""
        if not isinstance(given, dict):
            return given
        exact = given.get("fractional_periods") or given.get("periods")
        if (given.get("fractional_periods") and given.get("periods")) or not isinstance(
            exact, list
        ):
            return given
        if not all(isinstance(period, int | float) and 2 <= period <= 50_000 for period in exact):
            return given
        is_whole = all(period % 1 == 0 for period in exact)
        rounded = [round(period) for period in exact]
        return given | {"periods": rounded, "fractional_periods": None if is_whole else exact}

    @model_validator(mode="before")
    @classmethod
    def _unpack_weights(cls, given: Any) -> Any:
        return WEIGHTS.unpacked(given)

    def exact_periods(self, own: int) -> list[float]:
        """The cycles to remove from a series whose period is `own`."""
        return [*(self.fractional_periods or self.periods or [own])]

    def _is_given(self, option: str) -> bool:
        value = getattr(self, option)
        return value is not None and value is not False

    @model_validator(mode="after")
    def _refuse_unread_options(self) -> Self:
        rivals = {f"`{name}`": lost for name, lost in _DISPLACES.items() if self._is_given(name)}
        if self.seasonal_smoother in _UNREAD_BY_SMOOTHER:
            rivals[f"a {self.seasonal_smoother} seasonal"] = _UNREAD_BY_SMOOTHER[
                self.seasonal_smoother
            ]
        for winner, lost in rivals.items():
            for option in filter(self._is_given, lost):
                raise ValueError(f"with {winner}, `{option}` would be ignored. Keep one of the two")
        if self._is_given("post_trend_degree") and not self._is_given("post_trend_window"):
            raise ValueError(
                "`post_trend_degree` would be ignored. Remove it, or give `post_trend_window`"
            )
        WEIGHTS.check(self)
        return self

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        periods = self.periods or []
        if periods != sorted(set(periods)):
            raise ValueError(f"`periods` must rise. Give {sorted(set(periods))}")
        if self.fractional_periods and list(map(round, self.fractional_periods)) != periods:
            raise ValueError(
                "`periods` are not the `fractional_periods` rounded. Give one of the two"
            )
        if self.fractional_periods and self.cross_validate:
            raise ValueError(
                "`cross_validate` holds out whole cycles. Give whole `periods`, or a "
                "`seasonal_window`"
            )
        if self.seasonal_windows and len(self.seasonal_windows) != len(periods):
            raise ValueError(
                f"there are {len(self.seasonal_windows)} `seasonal_windows` and {len(periods)} "
                "`periods`. Give one window for each period"
            )
        if self.period_iterations and len(periods) < 2:
            raise ValueError(
                "`period_iterations` would be ignored. Remove it, or give several `periods`"
            )
        if self.trading_day and periods:
            raise ValueError(
                "`trading_day` needs a year of months or quarters. Remove it, or `periods`"
            )
        return self
