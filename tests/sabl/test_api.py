"""One series from pandas, polars or plain values, and its result. The core gives the numbers."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sabl
import sabl_core
from sabl import datasets
from tests.synthetic import seasonal_series

HARDWARE = datasets.load("hardware_wholesale").window(0, 84)
VALUES = HARDWARE.values
EXPECTED = sabl_core.decompose(HARDWARE).adjusted
STARTS = pd.date_range("1967-01", periods=84, freq="MS", name="month")
SALES = pd.Series(VALUES, STARTS, name="sales")
SURVEYED = {"relative_standard_error": 0.01}


@pytest.mark.parametrize(
    "index",
    [
        STARTS,
        pd.date_range("1967-01", periods=84, freq="ME"),
        STARTS.to_period(),
        STARTS.tz_localize("America/New_York"),
        pd.Index(STARTS.strftime("%Y-%m")),
        pd.Index(STARTS.date),
    ],
    ids=["month starts", "month ends", "periods", "time zone", "text", "date objects"],
)
@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
def test_a_frame_is_on_the_input_s_own_index(index, step):
    column = pd.Series(VALUES, index)[::step]
    result = sabl.decompose(column)
    pd.testing.assert_index_equal(result.to_frame().index, column.index)
    assert result.to_frame().adjusted.tolist() == EXPECTED[::step].tolist()
    assert ("dates_sorted" in [notice.code for notice in result.warnings]) == (step == -1)


def test_absent_rows_stay_absent_and_trimmed_rows_stay_there():
    column = SALES.astype("Int64").drop(STARTS[30])
    column.iloc[:2] = pd.NA
    frame = sabl.decompose(column).to_frame()
    pd.testing.assert_series_equal(frame.observed, column.astype(float), check_names=False)
    assert frame.trend.isna().tolist() == [True] * 2 + [False] * 81


@pytest.mark.parametrize("is_aware", [True, False], ids=["aware", "naive"])
def test_the_hour_that_a_clock_repeats_keeps_both_its_rows(is_aware):
    hours = pd.date_range("2023-10-22", periods=24 * 14, freq="h", tz="Europe/Berlin")
    column = pd.Series(
        seasonal_series(len(hours), 24)[0], hours if is_aware else hours.tz_localize(None)
    )
    column = column.drop(column.index[40])[::-1]
    column.iloc[-1] = np.nan
    result = sabl.decompose(column, method="stl", time_zone="Europe/Berlin")
    pd.testing.assert_series_equal(result.to_frame().observed, column, check_names=False)


def test_polars_gives_polars_with_its_own_dates():
    given = pl.DataFrame({"month": STARTS.date.tolist(), "sales": [None, *VALUES[1:]]}).reverse()
    expected = sabl_core.decompose(HARDWARE.window(1, 84)).adjusted[::-1].tolist()
    for result in (sabl.decompose(given), sabl.decompose(given["sales"], dates=given["month"])):
        frame = result.to_frame()
        assert frame["month"].equals(given["month"])
        assert frame["adjusted"].to_list() == [*expected, None]
        assert result.name == "sales"


def test_plain_values_get_the_start_of_each_period():
    frame = sabl.decompose(VALUES.tolist(), start="1967-01").to_frame()
    assert frame.index.tolist() == STARTS.tolist()
    assert sabl.decompose(VALUES, period=12).to_frame().index.tolist() == list(range(1, 85))
    assert HARDWARE.to_frame().hardware_wholesale.to_dict() == SALES.to_dict()


@pytest.mark.parametrize(
    "dating",
    [
        {"start": pd.Period("1967Q1")},
        {"start": pd.Timestamp("1967-01-01"), "frequency": "quarterly", "period": np.int64(4)},
    ],
)
def test_a_start_may_be_an_object(dating):
    assert sabl.decompose(VALUES, **dating).dates[0] == "1967-Q1"


def test_other_parts_of_a_result_are_frames_too():
    result = sabl.decompose(SALES, method="x11", power=0)
    factors = result.to_frame("factors")
    assert (factors.prod(axis=1) * result.trend).to_numpy() == pytest.approx(VALUES)
    assert result.to_frame("x11.tables").d11.to_numpy() == pytest.approx(result.adjusted)
    assert result.to_frame("forecast").index[0] == pd.Timestamp("1974-01-01")
    several = sabl.decompose(VALUES, period=12, method="stl", stl={"periods": [4, 12]})
    assert several.to_frame("stl.seasonals").columns.tolist() == [4, 12]


@pytest.mark.parametrize(
    ("call", "code", "words"),
    [
        (lambda: sabl.decompose(pd.Series(VALUES)), "dates_needed", "to_datetime"),
        (lambda: sabl.decompose(pl.Series(VALUES)), "dates_needed", "`start`"),
        (lambda: sabl.decompose(SALES.to_frame().assign(b=1)), "several_series", "'sales', 'b'"),
        (lambda: sabl.decompose(SALES.astype(str)), "invalid_values", "not a number"),
        (lambda: sabl.decompose(SALES.replace(626, np.inf)), "value_out_of_range", "1967-01"),
        (lambda: sabl.decompose("sales.csv"), "invalid_values", "sabl.read"),
        (lambda: sabl.decompose(SALES[:0]), "invalid_values", "non-empty"),
        (lambda: sabl.decompose(pd.concat([SALES, SALES])), "repeated_date", "1967-01"),
        (lambda: sabl.decompose(SALES, metod="x11"), "invalid_spec", "spec.metod"),
        (lambda: sabl.decompose(SALES).plot("trend"), "unknown_plot", "components"),
        (lambda: sabl.decompose(SALES).to_frame("fit"), "unknown_part", "transformed"),
        (lambda: sabl.decompose(SALES).remedied("negative_values"), "no_remedy", "negative"),
        (lambda: sabl.stability(SALES, options={"spans": 0}), "invalid_field", "options.spans"),
        (lambda: sabl_core.diagnose(SALES), "invalid_values", "`decompose`"),
        (lambda: datasets.load("air"), "not_found", "mens_clothing"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(call, code, words):
    with pytest.raises(sabl.SablError, match=words) as refusal:
        call()
    assert refusal.value.code == code


@pytest.mark.parametrize("library", [sabl, sabl_core], ids=["sabl", "sabl_core"])
@pytest.mark.parametrize(
    "study",
    [
        lambda m, s: m.stability(s).revisions.final,
        lambda m, s: m.compare(s, [{}, {"method": "stl"}]).entries[1].result.trend,
        lambda m, s: m.aggregate([s, m.Part(s, 2)]).indirect.adjusted,
        lambda m, s: m.compare_models(s, {"power": 0}, []).groups[0].models[0].aic,
        lambda m, s: m.survey(s, m.SamplingError(**SURVEYED)).signal,
        lambda m, s: m.stl_operators(s).trend.matrix,
        lambda m, s: m.select_power(s).candidates[0].r_squared,
        lambda m, s: m.from_components(s, trend=EXPECTED, seasonal=VALUES - EXPECTED).seasonal,
    ],
)
def test_every_entry_takes_pandas(library, study):
    assert np.array_equal(study(library, SALES), study(sabl_core, HARDWARE))


def test_components_follow_their_index():
    parts = sabl.decompose(SALES, method="sabl", power=1).to_frame()
    given = sabl.from_components(SALES[::-1], trend=parts.trend, seasonal=parts.seasonal[::-1])
    assert given.to_frame().adjusted.to_numpy() == pytest.approx(parts.adjusted[::-1].to_numpy())


def test_a_summary_gives_the_model_the_choices_the_outliers_and_the_verdict():
    column = datasets.load("hardware_wholesale").to_frame().hardware_wholesale
    column["1972-05-01"] *= 2
    result = sabl.decompose(column, method="auto")
    text = " ".join(result.summary().split())
    assert f"Model {result.fit.model}" in text
    assert "1972-05 irregular" in text
    assert all(decision.reason in text for decision in result.auto.decisions)
    assert f"verdict {sabl_core.diagnose(result).verdict.status}" in text
    assert max(map(len, result.summary().splitlines())) <= 100


def test_a_remedy_can_be_tried_as_the_summary_says():
    result = sabl.decompose(datasets.load("hardware_wholesale"), method="sabl", power=0)
    assert 'result.remedied("residual_calendar")' in result.summary()
    checks = sabl.diagnose(result.remedied("residual_calendar")).to_frame().set_index("check")
    assert checks.status["residual_calendar"] == "pass"


def test_a_result_survives_pickling():
    result = pickle.loads(pickle.dumps(sabl.decompose(SALES)))
    assert result.to_frame().adjusted.to_dict() == dict(zip(STARTS, EXPECTED, strict=True))


def run(program):
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_library_needs_no_frames_and_loads_no_server_or_plots():
    program = """
import sys
import sabl
print("numba" in sys.modules)
sys.modules.update(pandas=None, polars=None)
[getattr(sabl, name) for name in sabl.__all__]
result = sabl.decompose(sabl.read(sabl.datasets.path("mens_clothing")))
result.summary()
print("fastapi" in sys.modules, "matplotlib" in sys.modules)
try:
    result.to_frame()
except sabl.SablError as error:
    print(error.code)
del sys.modules["polars"]
print(type(result.to_frame()).__module__.split(".")[0])
"""
    assert run(program) == ["False", "False", "False", "pandas_missing", "polars"]
