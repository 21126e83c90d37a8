"""What the compiled steps need to know, as plain numbers.

They are compiled in, so this names `sabl_core.numerics.jit`, whose cache then follows changes here.
"""

from typing import NamedTuple

from sabl_core.numerics.arrays import IntArray

AUTOMATIC = -1
"""In place of a filter: let the data choose it."""
SHARED = -1
"""In place of a season's own filter: it takes that of the step."""


class X11Settings(NamedTuple):
    """The mode, calendar and limits of one run."""

    is_ratio: bool
    """Whether components come out by division: the multiplicative and pseudo-additive modes."""
    is_pseudo: bool
    period: int
    phase: int
    """The season of the first value, from 0. X-11 works in calendar years."""
    forecast_start: int
    """How many values come before the forecasts. Only these have a say in the filters."""
    lower_sigma: float
    upper_sigma: float
    has_calendar_sigma: bool
    """Whether sigma is found for each group of seasons, instead of for each year."""
    tests_calendar_sigma: bool
    """Whether Cochran's test decides that."""
    sigma_groups: IntArray
    """The group of each season."""
    season_filters: IntArray
    """The reach of each season's own filter, or `SHARED`."""


class FilterChoice(NamedTuple):
    """The filter of each step: a seasonal one by its reach in years, a trend by its terms."""

    first_seasonal: int
    """For tables B5, C5 and D5."""
    second_seasonal: int
    """For tables B10 and C10."""
    final_seasonal: int
    trend_b: int
    trend_c: int
    trend_d: int
    final_trend: int
