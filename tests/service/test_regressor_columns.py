"""A column that is named as a regressor gives what its values give when they are in the spec."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sabl
from sabl import SablError
from service.cli import main

MONTHS = pd.date_range("2012-01", periods=122, freq="MS", name="date")
MODEL = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1]}


def spec_of(**regressor):
    own = {"name": "days", "component": "calendar", "centre": 0, **regressor}
    return {"method": "arima", "power": 0, "model": MODEL, "regressors": [own]}


def frame_of(months, seed=0):
    """Two series of so many months, and a regressor that runs a year further."""
    rng = np.random.default_rng(seed)
    days = pd.Series(rng.normal(size=len(MONTHS)).round(3), MONTHS)
    logs = 5 + np.sin(np.arange(len(MONTHS)) * np.pi / 6) / 5 + days / 10
    north, south = (np.exp(logs + rng.normal(0, 0.01, len(MONTHS))).round(3) for _ in range(2))
    columns = {"north": north.iloc[:months], "days": days, "south": south.iloc[:months]}
    return pd.DataFrame(columns).iloc[: months + 12]


def by_hand(frame, name, **options):
    spec = spec_of(values=frame["days"].to_list(), start=frame.index[0])
    return sabl.decompose(frame[name].dropna(), spec, **options)


def assert_adjusted(table, frames):
    """`table` is a written result, and `frames` has the data of each series that is due in it."""
    assert sorted(set(table["series"])) == sorted(frames)
    for name, (frame, column) in frames.items():
        found = table[table["series"] == name]["adjusted"].dropna()
        np.testing.assert_allclose(found, by_hand(frame, column).adjusted, rtol=1e-9)


BY_COLUMN, FIRST, NEXT = spec_of(column="days"), frame_of(108), frame_of(109).iloc[3:]
BOTH = {name: (FIRST, name) for name in ("north", "south")}


@pytest.mark.parametrize("seed", range(12))
def test_a_frame_or_a_file_in_any_layout_and_order(seed):
    rng, frames = np.random.default_rng(seed), {"a": frame_of(108, 1), "b": frame_of(108, 2)}
    if is_long := seed % 2:
        frame = pd.concat(frames, names=["region"]).drop(columns="south").reset_index()
    else:
        frame = frames["a"].reset_index()
    frame = frame.iloc[rng.permutation(len(frame))][rng.permutation(frame.columns).tolist()]
    expected = {f"{key}, north": (each, "north") for key, each in frames.items()}
    if not is_long:
        expected = {name: (frames["a"], name) for name in ("north", "south")}
    if seed % 3 == 0:
        data = sabl.read(frame.set_index("date").to_csv(sep=rng.choice(list(",;\t"))).encode())
    else:
        data = frame if seed % 3 == 1 else pl.DataFrame(frame.to_dict("list"), nan_to_null=True)
        expected = {name.removesuffix(", north"): each for name, each in expected.items()}
    results = sabl.decompose_many(data, BY_COLUMN, progress=False)
    assert sorted(results) == sorted(expected)
    for name, (own, column) in expected.items():
        found = pd.Series(results[name].adjusted, results[name].dates).dropna().sort_index()
        np.testing.assert_allclose(found, by_hand(own, column).adjusted, rtol=1e-9)


def test_one_series_and_its_studies():
    frame = FIRST[["north", "days"]]
    result = sabl.decompose(frame, BY_COLUMN)
    np.testing.assert_array_equal(result.adjusted, by_hand(FIRST, "north").adjusted)
    assert result.fit.regression[0].value == pytest.approx(0.1, abs=0.005)
    # The returned spec has the values, so it also serves for the series alone.
    np.testing.assert_array_equal(sabl.decompose(frame["north"], result.spec).trend, result.trend)
    assert sabl.check_model(result).forecast_errors.mean_absolute_percent < 2
    assert sabl.stability(frame, BY_COLUMN).revisions
    compared = sabl.compare(frame, [{"method": "sabl"}, BY_COLUMN]).entries[1].result
    np.testing.assert_array_equal(compared.adjusted, result.adjusted)
    np.testing.assert_array_equal(sabl.aggregate(FIRST, BY_COLUMN).parts[0].trend, result.trend)


def test_a_total_does_not_take_the_column_of_one_of_its_parts():
    frames = {"a": frame_of(108, 1), "b": frame_of(108, 2)}
    with pytest.raises(SablError, match="Each part has its own"):
        sabl.aggregate(pd.concat(frames, names=["region"]).drop(columns="south"), BY_COLUMN)


@pytest.mark.parametrize("method", ["auto", "x11", "arima"])
def test_a_column_whose_effect_stays_in_may_end_with_the_data(method):
    frame = FIRST.assign(days=FIRST["days"] > 0)[["north", "days"]]
    spec = {"method": method, "regressors": [{"column": "days"}]}
    short, whole = sabl.decompose(frame.dropna(), spec), sabl.decompose(frame, spec)
    np.testing.assert_allclose(short.adjusted, whole.adjusted, rtol=1e-9)
    assert "regressor_carried_on" in [notice.code for notice in short.warnings]
    assert "regressor_carried_on" not in [notice.code for notice in whole.warnings]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (FIRST[["north"]], "the data has no such column. Check its spelling"),
        (FIRST["north"], "Give the frame or the file that has it"),
        (FIRST[["north", "days"]].dropna(), "Add 12 values to its column"),
        (FIRST[["north", "days"]].assign(days="many"), "column 'days' cannot be used"),
        (FIRST[["north"]].assign(days=FIRST["days"].iloc[:100]), "no value at 2020-05"),
        (sabl.read(FIRST[["days"]].to_csv().encode()), "There are only regressors: 'days'"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_column_that_will_not_do_is_refused(data, message):
    with pytest.raises(SablError, match=message):
        sabl.decompose(data, BY_COLUMN)


@pytest.mark.parametrize(
    "policy",
    ["forecast_factors", "current", "fixed", "parameters", "outliers", "stochastic", "complete"],
)
@pytest.mark.parametrize("method", ["auto", "arima"])
def test_the_next_round_takes_the_next_values(policy, method):
    first = sabl.run_round(FIRST, BY_COLUMN, method=method, progress=False)
    second = sabl.run_round(NEXT, specs=first, refresh=policy, progress=False)
    assert list(second) == ["north", "south"]
    (own,), result = second["north"].spec.regressors, second["north"]
    assert (own.column, own.start, own.values) == ("days", "2012-04", NEXT["days"].to_list())
    effect = np.log(result.factors.calendar[-1]) - np.log(result.factors.calendar[-2])
    assert effect == pytest.approx(NEXT["days"].diff()["2021-01-01"] / 10, abs=0.02)


def test_a_column_that_a_test_dropped_or_kept_is_tested_again_in_a_complete_review():
    spec, idle = spec_of(column="days", test=True), np.resize([0.0] * 6 + [1.0], len(NEXT))
    useless = frame_of(108, 5)["days"]
    dropped = sabl.run_round(FIRST.assign(days=useless), spec, progress=False)
    kept = sabl.run_round(NEXT, specs=dropped, refresh="complete", progress=False)
    again = sabl.run_round(NEXT.assign(days=idle), specs=kept, refresh="complete", progress=False)
    assert [len(each["north"].spec.regressors) for each in (dropped, kept, again)] == [0, 1, 0]
    assert list(kept) == ["north", "south"]


def test_a_series_with_a_stored_spec_is_adjusted_though_it_serves_another():
    specs = {"north": {"regressors": [{"column": "south"}]}, "south": {"method": "x11"}}
    results = sabl.run_round(FIRST[["north", "south"]].dropna(), specs=specs, progress=False)
    assert list(results) == ["north", "south"]
    assert results["north"].spec.regressors[0].values == FIRST["south"].dropna().to_list()


def test_a_selection_still_has_its_columns_and_can_be_pickled():
    table = pickle.loads(pickle.dumps(sabl.read(FIRST.to_csv().encode(), select=["south"])))
    expected = by_hand(FIRST, "south").adjusted
    np.testing.assert_array_equal(sabl.decompose(table, BY_COLUMN).adjusted, expected)


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FIRST.to_csv("first.csv")
    NEXT.to_csv("next.csv")
    spec = ["--spec", json.dumps(BY_COLUMN), "-q"]
    assert main(["adjust", "first.csv", *spec, "-o", "a.csv"]) == 0
    assert_adjusted(pd.read_csv("a.csv"), BOTH)
    assert main(["report", "first.csv", *spec, "--select", "south", "-o", "a.html"]) == 0
    assert main(["adjust", "first.csv", *spec, "--save-specs", "s.json", "-o", "b.csv"]) == 0
    stored = ["--specs", "s.json", "--save-specs", "s.json", "--refresh", "complete", "-q"]
    assert main(["adjust", "next.csv", *stored, "--select", "north", "-o", "c.csv"]) == 0
    assert_adjusted(pd.read_csv("c.csv"), {"north": (NEXT, "north")})


def test_the_routes_of_files(client, tmp_path):
    def post(url, frame, data, **files):
        answer = client.post(url, data=data, files={"file": ("a.csv", frame.to_csv()), **files})
        assert answer.status_code == 200, answer.text
        return answer

    spec = {"spec": json.dumps(BY_COLUMN)}
    answer = post("/v1/decompose/file?format=csv", FIRST, spec)
    assert_adjusted(pd.read_csv(io.BytesIO(answer.content)), BOTH)
    specs = ("s.json", json.dumps(post("/v1/round", FIRST, spec).json()["specs"]))
    answer = post("/v1/round", NEXT, {"refresh": "complete", "with_results": "true"}, specs=specs)
    north, _ = answer.json()["results"]
    np.testing.assert_allclose(
        north["result"]["adjusted"], by_hand(NEXT, "north").adjusted, rtol=1e-9
    )


def test_the_routes_of_json_take_dates(client):
    def dated(column):
        return {"values": column.to_list(), "dates": column.index.strftime("%Y-%m").to_list()}

    series, days = dated(NEXT["north"].dropna()), dated(frame_of(109)["days"].iloc[::-1])
    answer = client.post("/v1/decompose", json={"series": series, "spec": spec_of(**days)}).json()
    np.testing.assert_allclose(answer["adjusted"], by_hand(NEXT, "north").adjusted, rtol=1e-9)

    errors = 1 + frame_of(109)["days"].abs()
    given = {"standard_errors": errors.to_list(), "dates": dated(errors)["dates"]}
    answer = client.post("/v1/survey", json={"series": series, "sampling_error": given}).json()
    assert answer["standard_errors"]["observed"] == errors.iloc[3:109].to_list()


def test_rows_past_the_series_have_no_say_in_the_centre():
    frame = frame_of(96)
    result = sabl.decompose(frame[["north", "days"]], spec_of(column="days", centre=None))
    assert result.spec.regressors[0].centre == pytest.approx(frame["days"][:96].mean())
