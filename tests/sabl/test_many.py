"""Panels: wide and long frames, and files."""

import io
import time

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sabl
import sabl_core
from sabl import datasets

SERIES = {name: datasets.load(name).window(0, 60) for name in ("mens_clothing", "variety_stores")}
EXPECTED = {name: sabl_core.decompose(each).adjusted.tolist() for name, each in SERIES.items()}
MONTHS = pd.date_range("1967-01", periods=60, freq="ME", name="month")
WIDE = pd.DataFrame({name: each.values for name, each in SERIES.items()}, MONTHS)
LONG = WIDE.reset_index().melt("month", var_name="shop").sample(frac=1, random_state=0)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_wide_frame_loses_only_the_series_that_fail(jobs, capsys):
    frame = WIDE.assign(empty=np.nan, note="text")
    results = sabl.decompose_many(frame, jobs=jobs)
    codes = {name: error.code for name, error in results.failures.items()}
    assert codes == {"empty": "all_missing", "note": "invalid_values"}
    pd.testing.assert_frame_equal(results.to_frame("adjusted"), pd.DataFrame(EXPECTED, MONTHS))
    assert "2 of 4 series failed" in capsys.readouterr().err
    assert "empty" not in results
    assert results.failures["empty"].message in " ".join(results.summary().split())


def test_all_the_components_of_a_wide_frame_are_stacked():
    frame = sabl.decompose_many(WIDE).to_frame()
    assert (
        frame.pivot(index="date", columns="series", values="adjusted").to_dict("list") == EXPECTED
    )
    assert frame.date.tolist() == 2 * MONTHS.tolist()


@pytest.mark.parametrize(
    "frame",
    [
        LONG,
        LONG.set_index(["shop", "month"]),
        LONG.set_index("month"),
        LONG.assign(flag=["p", None, ""] * 40, unit="dollars"),
    ],
    ids=["columns", "two levels", "dates in the index", "flags"],
)
def test_a_long_frame_gets_its_own_rows_back(frame):
    results = sabl.decompose_many(frame)
    assert {name: result.adjusted.tolist() for name, result in results.items()} == EXPECTED
    found = results.to_frame()
    pd.testing.assert_series_equal(found.observed, frame.value, check_names=False)
    assert found.reset_index().shop.tolist() == LONG.shop.tolist()
    own = results["mens_clothing"].to_frame().observed
    pd.testing.assert_series_equal(
        own, frame.value[(LONG.shop == "mens_clothing").to_numpy()], check_names=False
    )


def test_a_repeated_row_costs_only_its_own_series():
    results = sabl.decompose_many(pd.concat([LONG, LONG[:1]]), progress=False)
    assert {name: e.code for name, e in results.failures.items()} == {
        LONG.shop.iloc[0]: "repeated_date"
    }
    assert results.to_frame("adjusted").adjusted.isna().sum() == 61


def test_numbers_can_be_keys_when_they_are_named():
    frame = LONG.assign(shop=LONG.shop.str.len(), region="north", cost=1.0)
    with pytest.raises(sabl.SablError, match="`keys`"):
        sabl.decompose_many(frame)
    with pytest.raises(sabl.SablError, match="'value', 'cost'"):
        sabl.decompose_many(frame, keys="shop")
    results = sabl.decompose_many(frame, keys=["region", "shop"], value="value")
    assert results["north", 13].adjusted.tolist() == EXPECTED["mens_clothing"]


def test_polars_frames_come_back_as_polars():
    wide = pl.DataFrame({"month": MONTHS.date.tolist(), **WIDE.to_dict("list")})
    assert (
        sabl.decompose_many(wide)
        .to_frame("adjusted")
        .equals(wide.with_columns(**{name: pl.Series(v) for name, v in EXPECTED.items()}))
    )
    assert sabl.decompose_many(wide).to_frame()["date"].to_list() == 2 * wide["month"].to_list()
    long = wide.unpivot(index="month").reverse()
    found = sabl.decompose_many(long).to_frame()
    assert found.select("month", "variable", value="observed").equals(long)


def test_series_of_different_spans_and_kinds_share_one_frame():
    given = {"early": WIDE.mens_clothing[:48], "late": SERIES["variety_stores"].window(12, 60)}
    frame = sabl.decompose_many(given).to_frame("observed")
    assert (len(frame), frame.count().tolist()) == (60, [48, 48])


def test_a_file_is_read_with_its_warnings_and_its_failures():
    table = sabl.read(io.StringIO(WIDE.assign(bad=["oops", *range(59)]).to_csv()))
    assert (table.names, list(table.failures)) == (list(SERIES), ["bad"])
    assert table.to_frame().to_dict("list") == WIDE.to_dict("list")
    assert (
        table[1].values.tolist()
        == table["variety_stores"].values.tolist()
        == WIDE.variety_stores.tolist()
    )
    assert "oops" in table.summary()
    results = sabl.decompose_many(table, progress=False)
    assert (results.to_frame("adjusted").to_dict("list"), list(results.failures)) == (
        EXPECTED,
        ["bad"],
    )


def test_options_of_reading_are_checked():
    assert sabl.read(WIDE.to_csv().encode(), select=["variety_stores"]).names == ["variety_stores"]
    with pytest.raises(sabl.SablError, match=r"^decimal: Input should be 'point' or 'comma'"):
        sabl.read(b"", decimal=",")


def test_a_panel_with_no_result_is_refused():
    with pytest.raises(sabl.SablError, match="Series 'mens_clothing'") as refusal:
        sabl.decompose_many(WIDE[:12], method="sabl")
    assert refusal.value.code == "too_short"


@pytest.mark.parametrize("progress", [True, False])
def test_a_long_run_shows_progress(progress, monkeypatch, capsys):
    decompose = sabl_core.decompose
    monkeypatch.setattr(sabl_core, "decompose", lambda *a: time.sleep(0.6) or decompose(*a))
    sabl.decompose_many(WIDE, progress=progress)
    assert ("/2 [" in capsys.readouterr().err) == progress
