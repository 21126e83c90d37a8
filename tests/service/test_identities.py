"""Identities by command and over HTTP give the figures that Python does."""

import io
import json
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sabl
from service.cli import main
from tests.linked import ALONE, IDENTITY, MENS, TOTAL, frame, gap

SPEC = {"method": "x11", "power": 0}
FILE = frame().to_csv().encode()
SERIES = [{"name": n, "start": "1967-01", "values": v.tolist()} for n, v in frame().items()]


@pytest.fixture(scope="module")
def expected():
    return sabl.decompose_many(frame(), SPEC, identities=IDENTITY).to_frame("adjusted")


def of_table(source):
    return pd.read_csv(source).pivot(index="date", columns="series", values="adjusted")


def of_results(answer):
    return {e["name"]: e["result"]["adjusted"] for e in answer["results"] if "result" in e}


def assert_same(found, expected):
    assert gap(found) < 1e-12
    for name in expected:
        assert_allclose(found[name], expected[name], rtol=1e-12)


def test_the_command_and_its_next_round(tmp_path, expected):
    with chdir(tmp_path):
        Path("may.csv").write_bytes(FILE)
        Path("sums.txt").write_text(f"# Shops\r\n{IDENTITY}\r\n", "utf-16")
        first = "adjust may.csv --method x11 --power 0 --identities sums.txt -q"
        assert main(f"{first} -o sums.txt --format csv".split()) == 2
        assert main(f"{first} -o sa.csv -j 2 --save-specs specs.json".split()) == 0
        assert_same(of_table("sa.csv"), expected)
        later = "adjust may.csv -o sa.csv --specs specs.json --previous sa.csv --summary s.csv"
        assert main(f"{later} --freeze-before 1975-01".split()) == 0
        assert_same(of_table("sa.csv"), expected)
        moved = pd.read_csv("s.csv", index_col="series")["moved"]
        assert moved.isna().to_dict() == {name: name == ALONE for name in expected}


def test_a_batch(client, expected):
    body = {"series": [*SERIES, {"values": "none"}], "spec": SPEC, "identities": [IDENTITY]}
    answer = client.post("/v1/decompose/batch", json=body).json()
    assert_same(of_results(answer), expected)
    assert answer["counts"]["failed"] == 1
    assert answer["results"][0]["result"]["reconciliation"]["largest_date"]


def test_records(client, expected):
    long = frame().melt(var_name="trade", ignore_index=False).reset_index().astype({"date": str})
    body = {"records": long.to_dict("records"), "spec": SPEC, "identities": [IDENTITY]}
    rows = pd.DataFrame(client.post("/v1/decompose/records", json=body).json()["records"])
    assert_same(rows.pivot(index="date", columns="trade", values="adjusted"), expected)


def test_files_and_rounds(client, expected):
    files, form = {"file": ("a.csv", FILE)}, {"spec": json.dumps(SPEC)}
    answer = client.post("/v1/decompose/file", files=files, data=form | {"identities": IDENTITY})
    assert_same(of_results(answer.json()), expected)
    uploads = files | {"identities": ("sums.txt", IDENTITY.encode("utf-8-sig"))}
    answer = client.post("/v1/decompose/file?format=csv", files=uploads, data=form)
    assert_same(of_table(io.BytesIO(answer.content)), expected)

    specs = json.dumps(client.post("/v1/round", files=uploads, data=form).json()["specs"]).encode()
    specs = client.post("/v1/specs", files={"file": ("specs.json", specs)}).content
    files |= {"specs": ("specs.json", specs)}
    assert_same(of_results(client.post("/v1/round", files=files).json()), expected)
    (row,) = client.post("/v1/round", files=files, data={"select": MENS}).json()["summary"]
    assert "not_reconciled" in row["warnings"]


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        (["hardware ="], "invalid_identities"),
        (["hardware = software"], "unknown_series"),
        ([f'"{TOTAL}" = {MENS}'], "identity_not_met"),
        (["sum 1970: hardware = 1", "hold: hardware"], "contradictory_identities"),
    ],
)
def test_a_refusal_comes_before_the_answer_begins(client, lines, code):
    body = {"series": SERIES, "spec": SPEC, "identities": lines}
    answer = client.post("/v1/decompose/batch", json=body)
    assert (answer.status_code, answer.json()["code"]) == (422, code)
    assert lines[0] in answer.json()["detail"]


def test_a_derived_total_needs_no_data(client):
    lines = [f"derive: all = {MENS} + {ALONE}"]
    batch = client.post("/v1/decompose/batch", json={"series": SERIES, "identities": lines})
    form = {"files": {"file": FILE}, "data": {"identities": lines[0]}}
    table = client.post("/v1/decompose/file?format=csv", **form)
    for found in (pd.DataFrame(of_results(batch.json())), of_table(io.StringIO(table.text))):
        assert_allclose(found["all"], found[MENS] + found[ALONE], rtol=1e-12)


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_an_upload_of_identities_is_decoded_as_the_command_does(client, encoding):
    files = {"file": FILE, "identities": IDENTITY.encode(encoding)}
    answer = client.post("/v1/decompose/file", files=files, data={"spec": json.dumps(SPEC)})
    assert gap(of_results(answer.json())) < 1e-12
