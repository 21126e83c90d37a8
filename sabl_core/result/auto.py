"""What the method `auto` chose, and why."""

from dataclasses import dataclass, replace
from typing import Literal, Self

Topic = Literal[
    "seasonality", "method", "transform", "calendar", "outliers", "model", "smoothing", "level"
]


@dataclass(frozen=True, kw_only=True)
class Decision:
    """One choice, in words. The result's `spec` holds it in a form that can be posted back."""

    topic: Topic
    choice: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Upheaval:
    """A stretch, such as a collapse and its recovery, that is kept out of the seasonal."""

    start: str
    end: str
    """Its last date."""


@dataclass(frozen=True, kw_only=True)
class AutoDetails:
    """What `auto` chose, and why."""

    seasonal: bool
    """Whether a seasonal was removed."""
    decisions: list[Decision]
    upheavals: list[Upheaval]

    def deciding(self, decision: Decision) -> Self:
        """With this decision in place of any on its topic."""
        by_topic = {each.topic: each for each in (*self.decisions, decision)}
        return replace(self, decisions=list(by_topic.values()))
