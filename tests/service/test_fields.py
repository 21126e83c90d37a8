"""What an answer holds, and how it travels: chosen fields, lines, counts and gzipped bodies."""

import gzip
import io
import json
import re
import time
from pathlib import Path
from typing import get_args

import httpx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sabl
from sabl.answers import Field
from sabl.problems import CODES
from service.schemas.series import example_series
from tests.contract import SCHEMAS
from tests.serving import PATIENCE, serving

SERIES = example_series("mens_clothing")
FILE = {"file": ("sales.csv", sabl.datasets.path("mens_clothing").read_bytes())}
GZIP = {"Content-Encoding": "gzip"}
ROOT = Path(__file__).parents[2]


def result(client, query="", **spec):
    answer = client.post(f"/v1/decompose{query}", json={"series": SERIES, "spec": spec})
    assert answer.status_code == 200, answer.text
    return answer.json()


def test_each_field_can_be_chosen_and_is_then_what_the_whole_has(client):
    whole = result(client)
    assert whole.keys() == set(get_args(Field)) == SCHEMAS["Result"]["properties"].keys()
    assert whole["release"] == sabl.__version__
    for field in whole:
        assert result(client, f"?fields={field}") == {field: whole[field], "warnings": []}
    assert result(client, "?fields=trend,dates") == result(client, "?fields=trend&fields=dates")


def test_the_verdict_comes_under_auto_and_its_stored_spec_or_on_request(client):
    first = result(client)
    assert (
        first["verdict"]
        == client.post("/v1/diagnostics", json={"series": SERIES}).json()["verdict"]
    )
    assert result(client, **first["spec"])["verdict"]["status"] == "pass"
    assert result(client, method="x11")["verdict"] is None
    assert result(client, "?fields=verdict", method="x11")["verdict"]["status"] == "fail"


def test_the_rates_are_those_of_the_adjusted_series(client):
    answer = result(client)
    adjusted, growth = pd.Series(answer["adjusted"]), answer["growth"]
    rates = {
        "on_period": adjusted.pct_change(),
        "on_year": adjusted.pct_change(12),
        "over_three_months": adjusted.rolling(3).sum().pct_change(3),
        "annualised": (adjusted / adjusted.shift()) ** 12 - 1,
    }
    for name, rate in rates.items():
        assert_allclose(np.array(growth[name]["estimate"], float), 100 * rate, atol=1e-9)
    for name in ("on_period", "annualised"):
        assert growth[name]["lower"][-1] < growth[name]["estimate"][-1] < growth[name]["upper"][-1]
    assert_allclose(answer["calendar_adjusted"], adjusted + answer["seasonal"])


@pytest.mark.parametrize(
    "spec", [{}, {"method": "x11", "calendar": {}}, {"refresh": "forecast_factors"}]
)
def test_the_adjusted_forecasts_are_the_models_without_their_factors(client, spec):
    if "refresh" in spec:
        spec = sabl.decompose(SERIES["values"][:-2], start="1967-01").spec.model_dump() | spec
    answer = result(client, **spec)
    ahead, whole = answer["forecast"], answer["fit"]["forecasts"]["values"]
    assert_allclose(np.multiply(ahead["adjusted"], ahead["factors"]), whole)
    assert ahead["adjusted"][0] == pytest.approx(answer["trend"][-1], rel=0.03)


@pytest.mark.parametrize("route", ["decompose/file", "round"])
@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_a_table_has_the_chosen_columns(client, route, format):
    query = {"format": format, "fields": "growth,adjusted,verdict"}
    content = io.BytesIO(client.post(f"/v1/{route}", params=query, files=FILE).content)
    table = pd.read_csv(content) if format == "csv" else pd.read_excel(content)
    assert list(table.columns[:4]) == ["series", "date", "adjusted", "growth_on_period"]
    assert_allclose(table.growth_on_year, 100 * table.adjusted.pct_change(12), atol=1e-9)
    assert set(table.verdict) == {"pass"}


def test_a_round_that_is_written_over_its_last_output_keeps_what_the_next_needs(tmp_path):
    series, path = sabl.datasets.load("mens_clothing"), tmp_path / "sa.csv"
    may = sabl.run_round({"sales": series.window(0, 151)})
    may.save(path, fields="growth")
    for stop in (152, 153):
        may = sabl.run_round(
            {"sales": series.window(0, stop)}, specs=may, previous=path, freeze_before="1979-01"
        )
        may.save(path, fields="growth")
    table = pd.read_csv(path)
    assert_allclose(table.growth_on_period, 100 * table.adjusted.pct_change(), atol=1e-9)


@pytest.mark.parametrize(
    "url", ["decompose?fields=adjustd", "decompose?fields=", "decompose/file?format=csv&fields=fit"]
)
def test_a_field_that_cannot_be_given_is_refused(client, url):
    body = {"files": FILE} if "file" in url else {"json": {"series": SERIES}}
    problem = client.post(f"/v1/{url}", **body).json()
    assert (problem["code"], problem["field"]) == ("invalid_field", "fields")


def test_a_batch_has_a_named_line_for_each_series_and_then_counts(client):
    body = {"series": [SERIES, {"name": "broken", "values": "none"}, 7], "spec": {"method": "stl"}}
    url = "/v1/decompose/batch?fields=adjusted"
    answer = client.post(url, json=body, headers={"Accept": "application/x-ndjson"})
    assert answer.headers["content-type"] == "application/x-ndjson"
    *entries, last = map(json.loads, answer.text.splitlines())
    assert [each["name"] for each in entries] == ["mens_clothing", "broken", None]
    assert last == {"counts": {"series": 3, "adjusted": 1, "failed": 2}}
    assert client.post(url, json=body).json() == {"results": entries} | last


def test_a_batch_with_too_much_work_is_told_how_many_series_fit(client_with):
    with client_with(max_batch_seconds=0.5) as client:
        refusal = client.post("/v1/decompose/batch", json={"series": [SERIES] * 50}).json()
        assert refusal["code"] == "too_much_work"
        count = int(re.search(r"first (\d+) fit", refusal["detail"])[1])
        for sent, status in ((count, 200), (count + 1, 422)):
            answer = client.post("/v1/decompose/batch", json={"series": [SERIES] * sent})
            assert answer.status_code == status


def test_a_gzipped_body_is_limited_by_its_unpacked_size(client, client_with):
    body = json.dumps({"series": SERIES}).encode()
    packed = gzip.compress(body)
    assert client.post("/v1/decompose", content=packed, headers=GZIP).json() == result(client)
    for damaged in (body, packed[:-9], packed + packed):
        assert client.post("/v1/decompose", content=damaged, headers=GZIP).status_code == 400
    other = client.post("/v1/decompose", content=packed, headers={"Content-Encoding": "br"})
    assert other.status_code == 415
    with client_with(max_body_bytes=len(body)) as small:
        for content, status in ((body, 200), (body + b" ", 413)):
            answer = small.post("/v1/decompose", content=gzip.compress(content), headers=GZIP)
            assert answer.status_code == status


def test_the_contract_and_the_manual_list_every_code_that_the_service_gives():
    only_in_python = {"cluster_failed", "dask_missing", "invalid_table", "no_remedy", "not_fitted"}
    only_in_python |= {"no_single_operator", "pandas_missing", "several_series", "unwritable"}
    only_in_python |= {"unknown_format", "unknown_part", "unknown_plot"}
    packages = ("sabl", "sabl_core", "service")
    source = "".join(path.read_text() for each in packages for path in (ROOT / each).rglob("*.py"))
    raised = set(re.findall(r'(?:Error|refusal)\(\s*"([a-z\d_]+)",', source))
    assert raised - only_in_python <= CODES.keys()
    manual = (ROOT / "docs/api.md").read_text()
    assert [code for code in CODES if f"`{code}`" not in manual] == []


@pytest.mark.parametrize("route", ["batch", "file?format=csv"])
def test_a_request_that_makes_progress_outlasts_the_time_limit(route):
    """It grows until it does. A stream must outlast its connection's, which is twice as long."""
    limit, text = 5, ",".join(map(str, SERIES["values"]))

    def run(server, count):
        dates = ",".join(sabl.datasets.load("mens_clothing").dates)
        table = "\n".join([f"name,{dates}", *(f"s{number},{text}" for number in range(count))])
        body = (
            {"json": {"series": [SERIES] * count}}
            if route == "batch"
            else {"files": {"file": ("a", table)}}
        )
        began = time.monotonic()
        answer = httpx.post(f"{server.url}/v1/decompose/{route}", timeout=PATIENCE, **body)
        assert (answer.status_code, "deadline_exceeded" in answer.text) == (200, False)
        return time.monotonic() - began

    with serving(workers=1, timeout_seconds=limit) as server:
        count = 350
        while run(server, count) < (2.1 if route == "batch" else 1.1) * limit:
            count *= 2


@pytest.mark.parametrize(
    ("dating", "lag"),
    [
        ({"start": "2000-01", "period": 6}, 12),
        ({"start": "2000-01-03", "frequency": "fortnightly"}, 26),
    ],
)
def test_a_dated_series_grows_on_the_year_whatever_its_cycle(client, dating, lag):
    series = dating | {"values": [100 + at + at % 6 for at in range(90)]}
    body = {"series": series, "spec": {"method": "stl"}}
    answer = client.post("/v1/decompose?fields=adjusted,growth", json=body).json()
    adjusted = answer["adjusted"]
    rate = 100 * adjusted[-1] / adjusted[-1 - lag] - 100
    assert answer["growth"]["on_year"]["estimate"][-1] == pytest.approx(rate)
