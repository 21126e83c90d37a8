"""What the method `auto` chose, and why."""

from dataclasses import replace
from typing import Literal, Self

from sabl_core.records import record

Topic = Literal[
    "seasonality", "method", "transform", "calendar", "outliers", "model", "smoothing", "level"
]


@record()
class Decision:
    """One choice, in words. The result's `spec` holds it in a form that can be posted back."""

    topic: Topic
    choice: str
    reason: str


@record()
class Upheaval:
    """A stretch, such as a collapse and its recovery, that is kept out of the seasonal."""

    start: str
    end: str
    """Its last date."""


@record()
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
