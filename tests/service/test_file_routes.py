import csv
import io
import json
import tempfile

import numpy as np
import pytest
from openpyxl import load_workbook

from sabl.tables.writers import MEDIA_TYPES
from sabl_core import decompose
from service.cli import main
from tests.sample_files import NORTH, SOUTH, one_series, panel, text, two_series, xlsx

XLSX = MEDIA_TYPES["xlsx"]
SPEC = {"spec": '{"power": 0}'}


def post(client, path, content, name="sales.csv", headers=None, **fields):
    return client.post(path, files={"file": (name, content)}, data=fields, headers=headers)


def adjusted(values):
    return decompose(values, start="2015-01", power=0).adjusted.tolist()


def with_a_bad_cell():
    rows = two_series()
    rows[3][1] = "oops"
    return text(rows)


def test_what_is_read_can_be_posted(client):
    answer = post(client, "/v1/read", xlsx(two_series())).json()
    assert (answer["reading"]["format"], answer["reading"]["layout"]) == ("xlsx", "columns")
    request = {"series": answer["series"][1], "spec": {"power": 0}}
    result = client.post("/v1/decompose", json=request).json()
    assert (result["name"], result["adjusted"]) == ("south", adjusted(SOUTH))


@pytest.mark.parametrize(
    ("frequency", "period", "unit", "step"),
    [("bimonthly", 6, "M", 2), ("four-monthly", 3, "M", 4), ("fortnightly", 26, "D", 14)],
)
def test_longer_steps_are_read_posted_and_plotted(client, frequency, period, unit, step):
    dates = (np.datetime64("1990-02-02", unit) + step * np.arange(96)).astype(str).tolist()
    content = text(zip(dates, NORTH * 2, strict=True))
    (series,) = post(client, "/v1/read", content).json()["series"]
    result = client.post("/v1/decompose", json={"series": series}).json()
    assert (result["frequency"], result["period"], result["dates"]) == (frequency, period, dates)
    assert client.post("/v1/report", json={"series": series}).status_code == 200


def test_reading_says_what_became_of_each_series(client):
    content = with_a_bad_cell().replace(b"2016-03,", b"2020-01,")
    answer = post(client, "/v1/read", content).json()
    assert [series["name"] for series in answer["series"]] == ["south"]
    assert {(w["series"], w["code"]) for w in answer["warnings"]} == {
        ("south", "dates_absent"),
        ("south", "dates_sorted"),
    }
    assert answer["errors"][0]["detail"].startswith("Series 'north': 'oops' at row 4, column B")


def test_json_is_the_batch_answer_with_the_reading(client):
    answer = post(client, "/v1/decompose/file", with_a_bad_cell(), **SPEC).json()
    failed, done = answer["results"]
    assert failed["error"]["code"] == "invalid_number"
    assert done["result"]["adjusted"] == adjusted(SOUTH)
    assert answer["reading"]["separator"] == "comma"


def test_csv_holds_every_digit_and_each_failure(client):
    answer = post(client, "/v1/decompose/file?format=csv", with_a_bad_cell(), "ü b;.csv", **SPEC)
    failed, *rows = csv.DictReader(io.StringIO(answer.text))
    assert (failed["series"], failed["error"][:14]) == ("north", "invalid_number")
    assert [float(row["adjusted"]) for row in rows] == adjusted(SOUTH)
    assert answer.headers["sabl-failed-series"] == "1"
    assert answer.headers["content-disposition"] == 'attachment; filename="b-adjusted.csv"'


def test_a_gap_is_an_empty_cell_and_its_warning_is_kept(client):
    rows = one_series()
    del rows[20]
    content = text([*rows, ["Total", 1]])
    table = post(client, "/v1/decompose/file?format=csv", content).text
    written = list(csv.DictReader(io.StringIO(table)))
    assert (written[19]["observed"], written[19]["adjusted"]) == ("", "")
    assert float(written[19]["trend"]) > 0
    assert all(code in written[0]["warnings"] for code in ("rows_left_out", "dates_absent"))


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", "<r><t>x</t></r>", "a;=1"])
def test_names_stay_text(client, name):
    content = text([["date", name], *one_series()[1:]])
    table = post(client, "/v1/decompose/file?format=csv", content).text
    assert table.splitlines()[1][0] not in "=+-@"
    assert list(csv.reader(io.StringIO(table)))[1][0].lstrip("'") == name

    answer = post(client, "/v1/decompose/file", content, headers={"Accept": XLSX}, **SPEC)
    sheet = load_workbook(io.BytesIO(answer.content))["Adjusted"]
    assert (sheet["A2"].data_type, sheet["A2"].value.strip()) == ("s", name)
    assert [cell.value for cell in sheet["D"][1:]] == pytest.approx(adjusted(NORTH), rel=1e-15)


@pytest.mark.parametrize(
    ("accept", "media_type"),
    [
        ("*/*", "application/json"),
        ("text/csv, */*", "text/csv"),
        ("text/*", "text/csv"),
        (f"text/csv;q=0.5, {XLSX}", XLSX),
        ("image/png", "application/problem+json"),
    ],
)
def test_accept_chooses_the_format(client, accept, media_type):
    answer = post(client, "/v1/decompose/file", text(one_series()), headers={"Accept": accept})
    assert answer.headers["content-type"].startswith(media_type)


@pytest.mark.parametrize("encoding", ["gzip", "identity"])
def test_a_table_from_many_chunks_is_the_commands_and_counts_a_late_failure(
    client, encoding, tmp_path
):
    rows = panel(150)
    rows[3][-1] = "oops"
    (tmp_path / "in.csv").write_bytes(text(rows))
    assert main(["adjust", str(tmp_path / "in.csv"), "-q", "-o", str(tmp_path / "out.csv")]) == 1
    headers = {"Accept-Encoding": encoding}
    answer = post(client, "/v1/decompose/file?format=csv", text(rows), headers=headers)
    assert answer.content == (tmp_path / "out.csv").read_bytes()
    assert answer.headers.get("content-encoding", "identity") == encoding
    assert answer.headers["sabl-failed-series"] == "1"
    assert "sabl_spool_bytes 0.0" in client.get("/metrics").text


def test_a_full_disk_is_named(client, monkeypatch):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(tempfile.SpooledTemporaryFile, "rollover", refuse)
    answer = post(client, "/v1/decompose/file?format=xlsx", text(panel(150)))
    assert (answer.status_code, "temporary folder" in answer.json()["detail"]) == (503, True)


def test_options_are_form_fields_and_the_spec_may_be_a_file(client):
    files = {"file": ("a.csv", text(panel(3))), "spec": ("spec.json", json.dumps({"power": 1}))}
    fields = {"select": ["s2", "s0"], "period": "6"}
    results = client.post("/v1/decompose/file", files=files, data=fields).json()["results"]
    found = [
        (r["result"]["name"], r["result"]["period"], r["result"]["spec"]["power"]) for r in results
    ]
    assert found == [("s2", 6, 1), ("s0", 6, 1)]


@pytest.mark.parametrize(
    ("path", "fields", "code"),
    [
        ("/v1/read", {"decimals": "comma"}, "unknown_field"),
        ("/v1/read?decimal=comma", {}, "unknown_field"),
        ("/v1/read", {"decimal": ","}, "invalid_field"),
        ("/v1/decompose/file?format=pdf", {}, "invalid_field"),
        ("/v1/decompose/file", {"spec": "stl"}, "invalid_json"),
        ("/v1/decompose/file", {"spec": '{"method": "x12"}'}, "invalid_field"),
        (
            "/v1/decompose/file?format=csv",
            {"period": "40", "spec": '{"method": "sabl"}'},
            "too_short",
        ),
    ],
)
def test_refusals(client, path, fields, code):
    assert post(client, path, text(one_series()), **fields).json()["code"] == code


def test_a_request_without_an_upload(client):
    assert client.post("/v1/read", data={"file": "a.csv"}).json()["field"] == "file"
    assert client.post("/v1/read", content=text(one_series())).json()["code"] == "missing_field"


def test_the_limits_of_the_service_apply(client_with):
    with client_with(max_body_bytes=20_000, max_batch_series=3, max_model_points=40) as client:
        assert post(client, "/v1/read", xlsx([[1] * 40] * 40)).status_code == 413
        assert post(client, "/v1/read", text(panel(4))).json()["code"] == "too_many_series"
        answer = post(client, "/v1/decompose/file", text(one_series()), spec='{"outliers": {}}')
        assert answer.json()["results"][0]["error"]["code"] == "too_many_points"


def test_a_code_for_missing_is_settled_in_a_file_and_in_json(client):
    rows = one_series()
    rows[9][1] = -999
    assert "`missing`" in post(client, "/v1/read", text(rows)).text
    (gappy,) = post(client, "/v1/read", text(rows), missing="-999").json()["series"]
    (kept,) = post(client, "/v1/read", text(rows), missing="none").json()["series"]
    assert (gappy["values"][8], kept["values"][8]) == (None, -999)

    def answer(series):
        return client.post("/v1/decompose", json={"series": series, "spec": {"method": "stl"}})

    assert answer(kept).json()["observed"][8] == -999
    assert answer(kept | {"missing": [-999]}).json()["observed"][8] is None
    assert "missing_code" in answer(kept | {"missing": None}).text
