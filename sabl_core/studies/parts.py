"""The parts of a total, brought to the same dates and added up."""

import math
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import numpy as np

from sabl_core.alignment import with_dates
from sabl_core.errors import Notice, SablError
from sabl_core.series import LARGEST_VALUE, Series
from sabl_core.spec import Spec
from sabl_core.studies.reruns import refusals_of
from sabl_core.timeline import Timeline

MOST_PARTS = 1_000


@dataclass(frozen=True, eq=False)
class Part:
    """A series that counts towards a total."""

    series: Series
    weight: float = 1.0
    """Negative to subtract it."""
    spec: Spec | None = None
    """In place of the total's."""

    def title(self, rank: int) -> str:
        return f"parts[{rank}]" + (f" ({self.series.name[:40]!r})" if self.series.name else "")


def aligned(parts: list[Part]) -> tuple[list[Part], list[Notice]]:
    """The parts from the first date at which all have a value to the last."""
    if not 2 <= len(parts) <= MOST_PARTS:
        raise SablError(
            "invalid_parts", f"There are {len(parts):,} parts. Give 2 to {MOST_PARTS:,}.", "parts"
        )
    timeline = parts[0].series.timeline
    offsets = [_offset(part, rank, timeline) for rank, part in enumerate(parts)]
    complete = np.ones(len(parts[0].series), dtype=bool)
    for rank, (part, offset) in enumerate(zip(parts, offsets, strict=True)):
        present = offset + np.flatnonzero(~np.isnan(part.series.values))
        complete &= np.isin(np.arange(len(complete)), present)
        if not complete.any():
            raise SablError(
                "no_common_dates",
                f"With {part.title(rank)}, no date is left at which every part has a value. Send "
                "parts that cover the same dates.",
                f"parts[{rank}].series",
            )
    start, stop = int(complete.argmax()), len(complete) - int(complete[::-1].argmax())
    cut = [_cut(part, start - at, stop - at) for part, at in zip(parts, offsets, strict=True)]

    notices = []
    if any(len(part.series) != stop - start for part in parts):
        message = (
            f"Every part has a value only from {timeline.label(start)} to "
            f"{timeline.label(stop - 1)}, so the dates outside that were dropped."
        )
        notices.append(Notice("common_span", message))
    if not complete[start:stop].all():
        dates = cut[0].series.dates_where(~complete[start:stop])
        notices.append(Notice("total_missing", f"A part is missing at {dates}, so the total is."))
    return cut, notices


def with_shared_columns(parts: list[Part]) -> Series:
    """The first part. Only a regressor's column that serves every part can serve their total."""
    first, *others = (part.series for part in parts)
    if first.columns is None:
        return first
    unshared = SablError("unknown_column", "Each part has its own, and so the total has none.")
    columns = {
        name: column if all((o.columns or {}).get(name) is column for o in others) else unshared
        for name, column in first.columns.items()
    }
    return replace(first, columns=columns)


def total_of(parts: list[Part], name: str | None) -> Series:
    """The weighted sum of aligned parts."""
    for rank, part in enumerate(parts):
        if not (math.isfinite(part.weight) and abs(part.weight) <= LARGEST_VALUE):
            raise SablError(
                "value_out_of_range",
                f"The weight of {part.title(rank)} is {part.weight}. Give a number within "
                f"±{LARGEST_VALUE:g}.",
                f"parts[{rank}].weight",
            )
    timeline = parts[0].series.timeline
    values = np.sum([part.weight * part.series.values for part in parts], axis=0)
    with refusals_of_total():
        checked = Series.of(values, period=timeline.period, name=name, missing="none")
    return replace(checked, timeline=timeline)


def refusals_of_total() -> AbstractContextManager[None]:
    """The total has no place of its own in a request, so its faults are those of the parts."""
    return refusals_of("In the total", {"series.values": "parts", "series": "parts"})


def _cut(part: Part, start: int, stop: int) -> Part:
    series = replace(part.series.window(start, stop), warnings=part.series.warnings)
    return Part(series, part.weight, part.spec and with_dates(part.spec, part.series))


def _offset(part: Part, rank: int, timeline: Timeline) -> int:
    """Where the part begins on `timeline`."""
    own = part.series.timeline
    offset = int(timeline.positions(np.array([own.origin]))[0])
    if timeline.shifted(offset) != own:
        raise SablError(
            "conflicting_dates",
            f"{part.title(rank)} is {_kind(own)}, which does not line up with the first part: "
            f"{_kind(timeline)}. Give all parts the same frequency, period and day of the week.",
            f"parts[{rank}].series",
        )
    return offset


def _kind(timeline: Timeline) -> str:
    frequency = timeline.frequency or "undated"
    return f"{frequency} with period {timeline.period} from {timeline.label(0)}"
