"""What STL adds to a result."""

from dataclasses import dataclass

from sabl_core.arrays import FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class PeriodSeasonal:
    """The seasonal of one of several periods."""

    period: int
    """A fractional one is rounded."""
    values: FloatArray
    """On the transformed scale."""


@dataclass(frozen=True, kw_only=True)
class WindowScore:
    """How well a seasonal window predicts cycles that are held out."""

    period: int
    window: int
    error: float
    """The root mean square, on the transformed scale."""


@dataclass(frozen=True, kw_only=True)
class TradingDayEffect:
    """What one more of a kind of day adds to a month or quarter."""

    day: str
    """A weekday, whose seven effects add up to zero, or `leap_day`."""
    effect: float
    """On the transformed scale."""


@dataclass(frozen=True, kw_only=True, eq=False)
class StlDetails:
    """The weights that STL ended with, and the parts that were asked of it."""

    weights: FloatArray
    """Prior times robustness weights, and 0 where missing. They can be sent as prior weights."""
    seasonals: list[PeriodSeasonal] | None = None
    """Present with several periods."""
    cross_validation: list[WindowScore] | None = None
    """Present where the seasonal window was cross-validated."""
    trading_day: list[TradingDayEffect] | None = None
    """Present where trading days were estimated inside the loop."""
