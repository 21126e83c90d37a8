import csv
import io
import json
import signal
import subprocess
import sys
import time
import weakref
from importlib.metadata import version
from pathlib import Path

import pytest
from openpyxl import load_workbook

from sabl.batch.plan import Ledger
from sabl.tables.writers import to_xlsx
from sabl_core import Spec, decompose
from service.cli import main
from service.cli.inputs import flags_of
from tests.sample_files import NORTH, one_series, panel, text, two_series


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("one.csv").write_bytes(text(one_series()))
    Path("two.csv").write_bytes(text(two_series()))


def names_in_folder():
    return {path.name for path in Path().iterdir()}


def test_standard_input_to_standard_output(monkeypatch, capfd):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text(one_series()))))
    assert main(["adjust", "-"]) == 0
    output, messages = capfd.readouterr()
    written = [float(row["adjusted"]) for row in csv.DictReader(io.StringIO(output))]
    assert written == decompose(NORTH, start="2015-01").adjusted.tolist()
    assert "Read 1 series from comma-separated text" in messages


@pytest.mark.parametrize(
    ("arguments", "phrase", "unneeded"),
    [
        ("--version", f"sabl {version('sabl')}", ["numpy", "pydantic"]),
        ("adjust absent.csv", "Cannot read", ["numba", "scipy", "fastapi", "matplotlib"]),
    ],
)
def test_a_command_with_no_work_loads_little(arguments, phrase, unneeded):
    command = [sys.executable, "-X", "importtime", "-m", "service", *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert phrase in done.stdout + done.stderr
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert imported.isdisjoint(unneeded)


def test_flags_are_laid_over_the_spec():
    Path("spec.json").write_text('{"power": 1, "sabl": {"trend_repeats": 2}}', "utf-8-sig")
    flags = "--spec spec.json --power -0.5 --sabl-seasonal-length 5 --annual-totals"
    assert main(["adjust", "one.csv", "-o", "out.json", *flags.split()]) == 0
    spec = json.loads(Path("out.json").read_text())["results"][0]["result"]["spec"]
    assert (spec["power"], spec["annual_totals"]) == (-0.5, True)
    assert (spec["sabl"]["trend_repeats"], spec["sabl"]["seasonal_length"]) == (2, 5)


def test_every_flag_is_explained(capsys):
    with pytest.raises(SystemExit):
        main(["adjust", "--help-all"])
    shown = capsys.readouterr().out
    assert all(flag.name in shown and flag.schema["description"] for flag in flags_of(Spec))
    assert "--outliers-detect ao|ls|tc|so|io,..." in shown


def test_a_failed_series_is_in_the_output_and_the_status(capsys):
    rows = two_series()
    rows[3][1] = "oops"
    Path("two.csv").write_bytes(text(rows))
    assert main(["adjust", "two.csv", "-o", "out.xlsx", "--quiet"]) == 1
    assert "Series 'north': 'oops' at row 4" in capsys.readouterr().err
    workbook = load_workbook("out.xlsx")
    assert {cell.value for cell in workbook["Adjusted"]["A"][1:]} == {"south"}
    assert ("north", "error", "invalid_number") in [row[:3] for row in workbook["Notes"].values]


def test_a_full_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(to_xlsx, "ROWS_A_SHEET", 60)
    assert main(["adjust", "two.csv", "-o", "out.xlsx"]) == 0
    workbook = load_workbook("out.xlsx")
    assert (workbook["Adjusted"].max_row, workbook["Adjusted 2"]["A49"].value) == (49, "south")


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("adjust absent.csv -o out.csv", "Cannot read absent.csv"),
        ("adjust one.csv -o out.csv --period 40 --method sabl", "Series 'north'"),
        ("adjust one.csv -o out.csv --select east", "Give as --select some of: 'north'"),
        ("adjust one.csv -o out.csv --method x12", "spec.method is 'x12'"),
        ("adjust one.csv -o out.csv --method x11 --stl-robust", "would ignore the `stl` block"),
        ("adjust out.csv -o out.csv", "is the input"),
        ("adjust one.csv -o out.pdf", "--format"),
        ("adjust one.csv -o absent/out.csv", "Cannot write absent/out.csv"),
        ("report two.csv -o out.csv", "--select: 'north', 'south'"),
    ],
)
def test_a_refusal_leaves_the_old_output(arguments, phrase, capsys):
    Path("out.csv").write_text("old")
    assert main(arguments.split()) == 2
    assert phrase in capsys.readouterr().err
    assert Path("out.csv").read_text() == "old"
    assert names_in_folder() == {"one.csv", "two.csv", "out.csv"}


def terminate():
    signal.raise_signal(signal.SIGTERM)


def terminate_within_a_finalizer():
    weakref.finalize(set(), terminate)
    time.sleep(30)


@pytest.mark.parametrize("stop", [terminate, terminate_within_a_finalizer])
def test_a_run_that_is_stopped_leaves_the_old_output(stop, monkeypatch):
    def stop_at_the_second(ledger, done):
        if done.name == "south":
            stop()
        return enter(ledger, done)

    enter = Ledger.enter
    monkeypatch.setattr(Ledger, "enter", stop_at_the_second)
    Path("out.csv").write_text("old")
    assert main(["adjust", "two.csv", "-o", "out.csv"]) == 143
    assert Path("out.csv").read_text() == "old"
    assert names_in_folder() == {"one.csv", "two.csv", "out.csv"}


# The command, with small chunks, in which the first worker to reach one series is killed.
WITH_A_KILLED_WORKER = """
import os, pathlib, signal, sys
from service.cli import main
from sabl.batch import executors, task

def adjust_or_die(own, adjust=task.adjust):
    if own.name == "s25" and not os.path.exists("killed"):
        pathlib.Path("killed").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return adjust(own)

task.adjust, executors._WORK_A_CHUNK = adjust_or_die, 1
sys.exit(main())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="workers inherit the fault only when forked")
def test_jobs_and_a_killed_worker_change_nothing_in_the_output():
    Path("panel.csv").write_bytes(text(panel(60)))
    assert main(["adjust", "panel.csv", "-o", "serial.csv"]) == 0
    command = [sys.executable, "-c", WITH_A_KILLED_WORKER, "adjust", "panel.csv", "--jobs", "2"]
    assert subprocess.check_output(command) == Path("serial.csv").read_bytes()
    assert Path("killed").exists()


def test_report():
    assert main(["report", "two.csv", "--select", "south", "-o", "south.html"]) == 0
    page = Path("south.html").read_text()
    assert "south" in page.partition("</title>")[0]
    assert page.count("<svg") > 10


def test_a_code_for_missing_is_settled_by_its_flag(capfd):
    rows = one_series()
    rows[9][1] = -999
    Path("coded.csv").write_bytes(text(rows))
    assert main(["adjust", "coded.csv", "--method", "stl"]) == 2
    assert "give -999 as --missing" in capfd.readouterr().err
    assert main(["adjust", "coded.csv", "--method", "stl", "--missing", "-999"]) == 0
    assert list(csv.DictReader(io.StringIO(capfd.readouterr().out)))[8]["observed"] == ""
