"""X-13's files over HTTP and at the command line."""

import csv
import io
import json
from pathlib import Path

import pytest

from service.cli import main
from tests.peers.x13_specs import read_saved, run_files
from tests.x13_files import PLAIN, SALES, SERIES, composite, request_of, with_data, written, zipped

BAD = PLAIN.replace("x11{", "x11{shrink=local ")


@pytest.fixture(scope="module")
def adjusted():
    return pytest.approx(request_of(PLAIN).decompose().adjusted.tolist(), rel=1e-12)


def post(client, files):
    return client.post("/v1/import/x13", files=[("file", item) for item in files.items()])


def test_a_request_can_be_posted_as_it_is(client, adjusted):
    files = {"a.spc": PLAIN.replace("sales.dat", r"C:\x13\SALES.DAT"), "b.spc": BAD}
    answer = post(client, with_data(files)).json()
    (request,), (error,) = answer["requests"], answer["errors"]
    assert error["detail"].startswith("b.spc, line 4: `shrink` in `x11`")
    result = client.post("/v1/decompose", json=request).json()
    assert result["adjusted"] == adjusted
    assert result["warnings"][0] == request["warnings"][0]


def test_a_zipped_composite_becomes_an_aggregate(client):
    answer = post(client, {"all.zip": zipped(with_data(composite()))}).json()
    (body,) = answer["aggregates"]
    assert [part["weight"] for part in body["parts"]] == [1, -0.2]
    direct = client.post("/v1/decompose", json=answer["requests"][-1]).json()
    total = client.post("/v1/aggregate", json=body).json()
    assert total["direct"]["adjusted"] == pytest.approx(direct["adjusted"], rel=1e-12)


def test_the_routes_for_tables_take_specs_with_their_data(client, adjusted):
    first, *others = with_data({"a.spc": PLAIN, "b.spc": BAD}).items()
    parts = [("file", first), *(("beside", each) for each in others)]
    read = client.post("/v1/read", files=parts).json()
    request = {"series": read["series"][0], "spec": read["specs"]["a"]}
    assert client.post("/v1/decompose", json=request).json()["adjusted"] == adjusted
    assert "b.spc, line 4" in read["errors"][0]["detail"]
    for route in ("/v1/round", "/v1/decompose/file"):
        results = client.post(route, files=parts).json()["results"]
        assert results[0]["result"]["adjusted"] == adjusted


@pytest.mark.parametrize(
    ("name", "form", "message"),
    [
        ("a.spc", {"decimal": "comma"}, "Remove `decimal`"),
        ("a.spc", {"spec": '{"power": 1}'}, "Remove `spec`"),
        ("a.csv", {}, "cannot be read together"),
    ],
)
def test_what_imported_specs_would_ignore_is_refused(client, name, form, message):
    parts = zip(("beside", "file"), with_data({name: PLAIN}).items(), strict=True)
    answer = client.post("/v1/decompose/file", files=list(parts), data=form)
    assert answer.status_code == 422
    assert message in answer.json()["detail"]


def test_a_file_on_the_servers_disk_is_not_found(client, tmp_path):
    written(tmp_path, {})
    answer = post(client, {"a.spc": PLAIN.replace("sales.dat", str(tmp_path / "sales.dat"))})
    assert (answer.status_code, answer.json()["code"]) == (422, "x13_missing_file")


@pytest.mark.parametrize("sent", [{}, {"data": {"file": "series{}"}}, {"files": {"file": b""}}])
def test_a_form_with_no_spec_is_refused(client, sent):
    assert client.post("/v1/import/x13", **sent).status_code == 422


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path, {"a.spc": PLAIN, "bad.spc": BAD, **composite()})
    return tmp_path


def test_adjust_runs_a_spec_and_saves_its_tables(folder, capfd, adjusted):
    assert main(["adjust", "a.spc", "--tables", "out"]) == 0
    rows = csv.DictReader(io.StringIO(capfd.readouterr().out))
    assert [float(row["adjusted"]) for row in rows] == adjusted
    assert {path.name for path in Path("out").iterdir()} == {"a.d10", "a.d11"}
    dates, values = read_saved(Path("out/a.d11").read_text())
    assert (dates[0], values[:, 0].tolist()) == ("196701", adjusted)


def test_adjust_runs_a_metafile_and_keeps_its_outputs_in_the_folder(folder, capfd):
    Path("all.mta").write_text("sales o/one\nclothing ../../two\ntotal C:\\x\\three\nbad\n")
    assert main(["adjust", "all.mta", "--tables", "out", "-o", "all.json", "-j", "2"]) == 1
    saved = {path.relative_to("out").as_posix() for path in Path("out").rglob("*.*")}
    assert saved == {"o/one.d11", "two.d11", "three.d11", "three.cms", "three.isa", "three.iaf"}
    assert len(json.loads(Path("all.json").read_text())["results"]) == 4
    assert "bad.spc, line 4" in capfd.readouterr().err


def test_flags_override_a_spec_file_and_lacking_tables_are_named(folder, capfd):
    Path("a.spc").write_text(PLAIN.replace("d11", "d11 e5"))
    flags = ["--x11-trend-filter", "23", "--tables", "."]
    assert main(["adjust", "a.spc", "-o", "a.json", *flags]) == 0
    (entry,) = json.loads(Path("a.json").read_text())["results"]
    assert entry["result"]["x11"]["trend_filter"] == 23
    assert "does not write these tables: e5." in capfd.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("adjust bad.spc", "bad.spc, line 4: `shrink` in `x11`"),
        ("adjust a.spc --start 1990-01", "Remove --start"),
        ("adjust a.spc --select b", "No series is called 'b'"),
        ("adjust sales.dat --tables out", "--tables is for a .spc"),
        ("adjust twice.mta --tables out", "would both save as"),
        ("import absent.spc", "Cannot read absent.spc"),
        ("import a.spc -o a.spc", "is the input"),
    ],
)
def test_commands_refuse(folder, capfd, arguments, message):
    Path("twice.mta").write_text("a\nsales a\n")
    assert main(arguments.split()) == 2
    output, messages = capfd.readouterr()
    assert (output, message in messages) == ("", True)


def test_import_prints_what_the_route_answers(folder, client, capfd):
    assert main(["import", "a.spc"]) == 0
    request = json.loads(capfd.readouterr().out)
    assert request["series"]["values"] == SALES.tolist()
    assert [request] == post(client, with_data({"a.spc": PLAIN})).json()["requests"]
    assert main(["import", "all.mta"]) == 0
    assert json.loads(capfd.readouterr().out) == post(client, with_data(composite())).json()


def test_a_span_and_a_pick_of_no_model_give_x13s_numbers_by_every_way(client, tmp_path):
    spec = SERIES.replace("}", " span=(1969.4,)}") + (
        'transform{function=log file="p"}\nregression{user=a file="x" usertype=td}\n'
        "pickmdl{fcstlim=1}\nestimate{tol=1e-11}\nx11{save=d11}\n"
    )
    values = {"p": [95 + at % 7 for at in range(170)], "x": [at**2 % 11 for at in range(170)]}
    files = {"a.spc": spec} | {name: "\n".join(map(str, v)) for name, v in values.items()}
    theirs = read_saved(run_files(with_data(files), ["a"]).files["a.d11"])[1][:, 0]
    (request,) = post(client, with_data(files)).json()["requests"]
    result = client.post("/v1/decompose", json=request).json()
    assert result["adjusted"] == pytest.approx(theirs, rel=2e-5)
    written(tmp_path, files)
    assert main(["adjust", str(tmp_path / "a.spc"), "-q", "-o", str(tmp_path / "a.csv")]) == 0
    rows = csv.DictReader(io.StringIO((tmp_path / "a.csv").read_text()))
    assert [float(row["adjusted"]) for row in rows] == pytest.approx(theirs, rel=2e-5)
