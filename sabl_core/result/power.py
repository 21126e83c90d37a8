"""The evidence for a transform."""

from dataclasses import dataclass

from sabl_core.errors import Notice
from sabl_core.result import described


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One power that was tried."""

    power: float
    r_squared: float
    """How much the seasonal's amplitude still depends on the trend. Less is better."""


@described
@dataclass(frozen=True, kw_only=True)
class PowerSelection:
    """The power under which the seasonal depends least on the trend."""

    power: float
    candidates: list[Candidate]
    """Each power of the grid that the data allows, in rising order."""
    warnings: list[Notice]
