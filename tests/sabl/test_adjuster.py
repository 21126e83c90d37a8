"""Adjustment with no look ahead."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import sabl
from sabl import SablError, SeasonalAdjuster

WIDE = pd.concat(
    [sabl.datasets.load(name).to_frame() for name in ("mens_clothing", "variety_stores")], axis=1
)
SALES = WIDE.mens_clothing
LONG = WIDE.reset_index().melt("date", var_name="trade", value_name="sales")
CLOSED = SALES.where(SALES.index.month != 2, 0.0)
SPECS = {
    "auto": (SALES, {}),
    "no transform": (SALES, {"method": "x11", "power": 1}),
    "a root": (SALES, {"method": "sabl", "power": 0.5}),
    "a negative power": (SALES, {"method": "stl", "power": -0.5}),
    "a constant": (SALES - 300, {"method": "arima", "power": 0, "added_constant": 400}),
    "forced totals": (SALES, {"annual_totals": True}),
    "a correction": (SALES, {"method": "arima", "power": 0, "bias_correction": "filter"}),
    "a blend": (CLOSED, {"blend": 0.3}),
    "zeros": (SALES.mask(np.isin(np.arange(153), [40, 130]), 0.0), {"zeros_as_outliers": True}),
    "left alone": (SALES, {"auto": {"seasonal": False}}),
}


@pytest.mark.parametrize("name", SPECS)
def test_new_rows_take_the_forecast_factors_and_give_their_season_back(name):
    series, spec = SPECS[name]
    adjuster, fitted = SeasonalAdjuster(spec).fit(series[:120]), sabl.decompose(series[:120], spec)
    adjusted = adjuster.transform(series)
    assert_array_equal(adjusted[:120], fitted.adjusted)
    held = sabl.decompose(series, fitted.spec, refresh="forecast_factors")
    assert_allclose(adjusted, held.adjusted, rtol=1e-9)
    assert_allclose(adjuster.inverse_transform(adjusted), series, atol=1e-8)
    assert_allclose(
        adjuster.inverse_transform(adjuster.transform(1.1 * series)), 1.1 * series, atol=1e-8
    )
    assert_allclose(adjuster.transform(series[150:151]), adjusted[150:151], rtol=1e-12)


def test_days_are_adjusted_one_new_row_at_a_time():
    days = pd.date_range("2022-01-03", periods=140)
    noise = np.random.default_rng(0).normal(size=140)
    series = pd.Series(100 + 20 * (days.day_of_week > 4) + noise, days)
    adjuster = SeasonalAdjuster().fit(series[:126])
    later = [adjuster.transform(series[at : at + 1]).item() for at in range(126, 140)]
    assert_allclose(later, 100 + 20 * 2 / 7 + noise[126:], atol=1)


@pytest.mark.parametrize("library", [pd, pl], ids=["pandas", "polars"])
@pytest.mark.parametrize("frame", [WIDE.reset_index(), LONG], ids=["wide", "long"])
def test_a_panel_comes_back_in_its_own_layout_even_for_one_date(library, frame):
    own = pl.from_pandas if library is pl else lambda frame: frame
    adjuster = SeasonalAdjuster().fit(own(frame[frame.date < "1979-01"]))
    last = own(frame[frame.date == "1979-09-01"][::-1])
    adjusted = pickle.loads(pickle.dumps(adjuster)).transform(last)
    assert (type(adjusted), list(adjusted.columns)) == (type(last), list(last.columns))
    expected = SeasonalAdjuster().fit(SALES[:144]).transform(SALES[-1:]).item()
    assert adjusted["sales" if frame is LONG else "mens_clothing"].to_numpy()[-1] == expected


def test_it_runs_in_a_pipeline_and_a_search():
    target = sabl.decompose(SALES).adjusted
    pipeline = make_pipeline(SeasonalAdjuster(power=0), StandardScaler(), LinearRegression())
    grid = {"seasonaladjuster__method": ["auto", "stl"]}
    search = GridSearchCV(pipeline, grid, cv=TimeSeriesSplit(2, test_size=24), error_score="raise")
    assert search.fit(WIDE, target).best_params_ == {"seasonaladjuster__method": "auto"}
    assert search.best_score_ > cross_val_score(pipeline[1:], WIDE, target, cv=search.cv).mean() + 1
    last = clone(make_pipeline(SeasonalAdjuster())).set_output(transform="pandas").fit(WIDE)
    assert_allclose(last.inverse_transform(last.transform(WIDE)), WIDE)
    assert list(last.get_feature_names_out()) == list(WIDE.columns)


def test_plain_values_need_their_own_start_each_time():
    adjuster = SeasonalAdjuster(start="1967-01")
    assert_array_equal(
        adjuster.fit_transform(SALES.tolist()[:120]), sabl.decompose(SALES[:120]).adjusted
    )
    expected = SeasonalAdjuster().fit(SALES[:120]).transform(SALES[125:])
    assert_array_equal(adjuster.transform(SALES.tolist()[125:], start="1977-06"), expected)
    with pytest.raises(SablError) as refusal:
        adjuster.transform(SALES.tolist()[125:])
    assert refusal.value.code == "dates_needed"


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (SALES[:30], "dates_changed"),
        (-SALES[130:], "power_out_of_domain"),
        (WIDE[130:], "unknown_series"),
    ],
    ids=["earlier", "negative", "unknown"],
)
def test_what_the_factors_cannot_serve_is_refused(data, code):
    with pytest.raises(SablError, match="Call `fit` first"):
        SeasonalAdjuster().transform(data)
    with pytest.raises(SablError) as refusal:
        SeasonalAdjuster().fit(SALES[12:120]).transform(data)
    assert refusal.value.code == code


@pytest.mark.parametrize("refresh", ["complete", "last_outliers", "forecast_factors"])
def test_real_time_figures_owe_nothing_to_later_data(refresh):
    later = SALES.mask(SALES.index > "1979-03-01", 3 * SALES)
    frames = [
        sabl.real_time(each, sabl.decompose(each).spec, since="1978-10", refresh=refresh)
        for each in (SALES, later)
    ]
    pd.testing.assert_frame_equal(*(frame[:"1979-03"] for frame in frames), check_exact=True)
    first = sabl.decompose(SALES[:"1978-10"])
    assert frames[0].adjusted.first_valid_index() == pd.Timestamp("1978-10-01")
    assert frames[0].adjusted["1978-10-01"] == first.adjusted[-1]
    assert frames[0].growth_on_period["1978-10-01"] == first.growth.on_period.estimate[-1]


def test_a_panels_real_time_figures_are_on_its_rows():
    frame = sabl.real_time(LONG, method="sabl", since=pd.Period("1979-08"))
    assert frame.adjusted.notna().tolist() == (LONG.date >= "1979-08-01").tolist()
    assert frame.adjusted[152] == sabl.decompose(SALES, method="sabl").adjusted[-1]


@pytest.mark.parametrize(
    "frame", [WIDE, LONG, pl.from_pandas(LONG)], ids=["wide", "long", "polars"]
)
def test_a_panel_gives_frames_of_factors_and_forecasts(frame):
    results, alone = sabl.decompose_many(frame), sabl.decompose(SALES)
    factors, forecast = results.to_frame("factors"), results.to_frame("forecast")
    assert_array_equal(factors["seasonal"][:153], alone.factors.seasonal)
    assert_array_equal(forecast["adjusted"][:12], alone.forecast.adjusted)
    assert (len(forecast), str(forecast["date"][0])[:10]) == (24, "1979-10-01")


def test_growth_follows_the_rows():
    backwards, forwards = sabl.decompose(SALES[::-1]), sabl.decompose(SALES)
    assert_array_equal(backwards.growth.on_year.estimate, forwards.growth.on_year.estimate[::-1])
    assert backwards.verdict == forwards.verdict


def test_a_week_of_days_is_repeated_past_its_forecasts():
    days = pd.Series(SALES.to_numpy()[:140], pd.date_range("2024-01-01", periods=140))
    adjuster = SeasonalAdjuster(method="stl", power=1).fit(days[:119])
    (result,) = adjuster.results_.values()
    removed = days[119:] - adjuster.transform(days[119:])
    assert_allclose(removed, np.tile(result.forecast.seasonal, 3))


def test_the_forecast_of_a_series_may_be_a_frame_under_another_name():
    adjuster, later = SeasonalAdjuster(method="stl").fit(SALES[:120]), SALES[120:130]
    restored = adjuster.inverse_transform(later.to_frame("forecast"))
    assert_array_equal(restored.forecast, adjuster.inverse_transform(later))
