"""Random requests that get past the checks, as those drawn from a schema alone seldom do."""

import json
from functools import cache

import numpy as np
import schemathesis
from hypothesis import strategies as st

from service.schemas.series import example_series
from tests import workspaces
from tests.contract import CONTRACT, SCHEMAS
from tests.x13_files import PLAIN, composite, dated, zipped

_REAL = example_series()["values"]
_OPTIONS = SCHEMAS["Spec"]["properties"]
_METHODS = _OPTIONS["method"]["enum"]
_DATINGS = [{"start": "1967-01"}, {"start": "1967-Q3"}, {"start": "0001-H1"}, {"period": 7}]
_DATINGS += [{"start": "9990-01"}, {"start": "2020-02-29", "frequency": "daily"}]


@st.composite
def requests(draw, example, schema):
    """`example` with other series and specs, and perhaps with another option of `schema`."""
    length = draw(st.sampled_from([96, 36, 37, 61, 12]))
    dating = draw(st.sampled_from(_DATINGS))

    def vary(part, name=None):
        if name in ("spec", "specs") and isinstance(part, dict):
            return draw(st.just(part) | _specs())
        if isinstance(part, list):
            return [vary(each, name) for each in part]
        if isinstance(part, dict) and "values" in part:
            return {"values": draw(_values(length)), **dating}
        return {n: vary(each, n) for n, each in part.items()} if isinstance(part, dict) else part

    fields = SCHEMAS[schema]["properties"]
    body = vary(({"spec": {}} if "spec" in fields else {}) | example)
    others = sorted(fields.keys() - {"series", "parts", "spec", "specs"})
    match draw(st.sampled_from([None, None, *others])):
        case "components":
            body |= {"spec": None, "components": draw(_components(body["series"]["values"]))}
        case "identities":
            names = "hardware_wholesale", "mens_clothing"
            body["identities"] = draw(_identities(*names))
            for each, name in zip(body.get("series", ()), names, strict=False):
                each["name"] = name
        case str(name):
            body[name] = draw(_option(schema, name))
    return body


@st.composite
def forms(draw, schema):
    """An upload of a small table, with a spec if `schema` takes one, or of files to import."""
    if schema == "X13Form":
        values = [-99999 if value is None else value for value in draw(_values(61))]
        return {"file": [zipped({"a.spc": PLAIN, "sales.dat": dated(values), **composite()})]}
    if schema == "WorkspaceForm":
        values = [np.nan if value is None else value for value in draw(_values(61))]
        sound = workspaces.entry(workspaces.AUTOMATIC, workspaces.FOUND, name="sound")
        odd = workspaces.entry(workspaces.AUTOMATIC, workspaces.FOUND, values=values)
        return {"file": [zipped(workspaces.files(sound, odd))]}
    months = np.datetime64("1967-01") + np.arange(draw(st.sampled_from([61, 36, 12])))
    columns = [draw(_values(len(months))) for _ in range(2)]
    rows = [("date", "one", "two"), *zip(months, *columns, strict=True)]
    text = "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)
    fields = SCHEMAS[schema]["properties"]
    form = {"file": text.encode()}
    if schema == "SpecsForm":
        file = {"format": "sabl-specs", "version": 1, "series": {"one": draw(_specs())}}
        return {"file": json.dumps(file).encode()}
    if "spec" in fields:
        form["spec"] = json.dumps(draw(_specs()))
    if name := draw(st.sampled_from([None, *sorted(fields.keys() - {"file", "spec"})])):
        form[name] = draw(_option(schema, name))
    if "identities" in fields and draw(st.booleans()):
        form["identities"] = "\n".join(draw(_identities("one", "two")))
    return form


def _identities(one, two):
    """The tolerance lets any data through to the solver."""
    lines = [f"{one} = 0.5 * {two}", f"derive: {two} = {one}", f"hold: {one}", f"hold: {two}"]
    lines += [f"sum 1968: {one} = 9000", f"end 1967-Q4: {two} = -1", f"weight: {two} = 1e4"]
    lines += ["quarters: *", "adjusted: *"]
    return st.lists(st.sampled_from(lines), max_size=4).map(lambda own: [*own, "tolerance: 200%"])


@st.composite
def _values(draw, length):
    """Real values, made hard on the methods."""
    scale, shift = draw(st.sampled_from([(1, 0), (1, -800), (0, 0), (0, 7), (1e90, 0), (1e-90, 0)]))
    values = [scale * value + shift for value in _REAL[:length]]
    oddities = st.sampled_from([None, 0, -1, 1e12, 5e-324])
    for position, value in draw(st.dictionaries(st.integers(0, length - 1), oddities)).items():
        values[position] = value
    return values


@st.composite
def _specs(draw):
    """A method with a few options that it reads."""
    method = draw(st.sampled_from(_METHODS))
    names = [name for name in _OPTIONS if name not in (*_METHODS, "method", "version")]
    names += [method] * 5 * (method in _OPTIONS)
    chosen = draw(st.lists(st.sampled_from(names), max_size=3))
    return {"method": method} | {name: draw(_option("Spec", name)) for name in chosen}


@st.composite
def _components(draw, values):
    share = draw(st.sampled_from([0.9, 0, 1]))
    trend = [None if value is None else share * value for value in values]
    return {"trend": trend, "seasonal": draw(st.just([0] * len(values)) | _values(len(values)))}


@st.composite
def _option(draw, schema, name):
    """Any value that the contract allows. A block keeps two fields, since more tend to clash."""
    value = draw(_allowed(schema, name))
    if isinstance(value, dict) and len(value) > 2:
        return {key: value[key] for key in draw(st.permutations(sorted(value)))[:2]}
    return value


@cache
def _allowed(schema, name):
    field = SCHEMAS[schema]["properties"][name]
    field = field.get("anyOf", [field])[0]  # The other is null.
    body = {"required": True, "content": {"application/json": {"schema": field}}}
    paths = {"/": {"post": {"requestBody": body, "responses": {}}}}
    document = schemathesis.openapi.from_dict(CONTRACT | {"paths": paths, "security": []})
    return document["/"]["POST"].as_strategy().map(lambda case: case.body)
