"""Options of a study of stability."""

from typing import Annotated, Literal

from pydantic import Field

from sabl_core.spec.base import Count, Number, Options, Switch


class StabilityOptions(Options):
    """Which stretches of a series are adjusted again. A cycle is a year of months or quarters."""

    spans: Annotated[Count, Field(ge=2, le=10)] | None = None
    """Sliding spans, each a cycle after the last. Left out, 4, or fewer in a short series."""
    span_cycles: Annotated[Count, Field(ge=2, le=100_000)] | None = None
    """Cycles in each span. Left out, 8, or fewer in a short series."""
    threshold: Number = Field(default=3.0, gt=0, le=100)
    """A point is flagged where the spans disagree by this many percent or more."""
    revision_cycles: Annotated[Count, Field(ge=1, le=20)] | None = None
    """The last cycles, whose revisions are followed. Left out, 3, or fewer in a short series."""
    concurrent: Switch = True
    """Adjust once more as each point of those cycles arrives. This is most of the work."""
    hold: Literal["nothing", "power", "everything"] = "power"
    """Which choices for the whole series every run keeps. `everything` is the returned spec."""
