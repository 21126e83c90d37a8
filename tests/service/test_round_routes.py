"""The monthly round over HTTP."""

import io
import json
from pathlib import Path
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

from service.cli import main
from tests.rounds import NAMES, month


def post(client, files, format="json", **fields):
    uploads = {name: (f"{name}.csv", content) for name, content in files.items()}
    return client.post(f"/v1/round?format={format}", files=uploads, data=fields)


@pytest.fixture(scope="module")
def may(client):
    return post(client, {"file": month(89)}, spec='{"method": "auto"}')


def test_a_round_gives_what_the_command_writes(client, may, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    specs = json.dumps(may.json()["specs"]).encode()
    files = {"file": month(90), "specs": specs, "previous": may.content}
    for name, content in files.items():
        Path(name).write_bytes(content)
    flags = "--specs specs --previous previous --refresh outliers --freeze-before 2018-01"
    outputs = "-o adjusted.csv --save-specs specs.json --summary summary.csv --summary summary.html"
    assert main(f"adjust file {flags} {outputs} --summary summary.json".split()) == 0

    fields = {"refresh": "outliers", "freeze_before": "2018-01"}
    archive = ZipFile(io.BytesIO(post(client, files, "zip", **fields).content))
    assert len(archive.namelist()) == 5
    for name in archive.namelist():
        assert archive.read(name) == Path(name).read_bytes()
    answer = post(client, files, with_results=False, **fields).json()
    assert (answer["results"], answer["summary"]) == ([], json.loads(archive.read("summary.json")))
    workbook = load_workbook(io.BytesIO(post(client, files, "xlsx", **fields).content))
    assert workbook.sheetnames == ["Adjusted", "Notes", "Summary"]


def test_a_file_of_specs_is_checked_and_laid_out(client, may):
    specs = may.json()["specs"]
    assert [entry["result"]["name"] for entry in may.json()["results"]] == NAMES
    tidy = client.post("/v1/specs", files={"file": json.dumps(specs, sort_keys=False).encode()})
    assert tidy.content in may.content
    specs["series"]["east"]["power"] = 9
    refusal = client.post("/v1/specs", files={"file": json.dumps(specs).encode()})
    assert refusal.status_code == 422
    assert "The spec of 'east'" in refusal.json()["detail"]


def test_one_series_is_refreshed_by_its_spec_alone(client, may):
    first = may.json()["results"][0]["result"]
    series = {"start": "2012-01", "values": [*first["observed"], 1500.0]}
    request = {"series": series, "spec": first["spec"] | {"refresh": "forecast_factors"}}
    answer = client.post("/v1/decompose", json=request).json()
    assert answer["adjusted"][:-1] == first["adjusted"]
    assert answer["adjusted"][-1] == pytest.approx(1500 / first["forecast"]["factors"][0])
    assert answer["spec"] == first["spec"]


def test_a_stored_spec_meets_the_limits(client_with, may):
    specs = json.dumps(may.json()["specs"]).encode()
    with client_with(max_model_points=50) as client:
        assert post(client, {"file": month(90), "specs": specs}).json()["code"] == "too_many_points"
