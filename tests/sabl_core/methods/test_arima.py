from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX

from sabl import datasets
from sabl_core import Series, decompose
from sabl_core.models.components.canonical import canonical_decomposition
from sabl_core.models.regarima.arima import Arima
from tests.dense_components import dense_estimate
from tests.peers.x13 import run_x13

MALES = datasets.load("employed_males")
QUARTERS = Series.of(MALES.values[:174].reshape(-1, 3).mean(axis=1), start="1965-Q1")
AIRLINE = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1], "ma": [0.27], "seasonal_ma": [0.82]}


def adjust(series=MALES, **options):
    return decompose(series, {"method": "arima", "power": 1, "model": AIRLINE} | options)


def with_gaps(series, *positions):
    values = series.values.copy()
    values[list(positions)] = np.nan
    return replace(series, values=values)


def seats_components(series, order, seasonal_order, parts):
    """The seasonal and the trend by SEATS, from the first date until 15 years after the last.

    Under a mixed ARMA model, X-13 only approximates the forecasts that the filter needs. So it gets
    the series between statsmodels' exact backcasts and forecasts. `qmax` stops it from fitting the
    model again when the residuals are correlated.
    """

    def held(kind):
        values = [*parts.get(kind, []), *parts.get(f"seasonal_{kind}", [])]
        return f"{kind}=({' '.join(f'{value}f' for value in values)})" if values else ""

    orders = "".join("({} {} {})".format(*numbers) for numbers in (order, seasonal_order))
    model, reach = f"arima{{model={orders} {held('ar')} {held('ma')}}}", 15 * series.period

    def forecasts(values):
        orders = {"order": order, "seasonal_order": (*seasonal_order, series.period)}
        signs = {"ar": 1, "ma": -1, "seasonal_ar": 1, "seasonal_ma": -1}
        parameters = [sign * value for name, sign in signs.items() for value in parts.get(name, [])]
        peer = SARIMAX(values, use_exact_diffuse=True, **orders)
        return peer.filter([*parameters, 1.0], cov_type="none").forecast(reach)

    values = [forecasts(series.values[::-1])[::-1], series.values, forecasts(series.values)]
    extended = Series(np.concatenate(values), series.timeline.shifted(-reach))
    body = f"{model} seats{{save=(s10 s12) imean=no qmax=100000}}"
    seats = run_x13(extended, body, needs=["s10", "s12"])
    return seats.table("s10")[reach:], seats.table("s12")[reach:]


def test_the_reference_adjustment_of_employed_males():
    path = Path(__file__).parents[2] / "data" / "airline_employed_males.csv"
    reference, result = np.genfromtxt(path, delimiter=",", names=True), adjust()
    assert_allclose(result.seasonal, reference["seasonal"], rtol=0, atol=1e-6)
    assert_allclose(result.adjusted, reference["adjusted"], rtol=0, atol=1e-6)
    assert_allclose(result.standard_errors.adjusted, reference["se_exact"], rtol=0, atol=1e-6)
    assert result.extraction.irregular.variance == pytest.approx(
        0.333923 * result.fit.variance, 1e-5
    )


@pytest.mark.parametrize(
    ("series", "order", "seasonal_order", "parts"),
    [
        (MALES, [0, 1, 2], [0, 1, 1], {"ma": [0.26, 0.34], "seasonal_ma": [0.64]}),
        (MALES, [2, 1, 0], [0, 1, 1], {"ar": [-0.6, -0.3], "seasonal_ma": [0.7]}),
        (MALES, [1, 1, 1], [0, 1, 1], {"ar": [0.7], "ma": [0.4], "seasonal_ma": [0.6]}),
        (MALES, [1, 1, 1], [0, 1, 1], {"ar": [-0.7], "ma": [0.1], "seasonal_ma": [0.6]}),
        (MALES, [1, 0, 0], [0, 1, 1], {"ar": [0.85], "seasonal_ma": [0.6]}),
        (MALES, [3, 1, 1], [0, 1, 1], {"ar": [-0.3, 0.1, 0.3], "ma": [0.3], "seasonal_ma": [0.6]}),
        (MALES, [0, 2, 2], [0, 1, 1], {"ma": [1.1, -0.25], "seasonal_ma": [0.6]}),
        (MALES, [0, 1, 1], [1, 1, 1], {"ma": [0.4], "seasonal_ar": [0.3], "seasonal_ma": [0.8]}),
        (MALES, [0, 1, 1], [1, 1, 1], {"ma": [0.4], "seasonal_ar": [-0.3], "seasonal_ma": [0.5]}),
        (MALES, [0, 1, 1], [1, 0, 1], {"ma": [0.4], "seasonal_ar": [0.9], "seasonal_ma": [0.3]}),
        (MALES, [0, 1, 1], [1, 0, 0], {"ma": [0.4], "seasonal_ar": [0.8]}),
        (QUARTERS, [0, 1, 1], [0, 1, 1], {"ma": [0.2], "seasonal_ma": [0.5]}),
        (QUARTERS, [1, 1, 0], [0, 1, 1], {"ar": [-0.3], "seasonal_ma": [0.5]}),
        (
            with_gaps(MALES, 5, 70, 71, 170),
            [0, 1, 1],
            [0, 1, 1],
            {"ma": [0.3], "seasonal_ma": [0.7]},
        ),
    ],
)
def test_components_match_seats(series, order, seasonal_order, parts):
    seasonal, trend = seats_components(series, order, seasonal_order, parts)
    result = adjust(series, model={"order": order, "seasonal_order": seasonal_order} | parts)
    ahead = np.append(result.seasonal, result.forecast.seasonal)
    assert_allclose(ahead, seasonal[: len(ahead)], rtol=0, atol=1e-5)
    assert_allclose(result.trend, trend[: len(series)], rtol=1e-8, atol=1e-5)


def test_standard_errors_count_gaps_and_the_error_in_regression_effects():
    series, times = with_gaps(MALES.window(0, 72), 3, 40), np.arange(84)
    wave, step = np.sin(times**2), (times >= 50) * 1.0
    regressors = [
        {"name": "wave", "values": wave.tolist(), "component": "calendar", "centre": 0},
        {"name": "step", "values": step.tolist(), "component": "trend"},
    ]
    result = adjust(series, regressors=regressors)
    model = Arima(period=12, differences=1, seasonal_differences=1, ma=(0.27,), seasonal_ma=(0.82,))
    components, columns = (
        canonical_decomposition(model).components,
        np.column_stack([wave, step])[:72],
    )
    deviation, gaps = result.fit.variance**0.5, np.isnan(series.values)

    _, error = dense_estimate(series.values, components, ["trend"], columns, [False, True])
    assert_allclose(result.standard_errors.trend, deviation * error, rtol=1e-7)
    removed, error = dense_estimate(series.values, components, ["seasonal"], columns, [True, False])
    assert_allclose(result.seasonal + result.calendar, removed, atol=1e-6)
    assert_allclose(
        result.standard_errors.adjusted, np.where(gaps, np.nan, deviation * error), 1e-7
    )


def test_a_fixed_seasonal_repeats_and_keeps_its_standard_error():
    fixed, nearly = (adjust(model=AIRLINE | {"seasonal_ma": [value]}) for value in (1.0, 0.998))
    assert "fixed_seasonal" in [warning.code for warning in fixed.warnings]
    assert_allclose(fixed.seasonal[12:], fixed.seasonal[:-12], atol=1e-8)
    assert_allclose(fixed.forecast.seasonal, fixed.seasonal[-12:], atol=1e-8)
    assert_allclose(fixed.standard_errors.adjusted, nearly.standard_errors.adjusted, rtol=0.01)


def test_a_nonseasonal_model_leaves_the_series_alone():
    result = adjust(model={"order": [0, 1, 1], "seasonal_order": [0, 0, 0]})
    assert_array_equal(result.adjusted, MALES.values)
    assert result.extraction.seasonal is None
    assert "no_seasonal_component" in [warning.code for warning in result.warnings]


def test_forecasts_and_backcasts_do_not_change_the_components():
    model = {"order": [0, 2, 2], "seasonal_order": [0, 1, 1], "ma": [1.1, -0.25]}
    model |= {"seasonal_ma": [0.6]}
    plain, extended = adjust(model=model), adjust(model=model | {"forecasts": 36, "backcasts": 240})
    assert_allclose(extended.seasonal, plain.seasonal, rtol=0, atol=1e-7)
    assert_allclose(extended.standard_errors.trend, plain.standard_errors.trend, rtol=1e-8)


def test_a_seasonal_ar_with_no_admissible_split_still_takes_out_the_seasonal():
    pattern = np.resize(10 * np.random.default_rng(0).normal(size=12), 240)
    pattern -= pattern.mean()
    steps = lfilter([1], [1, -1.1, 0.3], np.random.default_rng(1).normal(size=240))
    model = {"order": [2, 1, 0], "seasonal_order": [1, 0, 0], "ar": [1.1, -0.3]}
    result = adjust(
        Series.of(steps.cumsum() + pattern, period=12), model=model | {"seasonal_ar": [0.9]}
    )
    assert "not_admissible" in [warning.code for warning in result.warnings]
    assert np.std(result.seasonal - pattern) < 0.3 * np.std(pattern)


def test_3180_months_give_back_their_seasonal_within_its_standard_errors():
    model = Arima(period=12, differences=1, seasonal_differences=1, ma=(0.4,), seasonal_ma=(0.6,))
    rng = np.random.default_rng(0)
    truth = {
        c.role: lfilter(c.ma, c.differencing, rng.normal(0, c.variance**0.5, 3180))
        for c in canonical_decomposition(model).components
    }
    result = adjust(Series.of(sum(truth.values()), start="1750-01"), model=None)
    assert result.fit.model == model.label
    for role, errors in (("seasonal", "adjusted"), ("trend", "trend")):
        misses = (getattr(result, role) - truth[role]) / getattr(result.standard_errors, errors)
        assert np.std(misses) == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("method", ["arima", "structural"])
@pytest.mark.parametrize("correction", ["filter", "shift", "scale"])
def test_bias_corrections_bring_adjusted_totals_back_to_the_observed(method, correction):
    series = datasets.load("variety_stores").window(0, 144)

    def shortfall(name):
        result = decompose(series, method=method, power=0, bias_correction=name)
        return 1 - result.adjusted.sum() / series.values.sum()

    # Factors that multiply to 1 over a year average more than 1, by half their variance. The
    # corrections are good to second order, and this series' December is twice its usual month.
    assert shortfall("none") > 0.02
    assert abs(shortfall(correction)) < shortfall("none") / 3


def test_weekly_data_gives_back_its_seasonal():
    rng, weeks = np.random.default_rng(0), np.arange(8 * 52)
    seasonal = 10 * np.sin(2 * np.pi * weeks / 52) + 5 * np.cos(2 * np.pi * weeks / 13)
    values = (
        100 + 0.1 * rng.normal(size=len(weeks)).cumsum() + seasonal + rng.normal(size=len(weeks))
    )
    result = adjust(
        Series.of(values, period=52), model={"order": [0, 1, 1], "seasonal_order": [0, 1, 1]}
    )
    assert np.mean(np.abs(result.seasonal - seasonal) < 2 * result.standard_errors.adjusted) > 0.85
    assert np.std(result.seasonal - seasonal) < 0.5


@pytest.mark.parametrize(("power", "back_transform"), [(0, np.exp), (1, lambda z: 1000 * z - 4000)])
def test_the_transform_is_chosen_by_likelihood(power, back_transform):
    logs = np.log(datasets.load("hardware_wholesale").values)
    assert adjust(Series.of(back_transform(logs), start="1967-01"), power=None).power == power


def test_a_power_search_is_obeyed():
    assert adjust(power=None, power_search={"grid": [0.5]}).power == 0.5


def test_a_fit_with_ar_roots_next_to_the_unit_circle_leaves_smooth_growth_in_the_trend():
    series = Series.of(1.05 ** np.arange(120), start="2000-01")
    result = adjust(series, model={"order": [6, 0, 2], "seasonal_order": [0, 1, 1]})
    assert_allclose(result.trend, series.values, atol=0.01 * series.values.max())
