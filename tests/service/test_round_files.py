"""No run loses what is in a file, whether it reads the file or only writes it."""

import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import sabl
from sabl import whole_file
from service.cli import main
from tests.rounds import NAMES, month, rows_of

ROUND = "adjust june.csv -o sa.csv --specs specs.json --save-specs specs.json --previous sa.csv"
FROZEN = f"{ROUND} --freeze-before 2018-01"


def run(command):
    return main(command.split())


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def stored(path="specs.json"):
    return json.loads(Path(path).read_text())["series"]


def rows(name):
    return [row for row in rows_of(Path("sa.csv").read_bytes()) if row["series"] == name]


def refused(command, capsys):
    before = folder()
    capsys.readouterr()
    assert run(command) == 2
    assert folder() == before
    return capsys.readouterr().err


@pytest.fixture(autouse=True)
def may(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("may.csv").write_bytes(month(89))
    Path("june.csv").write_bytes(month(90))
    assert run("adjust may.csv -o sa.csv --method sabl --save-specs specs.json") == 0


def test_a_failed_series_has_its_error_and_its_published_rows():
    published = rows("east")
    Path("june.csv").write_bytes(month(90, changes=[("east", 3, "oops")]))
    assert run(FROZEN) == 1
    error, *carried = rows("east")
    assert error["error"].startswith("invalid_number")
    assert error["warnings"].startswith("carried_over")
    assert carried == [row | {"warnings": ""} for row in published]


def test_rows_that_the_data_has_lost_at_either_end_stay():
    published = rows("north")
    lines = month(80).splitlines(True)
    Path("june.csv").write_bytes(b"".join(lines[:1] + lines[13:]))
    assert run(ROUND) == 0
    now = rows("north")
    assert [row["date"] for row in now] == [row["date"] for row in published]
    assert now[1:12] + now[80:] == published[1:12] + published[80:]
    assert "21 dates, 2012-01 to 2019-05" in now[0]["warnings"]


def test_published_dates_of_another_frequency_are_not_mixed_in(capsys):
    assert "published at 2012-01, 2012-02" in refused(
        f"{ROUND} --frequency quarterly --repeated sum --refresh complete", capsys
    )


@pytest.mark.parametrize(
    ("keep", "phrase"),
    [
        (lambda line: line.split(",")[1] < "2017", "lacks 12 dates, 2017-01 to 2017-12"),
        (lambda line: line.split(",")[1] >= "2013", "lacks 12 dates, 2012-01 to 2012-12"),
        (lambda line: ",2014-05," not in line, "lacks 2014-05"),
    ],
    ids=["ends early", "starts late", "has a hole"],
)
def test_a_previous_output_that_lacks_frozen_rows_is_refused(keep, phrase, capsys):
    header, *lines = Path("sa.csv").read_text().splitlines(True)
    own = [line for line in lines if line.startswith("north") and keep(line)]
    Path("sa.csv").write_text("".join([header, *own]))
    assert phrase in refused(f"{FROZEN} --select north", capsys)


def test_a_previous_output_that_is_cut_within_a_number_is_refused(capsys):
    Path("sa.csv").write_bytes(Path("sa.csv").read_bytes()[:-8])
    assert "cut short" in refused(FROZEN, capsys)


def test_a_series_that_has_grown_backwards_is_warned_of_with_the_dates():
    lines = month(89).splitlines(True)
    Path("may.csv").write_bytes(b"".join(lines[:1] + lines[13:]))
    Path("specs.json").unlink()
    assert run("adjust may.csv -o sa.csv --method sabl --save-specs specs.json") == 0
    published = rows("north")
    assert run(FROZEN) == 0
    assert "not_published" in (warnings := rows("north")[0]["warnings"])
    assert "12 dates, 2012-01 to 2012-12" in warnings
    assert rows("north")[13:72] == published[1:60]


def test_saving_specs_keeps_those_of_other_series():
    before = stored()
    Path("west.csv").write_bytes(month(89, ["west"]))
    for _ in range(2):
        assert run("adjust west.csv -o west-sa.csv --method stl --save-specs specs.json") == 0
    assert stored() == before | {"west": stored()["west"]}
    assert json.loads(Path("specs.json").read_text())["new_series"]["method"] == "sabl"


def test_a_round_that_forgets_its_specs_does_not_replace_them(capsys):
    message = refused("adjust june.csv -o sa.csv --method sabl --save-specs specs.json", capsys)
    assert "Give their file as --specs too" in message


@pytest.mark.parametrize(
    "command",
    [
        "adjust a.spc -o a.csv",
        "adjust a.mta -o a.spc --format csv",
        "adjust a.spc --summary a.csv",
        "adjust b.spc --tables .",
        "import a.spc -o a.csv",
        "report a.spc -o a.csv",
        "report may.csv --select north --spec s.json -o s.json",
        "adjust may.csv --spec s.json -o s.json",
        "adjust may.csv --spec s.json --save-specs s.json",
        "adjust may.csv --specs specs.json -o specs.json",
        "adjust may.csv --previous sa.csv --summary sa.csv",
        "adjust may.csv --previous noted.csv -o noted.csv",
        "adjust may.csv -o link.csv",
    ],
)
def test_no_file_that_a_run_reads_is_overwritten(command, capsys):
    for name, data in (("a", "a.csv"), ("b", "b.d11")):
        Path(data).write_text("\n".join(row["observed"] for row in rows("north")))
        Path(f"{name}.spc").write_text(f'series{{file="{data}" start=2012.01}} x11{{save=d11}}')
    Path("a.mta").write_text("a\n")
    Path("s.json").write_text('{"method": "sabl"}')
    Path("noted.csv").write_text(Path("sa.csv").read_text().replace("warnings", "warnings,note", 1))
    Path("link.csv").symlink_to("may.csv")
    assert "is the input" in refused(command, capsys)


def test_a_round_of_x13s_specs_writes_their_tables_and_carries_the_others():
    Path("a.dat").write_text("\n".join(row["observed"] for row in rows("north")))
    Path("a.spc").write_text('series{file="a.dat" start=2012.01} x11{save=d11}')
    assert run("adjust a.spc -o sa.csv --previous sa.csv --tables out") == 0
    table = [float(line.split()[1]) for line in Path("out/a.d11").read_text().splitlines()[2:]]
    assert table == pytest.approx([float(row["adjusted"]) for row in rows("a")], rel=1e-12)
    assert len(rows("north")) == 89


def test_specs_are_not_saved_over_some_other_file(capsys):
    assert "no file of specs" in refused("adjust june.csv --save-specs may.csv", capsys)


def test_a_review_must_be_told_whether_to_save_its_models(capsys):
    review = "adjust june.csv -o trial.csv --specs specs.json --refresh complete"
    assert "--no-save-specs" in refused(review, capsys)
    before = stored()
    assert run(f"{review} --no-save-specs") == 0
    assert stored() == before


def test_two_selections_at_once_are_both_kept_or_one_is_refused():
    def select(name):
        command = [sys.executable, "-m", "service", *ROUND.split(), "-q", "--select", name]
        return subprocess.run(command, capture_output=True, check=False).returncode

    with ThreadPoolExecutor() as threads:
        statuses = dict(zip(("north", "east"), threads.map(select, ("north", "east")), strict=True))
    assert sorted(statuses.values()) in ([0, 0], [0, 2])
    for name, status in statuses.items():
        last = "2019-06" if status == 0 else "2019-05"
        assert stored()[name]["origin"]["through"] == rows(name)[-1]["date"] == last


def test_a_file_that_another_run_is_writing_is_left_to_it(monkeypatch, capsys):
    monkeypatch.setattr(whole_file, "PATIENCE_SECONDS", 0)
    with whole_file.replacing("specs.json") as other:
        assert "Another run is writing specs.json" in refused(ROUND, capsys)
        assert run("adjust may.csv -o elsewhere.csv --method sabl") == 0
        other.write(b"its work")
    assert Path("specs.json").read_bytes() == b"its work"


KILLED = """
import os, signal
from sabl.batch.plan import Ledger
from service.cli import main

Ledger.enter = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
main()
"""


def test_the_next_run_clears_the_drafts_of_one_that_was_killed():
    before = folder()
    command = [sys.executable, "-c", KILLED, *ROUND.split(), "--summary", "summary.csv"]
    assert subprocess.run(command, check=False).returncode == -signal.SIGKILL
    assert len(list(Path().glob(".sabl-*.part"))) == 3
    assert run("adjust june.csv -o july.csv --method sabl") == 0
    assert folder() == before | {"july.csv": Path("july.csv").read_bytes()}


def test_python_keeps_the_other_specs_however_often_it_saves():
    before = stored()
    west = sabl.run_round(sabl.read(month(89, ["west"])), method="sabl")
    west.save_specs("specs.json")
    west.specs["west"] = {"method": "stl"}
    west.save_specs("specs.json")
    assert stored() == before | {"west": {"version": 2, "method": "stl"}}


def test_python_guards_the_same_files():
    def june(name):
        table = sabl.read("june.csv", select=[name])
        return sabl.run_round(table, specs="specs.json", previous="sa.csv")

    north, east = june("north"), june("east")
    assert ([row.series for row in north.rows], list(north.carried)) == (["north"], NAMES[1:])
    for save, path in (
        (north.save, "june.csv"),
        (north.save, "specs.json"),
        (north.save_summary, "sa.csv"),
    ):
        with pytest.raises(sabl.SablError, match="is the input"):
            save(path)
    for save, path in (("save", "sa.csv"), ("save_specs", "specs.json")):
        getattr(north, save)(path)
        getattr(north, save)(path)
        with pytest.raises(sabl.SablError, match="has changed since"):
            getattr(east, save)(path)
    assert (rows("north")[-1]["date"], rows("east")[-1]["date"]) == ("2019-06", "2019-05")
