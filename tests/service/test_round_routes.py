"""The monthly round over HTTP."""

import io
import json
from pathlib import Path
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

import sabl
from service.cli import main
from tests.rounds import NAMES, month, rows_of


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
    assert answer["spec"]["origin"].pop("held")["policy"] == "forecast_factors"
    assert first["spec"]["origin"].pop("held") is None
    assert answer["spec"] == first["spec"]


def test_a_stored_spec_meets_the_limits(client_with, may):
    specs = json.dumps(may.json()["specs"]).encode()
    with client_with(max_model_points=50) as client:
        assert post(client, {"file": month(90), "specs": specs}).json()["code"] == "too_many_points"


def test_every_previous_output_serves(client, may):
    first = post(client, {"file": month(89, ["east"])}, "csv", spec='{"method": "sabl"}')
    parts = [("file", month(90)), ("previous", first.content), ("previous", may.content)]
    answer = client.post(
        "/v1/round",
        files=[(name, (name, content)) for name, content in parts],
        data={"freeze_before": "2018-01", "spec": '{"method": "stl"}'},
    )
    north, _, east = (entry["result"]["adjusted"][:72] for entry in answer.json()["results"])
    assert north == may.json()["results"][0]["result"]["adjusted"][:72]
    assert east == [float(row["adjusted"]) for row in rows_of(first.content)[:72]]


def test_the_policy_of_a_batch_reaches_the_series_own_specs(client, may):
    first = may.json()["results"][0]["result"]
    series = {"start": "2012-01", "values": [*first["observed"], 1500.0], "spec": first["spec"]}
    batch = {"series": [series], "spec": {"refresh": "forecast_factors"}}
    (entry,) = client.post("/v1/decompose/batch", json=batch).json()["results"]
    assert entry["result"]["adjusted"][:-1] == first["adjusted"]


@pytest.fixture
def june(may, tmp_path, monkeypatch):
    """One series fails, one has vanished, one is new, and the file has a column to warn of."""
    monkeypatch.chdir(tmp_path)
    data = month(90, ["west", "north", "east"], [("east", 3, "oops")])
    specs = json.dumps(may.json()["specs"]).encode()
    files = {"file": data.replace(b"\r\n", b",note\r\n"), "specs": specs, "previous": may.content}
    for name, content in files.items():
        Path(name).write_bytes(content)
    return files


@pytest.mark.parametrize("format", ["csv", "xlsx", "json"])
def test_the_three_interfaces_write_the_same_batch(client, june, format):
    assert main(f"adjust file -o command.{format} --method x11".split()) == 1
    sabl.decompose_many(sabl.read("file"), method="x11").save(f"python.{format}")
    upload = {"files": {"file": ("file", june["file"])}, "data": {"spec": '{"method": "x11"}'}}
    answer = client.post(f"/v1/decompose/file?format={format}", **upload).content
    assert answer == Path(f"command.{format}").read_bytes() == Path(f"python.{format}").read_bytes()


@pytest.mark.parametrize("format", ["csv", "xlsx", "json", "zip"])
def test_the_three_interfaces_write_the_same_round(client, june, format):
    flags = "--specs specs --previous previous --freeze-before 2018-01"
    assert main(f"adjust file -o command.{format} {flags}".split()) == 1
    stored = {"specs": "specs", "previous": "previous", "freeze_before": "2018-01"}
    sabl.run_round(sabl.read("file"), **stored).save(f"python.{format}")
    answer = post(client, june, format, freeze_before="2018-01").content
    if format == "json":  # The one answer also has the summary and the specs.
        answer = answer[: answer.index(b',"summary":[')] + answer[answer.rindex(b',"counts":') :]
    assert answer == Path(f"command.{format}").read_bytes() == Path(f"python.{format}").read_bytes()
