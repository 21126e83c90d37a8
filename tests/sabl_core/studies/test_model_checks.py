"""A model's checks, against Hillmer, Bell and Tiao (1983), statsmodels and derivations."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.stattools import acf, pacf

from sabl import datasets
from sabl_core import check_model, decompose
from sabl_core.spec.studies import ModelCheckOptions
from tests.regarima import AIRLINE, airline_values, monthly

PAPER = {
    "employed_males": {"power": 1, "model": AIRLINE},
    "hardware_wholesale": {"power": 0, "model": AIRLINE, "calendar": {"trading_day": "on"}},
    "mens_clothing": {
        "power": 0,
        "model": AIRLINE | {"order": [0, 1, 2]},
        "calendar": {"trading_day": "on", "easter": "on"},
    },
}
# Below the diagonal, from β₁ on.
TABLE_3_1 = [
    [0.04, 0.03],
    [0.02, 0.04, -0.57],
    [-0.03, -0.04, -0.05, -0.53],
    [0.03, 0.01, 0.11, -0.02, -0.55],
    [-0.08, -0.02, 0.02, 0.09, -0.03, -0.56],
    [0.04, -0.02, 0.02],  # The rest of this row repeats −.56, and is out of line with all others.
    [0.05, 0.02, 0.14, -0.13, 0.13, -0.13, 0.05, 0.09],
]


@cache
def checked(name):
    return check_model(datasets.load(name), PAPER[name] | {"method": "arima"})


def test_figures_2_2_to_2_5_are_those_of_statsmodels():
    z = datasets.load("employed_males").values
    differenced = [z, np.diff(z), z[12:] - z[:-12], np.diff(z[12:] - z[:-12])]
    for found, values in zip(checked("employed_males").identification, differenced, strict=True):
        peer = acf(values, nlags=48, alpha=0.05, result_object=True)
        expected, interval = peer.acf, peer.confint
        assert_allclose(found.acf, expected[1:], atol=1e-12)
        assert_allclose(1.959964 * found.acf_standard_errors, (interval[:, 1] - expected)[1:], 1e-6)
        assert_allclose(found.pacf, pacf(values, 48, method="ldb")[1:], atol=1e-10)


def test_easter_marks_lags_36_and_48_until_it_is_modelled():
    checks = checked("mens_clothing")
    before, after = checks.identification[3], checks.regression_errors
    assert (np.abs(before.acf[[35, 47]]) > 2 * before.standard_error).all()
    assert (np.abs(after.acf[[35, 47]]) < after.standard_error).all()


@pytest.mark.parametrize(("name", "freedom"), list(zip(PAPER, (34, 34, 33), strict=True)))
def test_the_residual_tests_are_those_of_statsmodels_and_pass_as_in_the_paper(name, freedom):
    found = checked(name).residuals
    q, values = next(t for t in found.ljung_box if t.lags == 36), found.standardised[13:]
    expected = acorr_ljungbox(values, [36], model_df=36 - freedom).iloc[0].tolist()
    assert [q.statistic, q.p_value] == pytest.approx(expected)
    assert q.degrees_of_freedom == freedom
    assert q.p_value > 0.05
    assert np.mean(values**2) == pytest.approx(1)
    test = found.normality
    assert (test.statistic, test.p_value, test.skewness, test.kurtosis) == pytest.approx(
        jarque_bera(values)
    )


def test_table_3_1():
    rows = checked("hardware_wholesale").correlations.rows
    for row, printed in zip(rows[2:], TABLE_3_1, strict=True):
        # The paper's are at its own θ = .22 and Θ = .75.
        assert row[: len(printed)] == pytest.approx(printed, abs=0.03)


def test_the_forecasts_of_a_seasonal_random_walk_repeat_the_cycle_before():
    series = datasets.load("hardware_wholesale")
    model = {"order": [0, 0, 0], "seasonal_order": [0, 1, 0]}
    found = check_model(series, {"method": "x11", "power": 0, "model": model}).forecast_errors
    ratios = series.values[-36:] / series.values[-48:-12]
    assert_allclose(found.errors, np.log(ratios), atol=1e-10)
    assert found.root_mean_square == pytest.approx(found.naive_root_mean_square)
    assert found.mean_absolute_percent == pytest.approx(100 * np.abs(1 - 1 / ratios).mean())


@pytest.mark.parametrize("method", ["arima", "structural"])
def test_a_forecast_knows_nothing_of_its_own_cycle(method):
    values, options = airline_values(96), ModelCheckOptions(forecast_cycles=1)
    spec = {"method": method, "power": 1} | ({"model": AIRLINE} if method == "arima" else {})
    found = check_model(monthly(values), spec, options).forecast_errors
    earlier = decompose(monthly(values[:-12]), spec).fit.forecasts.values
    assert_allclose(found.errors, values[-12:] - earlier, atol=1e-2)


def test_each_effect_has_its_own_shape_and_together_they_are_the_calendar():
    series = datasets.load("variety_stores")
    spec = {
        "method": "x11",
        "power": 0,
        "model": AIRLINE | {"backcasts": 5, "since": "1968-01"},
        "calendar": {"trading_day": "on", "month_length": True, "easter": 8, "labor_day_window": 8},
        "outliers": {"fixed": [{"type": "ls", "date": "1976-04"}]},
        "prior_factors": [{"start": "1972-01", "values": [1.1], "type": "temporary"}],
    }
    result = decompose(series, spec)
    days, easter, labor_day, shift = (e.values for e in check_model(series, spec).effects)
    months = np.arange(len(series)) % 12 + 1
    assert set(months[np.abs(easter) > 1e-12]) == {3, 4}
    assert set(months[np.abs(labor_day) > 1e-12]) == {8, 9}
    assert_allclose(days + easter + labor_day, result.transformed.calendar, atol=1e-12)
    assert_allclose(shift, result.fit.outliers[0].effect * (np.array(series.dates) >= "1976-04"))


def test_a_short_series_with_gaps_gives_what_it_can_and_says_so():
    values = airline_values(54)
    values[[20, 50]] = np.nan
    checks = check_model(monthly(values), {"model": AIRLINE}, ModelCheckOptions(lags=100))
    assert {"lags_reduced", "forecasts_left_out"} <= {w.code for w in checks.warnings}
    assert len(checks.residuals.acf) == 54 - 13 - 2 - 1
    assert np.flatnonzero(np.isnan(checks.forecast_errors.errors)).tolist() == [8]
    assert np.isfinite(checks.correlations.rows).all()


def test_an_exact_fit_has_no_correlations_of_rounding_error():
    series = replace(monthly(np.ones(72)), values=0.1 * np.arange(72) + np.arange(72) % 12 / 3)
    checks = check_model(series, {"method": "arima", "power": 1})
    assert len(checks.identification[3].acf) == len(checks.residuals.acf) == 0
    assert checks.residuals.normality is None


@pytest.mark.parametrize("policy", ["forecast_factors", "fixed", "parameters"])
def test_the_effects_are_those_that_a_refresh_policy_used(policy):
    series = datasets.load("mens_clothing")
    earlier = decompose(series.window(0, len(series) - 6), PAPER["mens_clothing"]).spec
    spec = earlier.but(refresh=policy)
    total = sum(effect.values for effect in check_model(series, spec).effects)
    assert_allclose(total, decompose(series, spec).transformed.calendar, atol=1e-12)
