"""Many rounds in a row, each written over the last, in which anything happens to the series."""

import csv
import io
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    rule,
    run_state_machine_as_test,
)
from openpyxl import load_workbook

from sabl.tables.table import COLUMNS
from service.cli import main

KEYS = [("DE", "food"), ("DE", "fuel"), ("FR", "food"), ("=FR", "fuel"), ("'=FR", "fuel")]
DATES = [f"{2010 + month // 12}-{month % 12 + 1:02}" for month in range(120)]
OPEN_MONTHS = 6
keys = st.sampled_from(KEYS)


def name_of(key):
    return ", ".join(key)


def figures_in(path):
    """By series and date, read with none of the product's code."""
    if path.suffix == ".json":
        answer = json.loads(path.read_text())
        results = [entry["result"] for entry in answer["results"] if "result" in entry]
        rows = [
            (each["name"], *row)
            for each in results + answer.get("carried", [])
            for row in zip(each["dates"], *map(each.get, COLUMNS), strict=True)
        ]
    elif path.suffix == ".xlsx":
        rows = list(load_workbook(path)["Adjusted"].values)[1:]
    else:
        lines = list(csv.reader(io.StringIO(path.read_text())))[1:]
        rows = [(line[0].removeprefix("'"), *line[1:8]) for line in lines if line[1]]
    figures = {(name, date): tuple(map(float, numbers)) for name, date, *numbers in rows}
    assert len(figures) == len(rows)
    return figures


class Office(RuleBasedStateMachine):
    extension: str

    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.output, self.specs = self.folder / f"sa.{self.extension}", self.folder / "specs.json"
        season = np.tile(np.sin(np.arange(12)), 10)
        self.values = {
            key: np.round(100 * (n + 1) + 9 * season + np.random.default_rng(n).normal(size=120), 2)
            for n, key in enumerate(KEYS)
        }
        self.starts = dict.fromkeys(KEYS, 6)
        self.length = 60

    def teardown(self):
        shutil.rmtree(self.folder)

    @initialize()
    def first_round(self):
        assert self.adjust(KEYS[:2], None, "--method", "sabl", "--power", "1") == 0

    @rule(
        present=st.lists(keys, min_size=1, unique=True),
        broken=st.none() | keys,
        selected=st.none() | keys,
        moved=st.tuples(keys, st.integers(0, 18)),
        revised=st.tuples(keys, st.integers(0, 59)),
        months=st.integers(0, 3),
    )
    def next_round(self, present, broken, selected, moved, revised, months):
        """Series vanish, return, are added, are reordered, fail, and lose or gain early dates."""
        self.length += months
        self.starts[moved[0]] = moved[1]
        self.values[revised[0]][revised[1]] += 1
        frozen_before = DATES[self.length - OPEN_MONTHS]
        flags = ["--specs", self.specs, "--previous", self.output, "--freeze-before", frozen_before]
        wanted = [selected] if selected in present else present
        if selected in present:
            flags += ["--select", name_of(selected)]
        published, stored = figures_in(self.output), self.stored()

        status = self.adjust(present, broken, *flags)

        adjusted = {name_of(key): key for key in wanted if key != broken}
        assert status == (2 if not adjusted else int(broken in wanted))
        now, specs = figures_in(self.output), self.stored()
        today = {
            (name, date): self.values[key][month]
            for name, key in adjusted.items()
            for month, date in enumerate(DATES[: self.length])
            if month >= self.starts[key]
        }
        assert now.keys() == published.keys() | today.keys()
        for (name, date), row in now.items():
            is_frozen = (name, date) in published and date < frozen_before
            if is_frozen or (name, date) not in today:
                assert row == published[name, date]
            else:
                assert row[0] == today[name, date]
        assert specs.keys() == stored.keys() | adjusted.keys()
        for name, spec in specs.items():
            if name in adjusted:
                assert (spec["power"], spec["origin"]["through"]) == (1, DATES[self.length - 1])
            else:
                assert spec == stored[name]
        assert len(list(self.folder.iterdir())) == 3

    def adjust(self, present, broken, *flags):
        rows = [
            (
                *key,
                DATES[month],
                "oops" if (key, month) == (broken, 30) else self.values[key][month],
            )
            for key in present
            for month in range(self.starts[key], self.length)
        ]
        with (data := self.folder / "data.csv").open("w", newline="") as file:
            csv.writer(file).writerows([("country", "sector", "date", "value"), *rows])
        command = ["adjust", data, "-q", "-o", self.output, "--save-specs", self.specs, *flags]
        return main(list(map(str, command)))

    def stored(self):
        return json.loads(self.specs.read_text())["series"]


@pytest.mark.parametrize(("extension", "histories"), [("csv", 12), ("json", 6), ("xlsx", 2)])
def test_no_frozen_figure_or_stored_spec_is_ever_lost(extension, histories):
    quick = settings(
        max_examples=histories,
        stateful_step_count=10,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    office = seed(24)(type("Office", (Office,), {"extension": extension}))
    run_state_machine_as_test(office, settings=quick)
