"""The monthly round at the command line."""

import json
from pathlib import Path
from zipfile import ZipFile

import pytest
from distributed import LocalCluster
from openpyxl import load_workbook

from service.cli import main
from tests.rounds import NAMES, month, rows_of

JUNE = "adjust june.csv -o june-sa.csv --specs specs.json"


def sabl(command):
    return main(command.split())


def read(path):
    return Path(path).read_bytes()


def figures(path):
    return [row | {"warnings": ""} for row in rows_of(read(path))]


def summary():
    return {row["series"].removeprefix("'"): row for row in rows_of(read("summary.csv"))}


@pytest.fixture(autouse=True)
def may(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("may.csv").write_bytes(month(89))
    Path("june.csv").write_bytes(month(90))
    assert sabl("adjust may.csv -o may-sa.csv --method auto --save-specs specs.json") == 0


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_published_rows_stay_to_the_digit_and_revised_data_is_reported(kind):
    assert sabl(f"adjust may.csv -o then.{kind} --method auto") == 0
    Path("june.csv").write_bytes(month(90, changes=[("east", 59, "1000"), ("east", 71, "1100")]))
    frozen = f"--previous then.{kind} --freeze-before 2018-01 --summary summary.csv"
    assert sabl(f"{JUNE} --refresh parameters {frozen}") == 0

    def lines(path, is_early):
        return [row for row in figures(path) if (row["date"] < "2018-01") == is_early]

    assert lines("june-sa.csv", True) == lines("may-sa.csv", True)
    assert lines("june-sa.csv", False)[0] != lines("may-sa.csv", False)[0]
    rows = summary()
    assert next(iter(rows)) == "east"
    assert "revised at 2016-12, 2017-12" in rows["east"]["why"]
    assert "jump_at_join" in rows["east"]["warnings"]
    assert rows["north"]["warnings"] == ""


def test_failed_new_and_vanished_series(capsys):
    before = json.loads(read("specs.json"))["series"]
    Path("june.csv").write_bytes(month(90, ["north", "east", "west"], [("east", 3, "oops")]))
    assert sabl(f"{JUNE} --save-specs specs.json --summary summary.csv") == 1
    after = json.loads(read("specs.json"))["series"]
    assert list(after) == sorted([*NAMES, "west"])
    assert (after["east"], after[NAMES[1]]) == (before["east"], before[NAMES[1]])
    assert after["north"]["origin"]["through"] == "2019-06"
    assert after["west"]["origin"]["found"]["method"] == "structural"
    assert [row["status"] for row in summary().values()] == [
        "failed",
        "vanished",
        "new",
        "adjusted",
    ]
    messages = capsys.readouterr().err
    assert "New series, adjusted by auto: 'west'" in messages
    assert f"vanished, and their specs and figures are kept: {NAMES[1]!r}" in messages


def test_a_wrong_spec_costs_only_its_series_and_is_kept(capsys):
    Path("specs.json").write_bytes(read("specs.json").replace(b'"power": 0.0', b'"powr": 0', 1))
    assert sabl(f"{JUNE} --save-specs next.json") == 1
    assert "spec.powr" in capsys.readouterr().err
    assert read("next.json").count(b'"powr": 0') == 1


def test_the_same_data_gives_the_same_file_of_specs():
    flags = "--specs specs.json --save-specs again.json --refresh fixed_parameters"
    assert sabl(f"adjust may.csv -o again.csv {flags}") == 0
    assert read("again.json") == read("specs.json")
    assert sabl(f"{JUNE} --select north --save-specs one.json --summary summary.csv") == 0
    assert (list(summary()), len(json.loads(read("one.json"))["series"])) == (["north"], 3)


def test_forecast_factors_revise_only_rows_whose_data_was_revised():
    Path("june.csv").write_bytes(month(90, changes=[("north", 88, "1300")]))
    assert sabl(f"{JUNE} --refresh forecast_factors --previous may-sa.csv") == 0
    new = [row for row in figures("june-sa.csv") if row not in figures("may-sa.csv")]
    assert [row["date"] for row in new] == ["2019-05", "2019-06", "2019-06", "2019-06"]


def test_the_summary_in_each_form():
    files = " ".join(f"--summary summary.{kind}" for kind in ("csv", "json", "html"))
    assert sabl(f"adjust june.csv -o june.xlsx --method x11 --previous may-sa.csv {files}") == 0
    rows = json.loads(read("summary.json"))
    heading, *sheet = load_workbook("june.xlsx")["Summary"].values
    for row, cells, line in zip(rows, sheet, summary().values(), strict=True):
        cells = dict(zip(heading, cells, strict=True))
        assert cells["series"] == row["series"]
        for name in ("m7", "q", "last_value", "last_change", "revision", "revision_from_model"):
            assert cells[name] == row[name] == float(line[name])
    page = read("summary.html").decode()
    assert page.count("<svg") == 3
    assert "=south, &lt;b&gt;" in page
    assert b"\n\"'=south" in read("summary.csv")


def test_jobs_and_dask_change_nothing():
    def outputs(where):
        files = "--save-specs next.json --previous may-sa.csv --summary summary.csv"
        assert sabl(f"{JUNE} --refresh last_outliers {files} {where}") == 0
        return [read(path) for path in ("june-sa.csv", "next.json", "summary.csv")]

    expected = outputs("")
    assert outputs("--jobs 2") == expected
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert outputs(f"--dask {cluster.scheduler_address}") == expected


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--freeze-before 2018-01", "Give their output as --previous"),
        ("--previous may-sa.csv --freeze-before soon", "'soon'"),
        ("--previous may.csv", "first columns are not series, date"),
        ("--previous absent.csv", "Cannot read absent.csv"),
        ("--summary summary.pdf", "End it with .csv"),
        ("--summary june-sa.csv", "are both june-sa.csv"),
        ("--summary absent/summary.csv", "Cannot write absent/summary.csv"),
        ("--specs may.csv", "expecting value, on line 1"),
    ],
)
def test_a_refusal_writes_nothing(flags, phrase, capsys):
    before = {path.name: path.read_bytes() for path in Path().iterdir()}
    assert sabl(f"{JUNE} --save-specs specs.json {flags}") == 2
    assert phrase in capsys.readouterr().err
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == before


def test_a_rounds_zip_serves_as_its_specs_and_its_figures_and_is_never_replaced(capsys):
    assert sabl("adjust may.csv -o may.zip --method auto") == 0
    archive, frozen = read("may.zip"), "adjust june.csv --freeze-before 2019-01"
    assert sabl(f"{frozen} -o apart.csv --specs specs.json --previous may-sa.csv") == 0
    assert sabl(f"{frozen} -o zipped.csv --specs may.zip --previous may.zip") == 0
    assert read("zipped.csv") == read("apart.csv")
    assert sabl(f"{frozen} -o may.zip --previous may.zip") == 2
    assert sabl(f"{JUNE} --save-specs may.zip") == 2
    assert sabl("adjust june.csv -o june-sa.csv --specs may.zip --save-specs may.zip") == 2
    assert read("may.zip") == archive
    Path("cut.zip").write_bytes(archive[:500])
    assert sabl("adjust june.csv -o june-sa.csv --specs cut.zip") == 2
    assert "cut.zip has no specs.json" in capsys.readouterr().err


def test_a_review_goes_from_one_zip_to_the_next(capsys):
    assert sabl("adjust may.csv -o may.zip --method auto") == 0
    review = "adjust june.csv --specs may.zip --refresh complete"
    assert sabl(f"{review} -o june-sa.csv") == 2
    assert "Keep them with -o NEW.zip" in capsys.readouterr().err
    assert sabl(f"{review} -o june.zip") == 0
    assert "unchanged" not in capsys.readouterr().err
    assert sabl(f"{JUNE} --refresh complete --save-specs specs.json") == 0
    assert ZipFile("june.zip").read("specs.json") == read("specs.json")
