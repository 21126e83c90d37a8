import numpy as np
import pytest
from scipy.signal import lfilter

from sabl import datasets
from sabl_core import Series
from sabl_core.models.regarima.arima import Arima
from tests.regarima import airline_values, fitted, monthly, quarterly
from tests.synthetic import seasonal_series, warning_codes


def simulated(seed, d, seasonal_d, drift=0.0, **parts):
    model = Arima(period=12, differences=d, seasonal_differences=seasonal_d, **parts)
    shocks = np.random.default_rng(seed).normal(size=360)
    stationary = drift + lfilter(model.ma_polynomial, model.ar_polynomial, shocks)
    return monthly(lfilter([1], model.differencing, stationary)[60:]), model.label


@pytest.mark.parametrize(
    "truth",
    [
        {"d": 1, "seasonal_d": 1, "ma": (0.5,), "seasonal_ma": (0.6,)},
        {"d": 1, "seasonal_d": 1, "ar": (0.6, -0.4), "seasonal_ma": (0.6,)},
        {"d": 1, "seasonal_d": 1, "ma": (0.5,), "seasonal_ar": (-0.5,)},
        {"d": 0, "seasonal_d": 1, "ar": (0.5,), "seasonal_ma": (0.6,), "drift": 2.0},
        {"d": 2, "seasonal_d": 1, "ma": (0.4,), "seasonal_ma": (0.6,)},
        {"d": 1, "seasonal_d": 0, "ma": (0.5,), "drift": 0.5},
        {"d": 0, "seasonal_d": 0, "ar": (0.5,), "drift": 5.0},
    ],
)
def test_the_true_model_is_usually_chosen(truth):
    right = 0
    for seed in range(10):
        series, label = simulated(seed, **truth)
        result = fitted(series, model={})
        right += (result.fit.model, result.spec.model.constant) == (label, "drift" in truth)
    assert right >= 7


def test_the_papers_model_for_clothing_is_chosen():
    assert fitted(datasets.load("mens_clothing"), 0, calendar={}).fit.model == "(0 1 2)(0 1 1)"


def test_a_faint_fixed_seasonal_keeps_its_seasonal_difference():
    for seed in range(10):
        series = monthly(seasonal_series(seed=seed, noise=8)[0])
        assert fitted(series, model={}).spec.model.seasonal_order[1] == 1


def test_what_is_given_stays_out_of_the_search():
    series, _ = simulated(0, d=0, seasonal_d=0, ar=(0.5,))

    def chosen(**model):
        return fitted(series, model=model).spec.model

    both = chosen(search={"differences": 2, "seasonal_differences": 1})
    assert (both.order[1], both.seasonal_order[1]) == (2, 1)
    assert chosen(order=[2, 1, 0], ar=[0.1, 0.2]).ar == [0.1, 0.2]
    assert chosen(seasonal_order=[1, 1, 0]).seasonal_order == [1, 1, 0]
    assert chosen(constant=False).constant is False


def test_aicc_chooses_larger_models_than_bic():
    def size(criterion):
        series = (monthly(airline_values(seed=seed)) for seed in range(20))
        return sum(
            fitted(s, model={"search": {"criterion": criterion}}).fit.parameters for s in series
        )

    assert size("aicc") > size("bic")


def test_a_very_short_series_gets_the_airline_model_and_is_told():
    result = fitted(quarterly(airline_values(12, period=4)), model={})
    assert result.fit.model == "(0 1 1)(0 1 1)"
    assert "default_orders" in warning_codes(result)


@pytest.mark.parametrize("period", [2, 7, 52])
def test_any_period(period):
    values = airline_values(max(10 * period, 200), period)
    assert fitted(Series.of(values, period=period), outliers={}).fit.model == "(0 1 1)(0 1 1)"
