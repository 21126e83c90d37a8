"""For each route and each limit, a request of any chosen size."""

import gzip
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from sabl_core.spec.studies import MOST_PARTS
from tests import workspaces
from tests.contract import EXAMPLE_REQUESTS

BATCH = "/v1/decompose/batch"
RECORDS = "/v1/decompose/records"
IMPORT = "/v1/import/x13"
WORKSPACE = "/v1/import/jdemetra"
ROUND = "/v1/round"
CALENDAR = "/v1/calendar"
TABLE_ROUTES = ("/v1/decompose/file?format=csv", "/v1/decompose/file?format=xlsx")
FILE_ROUTES = ("/v1/read", "/v1/decompose/file", *TABLE_ROUTES)
QUICK = {"method": "sabl"}
"""For the limits on size. At those, `auto` would reach the limit on time first."""
_PART = '--x\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n{}\r\n'
MODEL_ROUTES = (
    "/v1/models/check",
    "/v1/models/compare",
    "/v1/models/filters",
    "/v1/survey",
    "/v1/survey/plot",
)
MODEL_SPECS = {
    "arima": {"method": "arima"},
    "structural": {"method": "structural"},
    "outliers": {"method": "x11", "outliers": {"detect": ["ao", "ls", "tc"]}},
}


@dataclass(frozen=True)
class Case:
    url: str
    what: str
    limit: int
    request: Callable[[int], dict]
    """From a size to the arguments of `httpx.post`."""
    refusal: str
    """The code of the answer just past the limit."""
    outcome: str = "ok"
    """At the limit."""

    @property
    def name(self):
        return f"{self.url}: {self.limit:,} {self.what}"


def cases(limits):
    yield Case(CALENDAR, "years of days", 200, _calendar, "invalid_date")
    for url, example in EXAMPLE_REQUESTS.items():
        if url == CALENDAR:
            continue
        most = limits.max_model_points if url in MODEL_ROUTES else limits.max_points
        request = partial(_records, 1) if url == RECORDS else partial(_stretched, example)
        yield Case(url, "points", most, request, "too_many_points")
    yield from _with_models(limits.max_model_points)
    plain = EXAMPLE_REQUESTS["/v1/decompose"]
    for method in ("stl", "x11", "auto"):
        request = partial(_stretched, plain | {"spec": {"method": method}})
        yield Case(
            "/v1/decompose", f"points, {method}", limits.max_points, request, "too_many_points"
        )

    series, size = limits.max_batch_series, limits.max_body_bytes
    yield Case(BATCH, "series", series, _batch, "too_many_series")
    yield Case(BATCH, "series under identities", series, _linked_batch, "too_many_series")
    yield Case(BATCH, "bytes of long series", size, partial(_full_batch, limits), "body_too_large")
    yield Case(RECORDS, "series", series, partial(_records, rows=36), "too_many_series")
    yield Case(
        RECORDS, "bytes of short rows", size, partial(_full_records, limits), "body_too_large"
    )
    yield Case(
        BATCH, "bytes once unpacked", size, partial(_gzipped_batch, limits), "body_too_large"
    )
    yield Case(
        "/v1/aggregate",
        "parts",
        min(series, MOST_PARTS),
        _parts,
        "too_many_series" if series < MOST_PARTS else "invalid_field",
    )
    for url in FILE_ROUTES:
        spec = None if url == "/v1/read" else QUICK
        yield Case(url, "points", limits.max_points, partial(_file, 1), "too_many_points")
        yield Case(url, "series", series, partial(_file, rows=176, spec=spec), "too_many_series")
        yield Case(url, "bytes of cells", size, partial(_full_file, limits, spec), "body_too_large")
    yield Case(IMPORT, "points", limits.max_points, partial(_specs, 1), "too_many_points")
    yield Case(IMPORT, "series", series, partial(_specs, points=176), "too_many_series")
    yield Case(WORKSPACE, "points", limits.max_points, partial(_workspace, 1), "too_many_points")
    yield Case(WORKSPACE, "series", series, partial(_workspace, points=36), "too_many_series")
    yield Case(ROUND, "points", limits.max_points, partial(_file, 1), "too_many_points")
    for url, field in ((ROUND, "specs"), ("/v1/specs", "file")):
        yield Case(url, "stored specs", series, partial(_stored_specs, field), "too_many_series")
    for url in TABLE_ROUTES:
        request = partial(_full_file_of_long_series, limits)
        yield Case(url, "bytes of long series with long names", size, request, "body_too_large")
    for what, item in {"digits": "1", "empty lists": "[]", "empty objects": "{}"}.items():
        request = partial(_filled, '{"series":{"period":4,"values":[', item, "]}}")
        yield Case(
            "/v1/decompose", f"bytes of {what}", size, request, "body_too_large", "too_many_points"
        )


def _with_models(most):
    """Each place in a request where a spec can ask for a model."""
    spec, calendar = {"method": "arima"}, {"method": "auto", "calendar": {}}
    parts = EXAMPLE_REQUESTS["/v1/aggregate"]["parts"]
    places = [("/v1/decompose", name, {"spec": each}) for name, each in MODEL_SPECS.items()]
    places += [
        ("/v1/decompose", "auto with a calendar", {"spec": calendar}),
        ("/v1/transform", "outliers", {"spec": MODEL_SPECS["outliers"]}),
        (BATCH, "arima", {"spec": spec}),
        (BATCH, "own arima", {"series": [parts[0]["series"] | {"spec": spec}]}),
        ("/v1/diagnostics", "arima", {"spec": spec}),
        ("/v1/plots/seasonal-difference", "other arima", {"other": {"spec": spec}}),
        ("/v1/report", "arima", {"spec": spec}),
        ("/v1/stability", "arima", {"spec": spec}),
        ("/v1/compare", "arima", {"specs": [{}, spec]}),
        ("/v1/aggregate", "arima", {"spec": spec, "parts": [p | {"spec": {}} for p in parts]}),
        ("/v1/aggregate", "own arima", {"parts": [parts[0], parts[1] | {"spec": spec}]}),
    ]
    for url, what, changes in places:
        request = partial(_stretched, EXAMPLE_REQUESTS[url] | changes)
        yield Case(url, f"points, {what}", most, request, "too_many_points")
    for url in (*FILE_ROUTES[1:], ROUND):
        yield Case(url, "points, arima", most, partial(_file, 1, spec=spec), "too_many_points")


def values(count, seed=0):
    noise = np.random.default_rng(seed).normal(size=(2, count))
    level = 500 + 20 * np.sin(noise[0].cumsum() / 20)
    return (
        np.rint(level + 40 * np.sin(np.arange(count) * np.pi / 6) + 5 * noise[1])
        .astype(int)
        .tolist()
    )


def _stretched(example, points):
    """The example, with every series in it `points` long, and its other lists in step."""

    def stretch(part):
        if isinstance(part, dict) and "values" in part and "start" in part:
            longer = values(points, seed=int(part["values"][0]))
            return part | {"start": "1001-01", "values": longer}
        if isinstance(part, dict):
            return {name: stretch(each) for name, each in part.items()}
        if isinstance(part, list) and len(part) > 60:
            return np.resize(part, points).tolist()
        return [stretch(each) for each in part] if isinstance(part, list) else part

    return {"content": json.dumps(stretch(example))}


def _calendar(years):
    span = {"start": "1900-01-01", "end": f"{1899 + years}-12-31", "frequency": "daily"}
    return {"json": {"calendar": {"mix": [{"country": "US"}, {"country": "CN"}]}, **span}}


def _batch(count):
    series = [{"start": "2000-01", "values": values(176)}] * count
    return {"content": json.dumps({"series": series, "spec": QUICK})}


def _linked_batch(count):
    series = [{"name": f"s{n}", "start": "2000-01", "values": values(176)} for n in range(count)]
    identities = [f"s{n} = s{n + 1}" for n in range(0, count - 1, 2)]
    return {"content": json.dumps({"series": series, "spec": QUICK, "identities": identities})}


def _records(keys, rows):
    first = "1001-01" if rows < 20_000 else "1801-01-01"
    dated = list(
        zip(
            np.datetime_as_string(np.datetime64(first) + np.arange(rows)), values(rows), strict=True
        )
    )
    records = [{"k": f"k{key}", "d": d, "v": v} for key in range(keys) for d, v in dated]
    return {"content": json.dumps({"records": records, "spec": QUICK}, separators=(",", ":"))}


def _full_records(limits, size):
    rows = min(limits.max_points, 176)
    keys = min(
        (size - 50) // (rows * len('{"k":"k9999","d":"1001-01","v":500},')), limits.max_batch_series
    )
    return {"content": _records(keys, rows)["content"].ljust(size)}


def _gzipped_batch(limits, size):
    content = gzip.compress(_full_batch(limits, size)["content"].encode(), 1)
    return {"content": content, "headers": {"Content-Encoding": "gzip"}}


def _parts(count):
    parts = [{"series": {"start": "2000-01", "values": values(176)}}] * count
    return {"json": {"parts": parts, "spec": QUICK}}


def _full_batch(limits, size):
    longest = {"period": 12, "values": values(limits.max_points)}
    return _filled(
        f'{{"spec":{json.dumps(QUICK)},"series":[',
        json.dumps(longest, separators=(",", ":")),
        "]}",
        size,
    )


def _filled(opening, item, closing, size):
    count = (size - len(opening + closing)) // (len(item) + 1)
    return {"content": (opening + ",".join([item] * count) + closing).ljust(size)}


def _file(columns, rows, spec=None):
    form = {"spec": json.dumps(spec)} if spec else {}
    return {"files": {"file": ("series.csv", _table(columns, rows).encode())}, "data": form}


def _specs(count, points):
    data = " ".join(map(str, values(points)))
    files = {"a.spc": f"series{{start=1001.1 data=({data})}} x11{{}}", "all.mta": "a\n" * count}
    return {"files": [("file", each) for each in files.items()]}


def _workspace(count, points):
    plain = workspaces.specification(basic={"preprocess": False})
    written = workspaces.files(workspaces.entry(plain, values=values(points), year=1001))
    name, series = "ws/SAProcessing/all.xml", workspaces.data(values(points), 1001)
    more = {f"sa{n}": {"ts": series, "domainspec": "spec0"} for n in range(1, count)}
    written[name] = written[name].replace(
        "</informationSet>", f"{workspaces.items(more)}</informationSet>"
    )
    return {"files": [("file", each) for each in written.items()]}


def _stored_specs(field, count):
    file = {"format": "sabl-specs", "version": 1, "series": {f"{n}s": {} for n in range(count)}}
    return {"files": _file(1, 176)["files"] | {field: ("specs.json", json.dumps(file).encode())}}


def _full_file(limits, spec, size):
    columns = limits.max_batch_series
    room = size - len(_multipart(_table(columns, rows=0), spec))
    return _form(_table(columns, rows=room // len("\n1001-01" + ",500" * columns)), spec, size)


def _full_file_of_long_series(limits, size):
    """The largest table comes of this, since each of its rows repeats a name."""
    rows, name = limits.max_points, "n" * 197
    room = size - len(_multipart(_table(0, rows), QUICK))
    return _form(_table(room // len(",500" * rows + f",000{name}"), rows, name), QUICK, size)


def _multipart(table, spec):
    first = _PART.format("spec", "", json.dumps(spec)) if spec else ""
    return first + _PART.format("file", '; filename="a.csv"', table) + "--x--"


def _form(table, spec, size):
    padded = table + (" " * 60_000 + "\n") * (size // 60_000 + 1)
    return {
        "content": _multipart(padded[: size - len(_multipart("", spec))], spec),
        "headers": {"Content-Type": "multipart/form-data; boundary=x"},
    }


def _table(columns, rows, name="s"):
    first = "1001-01" if rows < 20_000 else "1801-01-01"  # A file's years end at 2999.
    dates = np.datetime_as_string(np.datetime64(first) + np.arange(rows))
    lines = [",".join(["date", *(f"{column}{name}" for column in range(columns))])]
    lines += [date + f",{value}" * columns for date, value in zip(dates, values(rows), strict=True)]
    return "\n".join(lines)
