"""The answer to records. Any row may belong to any series, so it begins once all are adjusted."""

import asyncio
import pickle
from collections.abc import AsyncGenerator, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
import orjson

from sabl import answers
from sabl.batch.plan import Batch
from sabl.batch.task import SeriesTask, Step
from sabl.encoding import plain_json, to_json
from sabl.frames.panel import Panel
from sabl.frames.rows import Rows
from sabl.tables.writers.outcome import Outcome
from sabl.tables.writers.to_json import Counts, closing, problem
from sabl_core.errors import Notice, SablError
from sabl_core.numerics.arrays import GappyArray, IntArray
from sabl_core.series import Series
from service.middleware.backpressure import Admission
from service.work.job import Chunk, Job, PickledWork, Stream
from service.work.pool import Pool

_ROWS_A_BLOCK = 2_000


class _Piece(NamedTuple):
    entry: bytes
    """The series' own fields, less its name and keys, as the rest of a JSON object."""
    numbers: GappyArray | None
    """A row for each of its records. None if it failed."""


@dataclass(frozen=True)
class RecordsJob(Job):
    """The function of its plan gives a `_Piece`."""

    columns: list[str]
    openings: bytes
    """Each record's own fields, as a JSON object that is left open, a line each."""
    heads: list[bytes]
    """Likewise, each series' name and keys."""
    places: list[IntArray]
    """Of each series' rows among the records."""

    @classmethod
    def of(
        cls, records: Sequence[dict[str, Any]], panel: Panel, batch: Batch, fields: answers.Fields
    ) -> Self:
        columns = answers.column_names(fields or answers.BY_DATE)
        members, tasks = list(panel.members.values()), batch.tasks()
        items = [
            (task, each.rows and Rows(each.rows.template, each.rows.positions))
            for task, each in zip(tasks, members, strict=True)
        ]
        places = [np.arange(len(records)) if m.numbers is None else m.numbers for m in members]
        names, keys = [task.name for task in tasks], panel.naming["keys"]
        if lost := [each for each in (*keys, *(panel.naming["date"] or ())) if each in columns]:
            message = f"The field {lost[0]!r} would replace a key or a date. Rename that column."
            raise SablError("repeated_name", message, "records")
        replaced = {panel.naming["value"], *columns}
        return cls(
            PickledWork.of(partial(_adjusted, fields), items, batch.work(), names),
            columns,
            b"\n".join(_opening(record, replaced) for record in records),
            [
                _opening({"name": name, "keys": {k: records[own[0]].get(k) for k in keys}}, set())
                for name, own in zip(names, places, strict=True)
            ],
            places,
        )

    @property
    def size(self) -> int:
        return self.plan.size + len(self.openings)

    async def respond(self, pool: Pool, admission: Admission) -> Stream:
        shape = sum(map(len, self.places)), len(self.columns)
        admission.unsent.grow(8 * shape[0] * shape[1])
        table, entries, counts = np.full(shape, np.nan), list[bytes](), Counts.none()
        run = partial(self._finish, pool, admission)
        async with self.finished(run, pool) as finished:
            async for pieces in finished:
                for entry, numbers in pieces:
                    admission.unsent.grow(len(entry))
                    if numbers is not None:
                        table[self.places[len(entries)]] = numbers
                    entries.append(self.heads[len(entries)] + entry)
                    counts.add(numbers is not None)
        return Stream(self._blocks(table, entries, counts), media_type="application/json")

    async def _finish(self, pool: Pool, admission: Admission, chunk: Chunk) -> list[_Piece]:
        try:
            pieces: list[_Piece] = pickle.loads(await self.receipts(pool, admission, chunk))
        except SablError as error:
            return [_piece(None, None, Outcome(name, error=error)) for name in chunk.names]
        return pieces

    async def _blocks(
        self, table: GappyArray, entries: list[bytes], counts: Counts
    ) -> AsyncGenerator[bytes, None]:
        yield b'{"records":['
        ends = np.flatnonzero(np.frombuffer(self.openings + b"\n", np.uint8) == ord("\n"))
        for start in range(0, len(table), _ROWS_A_BLOCK):
            block, first = slice(start, start + _ROWS_A_BLOCK), ends[start - 1] + 1 if start else 0
            openings = self.openings[first : ends[block][-1]].split(b"\n")
            yield b"," * bool(start) + self._rows(openings, table[block])
            await asyncio.sleep(0)  # With a fast reader, nothing else lets other requests in.
        yield b'],"series":['
        for number, entry in enumerate(entries):
            yield b"," * bool(number) + entry
        yield b"]," + closing(counts)

    def _rows(self, openings: list[bytes], table: GappyArray) -> bytes:
        if not self.columns:
            return b",".join(opening.removesuffix(b",") + b"}" for opening in openings)
        form = b"%b" + ",".join(f'"{name}":%b' for name in self.columns).encode() + b"}"
        rows = plain_json(table)[2:-2].split(b"],[")
        pairs = zip(openings, rows, strict=True)
        return b",".join(form % (opening, *row.split(b",")) for opening, row in pairs)


def _opening(record: Mapping[str, Any], without: set[Hashable]) -> bytes:
    kept = {name: cell for name, cell in record.items() if name not in without}
    return orjson.dumps(kept)[:-1] + b"," * bool(kept)


def _adjusted(fields: answers.Fields, item: tuple[SeriesTask, Rows | None]) -> Any:
    task, rows = item
    if task.is_new and isinstance(task.data, Series):
        message = f"`specs` has none for {task.name!r}, so its choices were made afresh."
        warnings = (*task.data.warnings, Notice("no_stored_spec", message))
        task = replace(task, data=replace(task.data, warnings=warnings))
    return Step(partial(_piece, fields, rows))(task).piece


def _piece(fields: answers.Fields, rows: Rows | None, outcome: Outcome) -> _Piece:
    if (result := outcome.result) is None:
        assert outcome.error is not None
        return _Piece(b'"error":%b}' % to_json(problem(outcome.name, outcome.error)), None)
    assert rows is not None
    usual: answers.Fields = ("verdict", "release") if answers.is_of_auto(result) else ("release",)
    own = tuple(each for each in fields or usual or () if each not in (*answers.BY_DATE, "name"))
    entry = answers.result_json(result, ("spec", *own))[1:]
    columns = rows.aligned(answers.columns(result, fields or answers.BY_DATE), result.dates)
    return _Piece(entry, np.array(list(columns.values())).reshape(-1, len(rows.positions)).T)
