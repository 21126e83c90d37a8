import csv
import json
from pathlib import Path

import numpy as np
import pytest

import sabl_core
from sabl import datasets
from sabl.encoding import to_json
from sabl_core.result import StandardErrors
from service.schemas.series import example_series
from tests.methods import PAPER

HARDWARE = example_series("hardware_wholesale")
MONTHS = [f"{2000 + month // 12}-{month % 12 + 1:02}" for month in range(48)]
VALUES = HARDWARE["values"][:48]


def with_token(token):
    """The text of a series whose fourth value is `token`, which need not be valid JSON."""
    values = [*VALUES[:3], "?", *VALUES[4:]]
    return json.dumps({"start": "2000-01", "values": values}).replace('"?"', token)


def series(**fields):
    return json.dumps({"values": VALUES, **fields})


BAD_SERIES = {
    "NaN": (with_token("NaN"), "invalid_field", "series.values[3] is NaN"),
    "1e999": (with_token("1e999"), "invalid_field", "series.values[3] is beyond"),
    "400 digits": (with_token("9" * 400), "invalid_field", "series.values[3] is beyond"),
    "1e300": (with_token("1e300"), "value_out_of_range", "2000-04"),
    "text": (with_token('"12"'), "invalid_field", "series.values[3] is '12'"),
    "true": (with_token("true"), "invalid_field", "series.values[3] is true"),
    "nested": (with_token("[" * 150 + "]" * 150), "invalid_field", "series.values[3] is a list"),
    "short": (series(start="2000-01", values=VALUES[:20]), "too_short", "36"),
    "empty": (series(start="2000-01", values=[]), "invalid_values", "non-empty"),
    "all missing": (series(start="2000-01", values=[None] * 48), "all_missing", "All 48"),
    "undated": (series(), "dates_needed", "`start`"),
    "repeated": (series(dates=["2000-01", *MONTHS[:-1]]), "repeated_date", "series.dates[1]"),
    "misspelt": (series(strat="2000-01"), "unknown_field", "series.strat"),
    "no values": ('{"start": "2000-01"}', "missing_field", "series.values is missing"),
    "a number": ("7", "invalid_field", "series is 7, which is not an object"),
}


def test_the_reference_decomposition_comes_back_over_http(client):
    answer = client.post("/v1/decompose", json={"series": HARDWARE, "spec": PAPER}).json()
    with (Path(__file__).parents[1] / "data/sabl_hardware_log.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert answer["dates"] == [row["date"] for row in rows]
    for part in ("trend", "seasonal"):
        expected = [float(row[part]) for row in rows]
        np.testing.assert_allclose(answer["transformed"][part], expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", datasets.TITLES)
def test_a_shipped_series_is_adjusted_as_in_python_and_its_spec_replays(client, name):
    request = client.get(f"/v1/examples/{name}").json()
    answer = client.post("/v1/decompose", json=request).json()
    assert answer["adjusted"] == sabl_core.decompose(datasets.load(name)).adjusted.tolist()
    by_sabl = client.post("/v1/decompose", json=request | {"spec": PAPER}).json()["spec"]
    assert client.post("/v1/transform", json=request).json()["power"] == by_sabl["power"]
    replay = client.post("/v1/decompose", json=request | {"spec": answer["spec"]}).json()
    assert replay["adjusted"] == answer["adjusted"]


def test_the_examples_are_listed(client):
    listed = client.get("/v1/examples").json()["examples"]
    assert {each["name"]: each["title"] for each in listed} == datasets.TITLES
    assert "hardware_wholesale" in client.get("/v1/examples/hardware").json()["detail"]


def test_a_missing_point_is_null_only_where_it_cannot_be_estimated(client):
    answer = client.post("/v1/decompose", content=f'{{"series": {with_token("null")}}}').json()
    assert [answer[part][3] for part in ("observed", "adjusted", "irregular")] == [None] * 3
    assert None not in answer["trend"] + answer["seasonal"]


@pytest.mark.parametrize("level", [0, 5])
def test_a_constant_series_is_its_own_trend(client, level):
    request = {"series": {"period": 4, "values": [level] * 20}}
    assert client.post("/v1/decompose", json=request).json()["trend"] == pytest.approx([level] * 20)


@pytest.mark.parametrize("path", ["/v1/decompose", "/v1/transform"])
@pytest.mark.parametrize("case", BAD_SERIES)
def test_a_bad_series_is_refused_by_cause_and_place(client, path, case):
    text, code, words = BAD_SERIES[case]
    answer = client.post(path, content=f'{{"series": {text}, "spec": {{"sabl": {{}}}}}}')
    assert answer.headers["content-type"] == "application/problem+json"
    assert (answer.status_code, answer.json()["status"], answer.json()["code"]) == (422, 422, code)
    assert words in answer.json()["detail"]


@pytest.mark.parametrize(
    ("spec", "field", "words"),
    [
        ({"power": 9}, "spec.power", "is 9. Give 3"),
        ({"method": "x12"}, "spec.method", "'x11'"),
        ({"method": "x11", "stl": {}}, "spec", "would ignore the `stl` block"),
        ({"power_search": {"grid": []}}, "spec.power_search.grid", "at least 1"),
        ({"annual_totals": "yes"}, "spec.annual_totals", "true or false"),
    ],
)
def test_a_bad_spec_is_refused_by_cause_and_place(client, spec, field, words):
    problem = client.post("/v1/decompose", json={"series": HARDWARE, "spec": spec}).json()
    assert (problem["status"], problem["field"]) == (422, field)
    assert words in problem["detail"]


@pytest.mark.parametrize("body", [b"", b'{"series": ', b"\xff\xfe{}", b"[" * 10**5, b'"\\ud800"'])
def test_what_is_not_json_is_a_400(client, body):
    answer = client.post("/v1/decompose", content=body)
    assert (answer.status_code, answer.json()["code"]) == (400, "invalid_json")


def test_a_wrong_path_or_method_is_a_problem_too(client):
    assert client.get("/v2/decompose").json()["code"] == "not_found"
    answer = client.get("/v1/decompose")
    assert (answer.json()["code"], answer.headers["allow"]) == ("method_not_allowed", "POST")


@pytest.mark.parametrize("url", ["/v1/decompose?method=x11", "/v1/plots/adjusted?method=x11"])
def test_an_option_in_the_address_is_refused_rather_than_ignored(client, url):
    problem = client.post(url, json={"series": HARDWARE}).json()
    assert (problem["code"], problem["field"]) == ("unknown_field", "method")


def test_in_a_batch_a_bad_series_costs_only_its_own_entry(client):
    good = series(start="2000-01")
    texts = [text for bad, _, _ in BAD_SERIES.values() for text in (bad, good)]
    spec = '"spec": {"method": "sabl"}'
    body = f'{{"series": [{",".join(texts)}], {spec}}}'
    results = client.post("/v1/decompose/batch", content=body).json()["results"]
    alone = client.post("/v1/decompose", content=f'{{"series": {good}, {spec}}}').json()
    assert results[1::2] == [{"name": None, "result": alone}] * len(BAD_SERIES)
    assert [entry["error"]["code"] for entry in results[::2]] == [
        code for _, code, _ in BAD_SERIES.values()
    ]


def test_deep_nesting_costs_only_its_own_entry_too(client):
    texts = [with_token("[" * 900 + "]" * 900), with_token("1")]
    entries = client.post("/v1/decompose/batch", content=f'{{"series": [{",".join(texts)}]}}')
    assert [list(entry) for entry in entries.json()["results"]] == [
        ["name", "error"],
        ["name", "result"],
    ]


def test_a_batch_keeps_its_order_across_workers_and_honours_each_spec(client_with):
    batch = [{**HARDWARE, "name": str(number)} for number in range(200)]
    batch[7]["spec"] = {"power": 1}
    batch[8]["spec"] = {"power": "log"}
    with client_with(workers=2) as client:
        answer = client.post(
            "/v1/decompose/batch", json={"series": batch, "spec": PAPER | {"power": 0.5}}
        )
    entries = answer.json()["results"]
    assert entries.pop(8)["error"]["field"] == "series.spec.power"
    assert [int(entry["result"]["name"]) for entry in entries] == [*range(8), *range(9, 200)]
    assert [entry["result"]["spec"]["power"] for entry in entries[6:9]] == [0.5, 1, 0.5]


def test_an_empty_batch_has_no_results(client):
    assert client.post("/v1/decompose/batch", json={"series": []}).json()["results"] == []


def test_a_strided_array_is_serialised_like_any_other():
    errors = StandardErrors(adjusted=np.array([1.5, 0, np.nan])[::2], trend=np.array([1.5, 2]))
    assert to_json(errors) == b'{"adjusted":[1.5,null],"trend":[1.5,2.0]}'
