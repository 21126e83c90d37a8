"""Where the true adjusted series, its changes and the trend lie, if the fitted model is right."""

from dataclasses import dataclass

from sabl_core.arrays import GappyArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Interval:
    """Limits for each date by itself. One is null at a gap, or if it is infinite."""

    lower: GappyArray
    upper: GappyArray


@dataclass(frozen=True, kw_only=True, eq=False)
class ChangeInterval:
    """A change on the point before, with its limits. The first date has none."""

    estimate: GappyArray
    lower: GappyArray
    upper: GappyArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Intervals:
    """Confidence intervals in the data's units, around the values as they are published."""

    level: float
    """The chance that an interval holds the true value: 0.95."""
    adjusted: Interval
    trend: Interval
    change: ChangeInterval
    """Of the adjusted series."""
    percent_change: ChangeInterval
    """The same in percent. Null unless both values' intervals lie above zero."""
