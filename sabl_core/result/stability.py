"""What a study of stability returns.

Percentages are of the adjusted series. If that is not positive throughout, they are of the mean
size of the observed values, with a warning.
"""

from dataclasses import dataclass
from typing import Literal

from sabl_core.arrays import GappyArray
from sabl_core.errors import Notice
from sabl_core.result import described
from sabl_core.spec import Spec
from sabl_core.spec.stability import StabilityOptions


@dataclass(frozen=True, kw_only=True)
class SlidingSpan:
    """The first and last date of a stretch that was adjusted by itself."""

    first: str
    last: str


@dataclass(frozen=True, kw_only=True, eq=False)
class SpanDisagreement:
    """How far the sliding spans differ on one quantity."""

    ranges: GappyArray
    """The highest estimate less the lowest, in percent. Null where two spans do not have one."""
    compared: int
    """Points that have a range."""
    flagged: int
    """Points whose range reaches the threshold."""
    flagged_percent: float | None
    """Null if no point could be compared."""


@dataclass(frozen=True, kw_only=True, eq=False)
class SlidingSpans:
    """Overlapping stretches, adjusted apart (Findley, Monsell, Shulman and Pugh, 1990)."""

    verdict: Literal["stable", "doubtful", "unstable"]
    """Doubtful past 15% of adjusted values or 35% of changes flagged; unstable past 25% or 40%."""
    spans: list[SlidingSpan]
    dates: list[str]
    """From the start of the first span to the end of the last."""
    adjusted: SpanDisagreement
    changes: SpanDisagreement
    """Percentage changes from one point to the next."""
    cycle_changes: SpanDisagreement
    """Percentage changes on a cycle before: year on year."""


@dataclass(frozen=True, kw_only=True)
class RevisionMeasures:
    """Hillmer, Bell and Tiao's measures, over the first cycle of the history."""

    cycles_later: int
    """Their k: the cycles of data added since the history began."""
    level: float | None
    """(5.2): the mean absolute revision, in the data's units. Null if all values are missing."""
    level_percent: float | None
    """The same, with each revision in percent of the first estimate."""
    change: float | None
    """(5.3): the mean absolute revision of the percentage changes, in percentage points."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ImpliedRevisions:
    """What the whole series' model expects of the revisions, if its coefficients were known."""

    standard_deviations: GappyArray
    """Of each revision to the final value, in percent."""
    mean_absolute_revision: float | None
    measures: list[RevisionMeasures]


@dataclass(frozen=True, kw_only=True, eq=False)
class FirstEstimates:
    """Adjusted values as they would first have been published, and how they were revised."""

    adjusted: GappyArray
    revisions: GappyArray
    """From each of those to the final value, in percent."""
    mean_absolute_revision: float | None
    """In percent, over the estimates that later data could revise."""
    measures: list[RevisionMeasures]
    implied: ImpliedRevisions | None = None
    """The same in theory, for the methods `arima` and `structural`."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RevisionHistory:
    """The last cycles, adjusted with only the data that there was at the time."""

    dates: list[str]
    final: GappyArray
    """Adjusted with all the data."""
    year_ahead: FirstEstimates
    """Adjusted with the `forecast` that was made before each cycle began."""
    concurrent: FirstEstimates | None
    """Adjusted afresh as each point arrived. Null if that was turned off."""


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class Stability:
    """How much an adjustment depends on where the series begins and ends."""

    name: str | None
    sliding_spans: SlidingSpans
    revisions: RevisionHistory
    spec: Spec
    """As returned for the whole series."""
    options: StabilityOptions
    """With every automatic choice filled in."""
    warnings: list[Notice]
