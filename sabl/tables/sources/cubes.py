"""JSON-stat and SDMX-JSON, as agencies' APIs return them. Each is a cube, read as a long table."""

import math
from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from typing import Any, Literal, NamedTuple

import numpy as np
import orjson

from sabl.tables.grid import Grid, refusal
from sabl.tables.options import Limits
from sabl.tables.sources import records
from sabl.tables.sources.unpacker import text_of
from sabl_core.dates.text import is_date, parse_date
from sabl_core.errors import Notice, SablError
from sabl_core.numerics.arrays import IntArray

CubeFormat = Literal["json-stat", "sdmx-json", "json-records"]

_POWER = "UNIT_MULT"
_CELLS_A_NUMBER, _CELLS_A_CONTAINER = 3, 4
"""What each counts for against the limit, before the file is parsed, so that parsing is bounded."""


class _Dimension(NamedTuple):
    name: str
    codes: list[str]
    labels: list[str]


class _Cube(NamedTuple):
    dimensions: list[_Dimension]
    categories: Callable[[int], IntArray]
    """Each observation's category in the dimension of this number."""
    values: list[Any]
    powers: Sequence[Any] = ()
    """Of ten, by which each value is to be multiplied."""


@dataclass(frozen=True, eq=False)
class _CubeGrid(Grid):
    """The file has no rows or columns for a message to point to."""

    def row(self, index: int) -> str:
        keys = self.cells[index, :-1][self.cells[0, :-1] != _POWER]
        return f"the observation ({', '.join(keys.tolist())[:200]})"

    def column(self, index: int) -> str:
        return str(self.cells[0, index])[:40]

    def place(self, row: int, column: int) -> str:
        return self.row(row)


def read_cube(text: str, limits: Limits) -> tuple[Grid, CubeFormat, list[Notice]]:
    containers = text.count("[") + text.count("{")
    if _CELLS_A_NUMBER * text.count(",") + _CELLS_A_CONTAINER * containers > limits.cells:
        raise _too_large(limits)
    try:
        document = records.parsed(text)
    except orjson.JSONDecodeError as error:
        raise refusal(
            "unreadable_file",
            f"The file opens as JSON, but is damaged or cut short at line {error.lineno:,}, column "
            f"{error.colno:,}. Download it again.",
        ) from None
    if (found := _datasets(document)) is None:
        return _as_records(document, limits)
    kind, datasets = found
    try:
        read = datasets[:1]
        if kind == "sdmx-json":
            read = [each for each in datasets if each.get("structure") == read[0].get("structure")]
        cube = _json_stat(read[0]) if kind == "json-stat" else _sdmx(read, limits)
        grid = _long_table(cube, datasets[0].get("label"), limits)
    except SablError:
        raise
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        fault = (
            f"it lacks {str(error)[:40]}"
            if type(error) is KeyError
            else "its values do not fit its dimensions"
        )
        raise refusal(
            "unreadable_file", f"The file is not valid {kind}: {fault}. Download it again, whole."
        ) from None
    message = f"Only the first of {len(datasets):,} data sets is read. Ask for one at a time."
    return grid, kind, [Notice("other_tables", message)] if len(datasets) > len(read) else []


def with_actions_applied(grid: Grid) -> Grid:
    """SDMX-CSV without its column ACTION, or the rows that later ones replace or delete."""
    headings = [cell.partition(":")[0] for row in grid.cells[:1].tolist() for cell in row]
    if headings[:1] != ["STRUCTURE"] or not {"ACTION", "TIME_PERIOD"} <= set(headings):
        return grid
    action, time = headings.index("ACTION"), headings.index("TIME_PERIOD")
    kept: dict[tuple[str, ...], dict[str, int]] = {}
    for row in range(1, grid.height):
        own = kept.setdefault(tuple(grid.cells[row, action + 1 : time]), {})
        if grid.cells[row, action] != "D":
            own[grid.cells[row, time]] = row
        elif grid.cells[row, time]:
            own.pop(grid.cells[row, time], None)
        else:
            own.clear()
    rows = [0, *(row for own in kept.values() for row in own.values())]
    grid.cells[np.delete(np.arange(grid.height), rows)] = grid.cells[:, action] = ""
    return grid


def _datasets(document: Any) -> tuple[CubeFormat, list[dict[str, Any]]] | None:
    document = document if isinstance(document, dict) else {}
    message = document["data"] if isinstance(document.get("data"), dict) else document
    if isinstance(message.get("dataSets"), list):
        datasets = [{"in": message, **each} for each in message["dataSets"] if type(each) is dict]
        if datasets:
            return "sdmx-json", datasets
        raise _no_observations()
    # A data set stands alone, in a collection or, before JSON-stat 2, in a bundle.
    link = document.get("link")
    items = link.get("item") if isinstance(link, dict) else None
    found = [document, *document.values(), *(items if isinstance(items, list) else [])]
    if datasets := [each for each in found if isinstance(each, dict) and "dimension" in each]:
        return "json-stat", datasets
    return None


def _as_records(document: Any, limits: Limits) -> tuple[Grid, CubeFormat, list[Notice]]:
    lists = sorted(records.lists_of_records(document), key=len, reverse=True)
    if not lists:
        raise refusal(
            "unsupported_file",
            "The file holds JSON, but no list of records, and no data set of JSON-stat or "
            "SDMX-JSON. Ask for one of those, or save the table as CSV.",
        )
    others = sum(len(each) > 1 for each in lists[1:])
    message = f"Only the longest of {others + 1:,} lists of records is read. Send one at a time."
    notices = [Notice("other_tables", message)] if others else []
    return records.grid_of(lists[0], limits), "json-records", notices


def _json_stat(dataset: dict[str, Any]) -> _Cube:
    described, dimensions = dataset["dimension"], []
    for name in dataset.get("id") or described["id"]:
        category = described[name]["category"]
        labels = category.get("label", {})
        index = category.get("index") or list(labels)
        codes = sorted(index, key=index.__getitem__) if isinstance(index, dict) else index
        dimensions.append(_dimension(name, codes, [labels.get(code) for code in codes]))
    sizes, values = [len(dimension.codes) for dimension in dimensions], dataset["value"]
    if isinstance(values, dict):
        places, values = np.array(list(map(int, values)), dtype=np.int64), list(values.values())
    else:
        places = np.arange(len(values))
        if len(values) != math.prod(sizes):
            raise ValueError
    if ((places < 0) | (places >= math.prod(sizes))).any():
        raise ValueError
    # The last dimension changes fastest.
    return _Cube(dimensions, lambda n: places // math.prod(sizes[n + 1 :]) % sizes[n], values)


def _sdmx(datasets: list[dict[str, Any]], limits: Limits) -> _Cube:
    """Each data set in turn adds to those before it, replaces their values or deletes them."""
    message = datasets[0]["in"]
    structure = message.get("structure") or message["structures"][datasets[0].get("structure", 0)]
    levels = structure["dimensions"]
    described = [
        *(levels.get("series") or [] if any("series" in each for each in datasets) else []),
        *levels["observation"],
    ]
    measures = structure.get("measures", {}).get("observation") or [{"id": "OBS_VALUE"}]
    dimensions = [
        _dimension(
            each["id"],
            [value.get("id", value.get("value")) for value in each["values"]],
            [value.get("name") for value in each["values"]],
        )
        for each in [*described, {"id": "MEASURE", "values": measures}]
    ]
    # Keys such as 0:2:1 number the categories. The measures come first, and then attributes.
    found: dict[str, dict[str, tuple[list[Any], Any]]] = {}
    power_at = partial(_power, structure.get("attributes") or {})
    for dataset in datasets:
        is_deletion = dataset.get("action") == "Delete"
        power = power_at("dataSet", dataset.get("attributes"))
        for outer, series in (dataset.get("series") or {"": dataset}).items():
            observations, own = series.get("observations") or {}, found.setdefault(outer, {})
            usual = power_at("series", series.get("attributes") if outer else None) or power
            if is_deletion and not observations and not series.get("attributes"):
                own.clear()
            for key, cells in observations.items():
                earlier = own.pop(key, (None, None))[1]
                if not is_deletion:
                    stated = power_at("observation", cells[len(measures) :]) or usual or earlier
                    own[key] = cells[: len(measures)], stated
    if sum(map(len, found.values())) * len(measures) * len(dimensions) > 4 * limits.cells:
        raise _too_large(limits)
    categories, values, powers = array("I"), [], []
    for outer, own in found.items():
        for key, (cells, power) in own.items():
            for measure, value in enumerate(cells):
                categories.extend([*map(int, f"{outer}:{key}".strip(":").split(":")), measure])
                values.append(value)
                powers.append(power or "")
    table = np.asarray(categories).reshape(len(values), len(dimensions))
    return _Cube(dimensions, lambda n: table[:, n].astype(np.int64), values, powers)


def _power(attributes: dict[str, Any], level: str, given: list[Any] | None) -> str | None:
    """The UNIT_MULT among the attributes that are `given` at one level, or else its default."""
    for attribute, index in zip_longest(attributes.get(level) or [], given or []):
        if attribute and attribute.get("id") == _POWER:
            if index is not None and attribute.get("values"):
                value = attribute["values"][index]
                return str(value.get("id", value.get("value", value.get("name"))))
            return text_of(attribute.get("default") if index is None else index)
    return None


def _dimension(name: str, codes: list[Any], labels: list[Any]) -> _Dimension:
    """A category goes by its label, and by its code too where labels are alike."""
    labels = [label if isinstance(label, str) else "" for label in labels]
    counts = Counter(labels)
    names = [
        f"{label} ({code})" if label and counts[label] > 1 else label or str(code)
        for code, label in zip(codes, labels, strict=True)
    ]
    return _Dimension(str(name), list(map(str, codes)), names)


def _long_table(cube: _Cube, title: Any, limits: Limits) -> Grid:
    """As SDMX-CSV has it: the dimensions that vary, then the dates, then the values."""
    if not cube.values:
        raise _no_observations()
    columns = {n: each for n, each in enumerate(cube.dimensions) if len(each.codes) > 1}
    time = max(columns, key=lambda n: max(map(_share_of_dates, columns[n][1:])), default=None)
    heading = title if isinstance(title, str) and title else "value"
    ranks = {n: np.arange(len(each.codes)) for n, each in columns.items()}
    # Years and months may instead be two dimensions, which are found as two columns would be.
    if time is not None and _share_of_dates(dates := max(columns[time][1:], key=_share_of_dates)):
        del columns[time]
        columns[time] = _Dimension("TIME_PERIOD", dates, dates)
        ranks[time] = np.array([parse_date(date, "ymd").moment for date in dates])
    if len(columns) > 1:
        heading = "OBS_VALUE"
    # Every row repeats its labels, and a long one takes the room of several cells.
    widths = (
        1 + max(len(label.encode()) for label in each.labels) // 32 for each in columns.values()
    )
    if len(cube.values) * (1 + sum(widths)) > limits.cells:
        raise _too_large(limits)
    order = np.lexsort(
        [np.arange(len(cube.values)), *(ranks[n][cube.categories(n)] for n in reversed(columns))]
    )
    cells = np.empty((len(order) + 1, len(columns) + 1), dtype="T")
    cells[0] = [*(each.name for each in columns.values()), heading]
    for column, (n, each) in enumerate(columns.items()):
        labels = np.array([label.strip() for label in each.labels], dtype="T")
        cells[1:, column] = labels[cube.categories(n)[order]]
    for row, index in enumerate(order, 1):
        cells[row, -1] = text_of(cube.values[index])
    if len(set(cube.powers)) > 1:
        powers = np.array([_POWER, *(cube.powers[index] for index in order)], dtype="T")
        cells = np.column_stack([cells[:, :-1], powers, cells[:, -1]])
    return _CubeGrid(cells)


def _share_of_dates(texts: list[str]) -> float:
    sample = texts[:: len(texts) // 100 + 1]
    return sum(map(is_date, sample)) / len(sample)


def _no_observations() -> SablError:
    return refusal("no_values", "The file has no observations. Check the query that gave it.")


def _too_large(limits: Limits) -> SablError:
    return refusal(
        "too_many_cells",
        f"As a table, the file has more than the {limits.cells:,} cells allowed. Ask for fewer "
        "series at a time.",
    )
