"""Cutting a panel into chunks of about equal work, for the service and for the command."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TypeVar

from sabl.tables.table import Failure
from sabl_core.errors import SablError
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.studies.work import work_of_series

_Item = TypeVar("_Item")

WORK_OF_A_REFUSAL = 100
# A chunk is long enough to repay its hand-over, and short enough to let other requests in.
_WORK_A_CHUNK = 25_000
_LEAST_CHUNKS_A_WORKER = 4


def cut(items: Sequence[_Item], work: Sequence[int], workers: int) -> list[Sequence[_Item]]:
    """`items` in order, in chunks that share their `work` out among the `workers`."""
    enough = min(_WORK_A_CHUNK, sum(work) // (_LEAST_CHUNKS_A_WORKER * workers))
    chunks = []
    start = held = 0
    for stop, size in enumerate(work, 1):
        held += size
        if held >= enough or stop == len(items):
            chunks.append(items[start:stop])
            start, held = stop, 0
    return chunks


def work_of_entries(entries: Sequence[Series | Failure], spec: Spec) -> list[int]:
    return [work_of_entry(entry, spec) for entry in entries]


def work_of_entry(entry: Series | Failure, spec: Spec) -> int:
    if isinstance(entry, Series):
        with suppress(SablError):  # The spec does not suit this series, whose own run says so.
            return work_of_series(entry, spec)
    return WORK_OF_A_REFUSAL
