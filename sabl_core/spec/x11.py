"""Options of the method `x11`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sabl_core.spec.base import Count, Number, Options, Switch
from sabl_core.spec.sabl import OddLength

X11Mode = Literal["additive", "multiplicative", "log-additive", "pseudo-additive"]
SeasonalFilter = Literal["3x1", "3x3", "3x5", "3x9", "3x15", "stable"]
HendersonTerms = Annotated[OddLength, Field(ge=5, le=101)]
CalendarSigma = Literal["all", "test", "select"]
Season = Annotated[Count, Field(ge=1, le=12)]


class X11EarlyFilters(Options):
    """Filters for the steps before the final ones. One left out follows the final filter."""

    first_seasonal: SeasonalFilter | None = None
    """For the first seasonal of each pass: tables B5, C5 and D5. Automatic X-11 takes 3x3."""
    second_seasonal: SeasonalFilter | None = None
    """For the second seasonal of passes B and C: tables B10 and C10. Automatic X-11 takes 3x5."""
    trend_b: HendersonTerms | None = None
    """The length of the Henderson filter for table B7."""
    trend_c: HendersonTerms | None = None
    """The length of the Henderson filter for table C7."""
    trend_d: HendersonTerms | None = None
    """The length of the Henderson filter for table D7."""


class X11Options(Options):
    """Options of the method `x11`."""

    mode: X11Mode | None = None
    """How the components combine. Left out, it is additive at power 1 and multiplicative at 0.
    Given with a `power`, it leaves that as the transform of the model alone."""
    seasonal_filter: SeasonalFilter | None = None
    """The average over years. Left out, the moving seasonality ratio chooses it."""
    seasonal_filter_by_season: list[SeasonalFilter | None] | None = Field(
        default=None, min_length=4, max_length=12
    )
    """A filter for each month or quarter, from the year's first, which it takes in every step. A
    null leaves that season to `seasonal_filter` and `early_filters`."""
    trend_filter: HendersonTerms | None = None
    """The odd length of the Henderson filter. Left out, the I/C ratio chooses it."""
    early_filters: X11EarlyFilters | None = None
    """Earlier steps whose filters differ from the final ones, as automatic X-11's do."""
    refresh_filters: Switch = False
    """Choose the filters that were left out again under every policy from `current` on, as
    JDemetra+ does. Otherwise a returned spec keeps them until `complete`."""
    lower_sigma: Number = Field(default=1.5, gt=0, le=100)
    """An irregular within this many standard deviations keeps its full weight."""
    upper_sigma: Number = Field(default=2.5, gt=0, le=100)
    """An irregular beyond this many standard deviations gets no weight."""
    calendar_sigma: CalendarSigma | None = None
    """Find the standard deviation by season, over all years: one for each season (`all`), the same
    if Cochran's test finds them unequal (`test`), or one for `sigma_seasons` and one for the rest
    (`select`). Left out, it is found over five years of all seasons."""
    sigma_seasons: list[Season] | None = Field(default=None, min_length=1, max_length=11)
    """The months or quarters that `select` sets apart, where 1 is the year's first."""
    forecasts_used: Count | None = Field(default=None, ge=0, le=600)
    """The most of the model's forecasts that extend the series, such as 0. Left out, all do."""
    m6_in_q: Switch | None = None
    """Whether M6 counts in Q. Left out, it does if 3x5 was given or the ratio pointed to it."""

    @model_validator(mode="after")
    def _require_ordered_limits(self) -> Self:
        if self.lower_sigma >= self.upper_sigma:
            raise ValueError(
                f"`lower_sigma` is {self.lower_sigma:g} and `upper_sigma` is "
                f"{self.upper_sigma:g}. Make the lower one less than the upper"
            )
        return self

    @model_validator(mode="after")
    def _refuse_ignored(self) -> Self:
        if (self.calendar_sigma == "select") != (self.sigma_seasons is not None):
            raise ValueError(
                "`sigma_seasons` goes with a `calendar_sigma` of 'select'. Give both, or neither"
            )
        early = self.early_filters or X11EarlyFilters()
        shared = self.seasonal_filter or early.first_seasonal or early.second_seasonal
        if shared and self.has_filter_for_every_season:
            raise ValueError(
                f"`seasonal_filter_by_season` names a filter for every season, so {shared} would "
                "be ignored. Remove it, or put null for the seasons that are to take it"
            )
        return self

    @property
    def has_filter_for_every_season(self) -> bool:
        return all(self.seasonal_filter_by_season or [None])
