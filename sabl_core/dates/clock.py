"""How local time runs against UTC. Times are whole minutes since 1970, and offsets are minutes."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from sabl_core.errors import SablError
from sabl_core.numerics.arrays import IntArray

MINUTES_IN_DAY = 24 * 60

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAYS_IN_BLOCK = 364
_FIRST, _LAST = np.array(["0001-01-03", "9999-12-28"], "datetime64[m]").astype(np.int64).tolist()

Change = tuple[int, int]
"""An instant, and the offset from then on."""


@dataclass(frozen=True)
class Clock:
    """The rules of a time zone, or else the offsets that some dates showed."""

    zone: str | None = None
    changes: tuple[Change, ...] = ()
    """Without a zone. The first offset holds before its instant too."""
    shows_offset: bool = True
    """Whether labels end in the offset. Where they do not, it is known only up to a constant."""

    @classmethod
    def of_zone(cls, zone: str) -> "Clock":
        try:
            ZoneInfo(zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise SablError(
                "unknown_time_zone",
                f"series.time_zone is {zone[:40]!r}, which is no time zone. Give an IANA name, "
                "such as Europe/Berlin or UTC.",
                "series.time_zone",
            ) from None
        return cls(zone)

    @classmethod
    def showing(cls, instants: IntArray, offsets: IntArray, shows_offset: bool = True) -> "Clock":
        order = instants.argsort()
        instants, offsets = instants[order], offsets[order]
        firsts = np.flatnonzero(np.diff(offsets, prepend=offsets[0] + 1))
        # Over a night or a weekend with no dates, the middle is the safest guess.
        middles = (instants[np.maximum(firsts - 1, 0)] + instants[firsts] + 1) // 2
        changes = zip(middles.tolist(), offsets[firsts].tolist(), strict=True)
        return cls(changes=tuple(changes), shows_offset=shows_offset)

    def offsets(self, instants: IntArray) -> IntArray:
        changes = self.changes
        if self.zone is not None:
            blocks = np.unique(instants // (_DAYS_IN_BLOCK * MINUTES_IN_DAY)).tolist()
            changes = tuple(change for block in blocks for change in _changes(self.zone, block))
        starts, offsets = np.array(changes, dtype=np.int64).reshape(-1, 2).T
        return np.asarray(offsets[np.maximum(starts.searchsorted(instants, side="right") - 1, 0)])

    def instants(self, local: IntArray) -> IntArray:
        """Of local times in order. One that comes twice is the later where the order says so."""
        before, after = (self.offsets(local + direction * MINUTES_IN_DAY) for direction in (-1, 1))
        has_gone_back = np.append(False, local[1:] <= np.maximum.accumulate(local)[:-1])
        is_before, is_after = (self.offsets(local - guess) == guess for guess in (before, after))
        return local - np.where(is_after & (has_gone_back | ~is_before), after, before)


def offset_label(offset: int) -> str:
    return f"{'-' if offset < 0 else '+'}{abs(offset) // 60:02}:{abs(offset) % 60:02}"


@lru_cache(maxsize=1024)
def _changes(zone: str, block: int) -> list[Change]:
    """The offset at the start of a block of days, and each change within it."""
    rules = ZoneInfo(zone)

    def offset(instant: int) -> int:
        moment = _EPOCH + timedelta(minutes=min(max(instant, _FIRST), _LAST))
        return (moment.astimezone(rules).utcoffset() or timedelta()) // timedelta(minutes=1)

    days = [(block * _DAYS_IN_BLOCK + day) * MINUTES_IN_DAY for day in range(_DAYS_IN_BLOCK + 1)]
    changes = [(days[0], offset(days[0]))]
    for start, stop in pairwise(days):
        if (new := offset(stop)) != changes[-1][1]:
            wait = bisect_left(range(start, stop), True, key=lambda at: offset(at) == new)
            changes.append((start + wait, new))
    return changes
