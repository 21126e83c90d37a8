"""The banded engine against dense algebra, and against statsmodels."""

import numpy as np
import pytest
from scipy.linalg import cholesky, solve_triangular, toeplitz
from scipy.stats import multivariate_normal
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.statespace.sarimax import SARIMAX

from sabl_core import SablError
from sabl_core.models.likelihood import CholeskyFactor, Differenced, log_likelihood
from sabl_core.models.regarima.arima import Arima
from tests.regarima import AIRLINE, airline_values, estimates, fitted, quarterly

MODELS = [
    {},
    {"ma": (0.4,), "seasonal_ma": (0.6,)},
    {"ma": (1.0,), "seasonal_ma": (1.0,)},
    {"ar": (0.5, -0.3), "seasonal_ar": (0.6,)},
    {"ar": (0.9,), "ma": (0.3, 0.2), "seasonal_ar": (-0.4,), "seasonal_ma": (0.5, 0.1)},
]


def model_and_covariance(parts, length):
    model = Arima(period=4, differences=0, seasonal_differences=0, **parts)
    return model, toeplitz(arma_acovf(model.ar_polynomial, model.ma_polynomial, length))


@pytest.mark.parametrize("length", [3, 41])
@pytest.mark.parametrize("parts", MODELS)
def test_the_factor_does_what_the_dense_cholesky_factor_does(parts, length):
    model, covariance = model_and_covariance(parts, length)
    factor, lower = model.factor(length), cholesky(covariance, lower=True)
    values = np.random.default_rng(0).normal(size=(length, 3))
    white = solve_triangular(lower, values, lower=True)
    np.testing.assert_allclose(factor.whiten(values), white, atol=1e-9)
    np.testing.assert_allclose(factor.whiten(values[:, 0]), white[:, 0], atol=1e-9)
    np.testing.assert_allclose(factor.colour(white), values, atol=1e-9)
    np.testing.assert_allclose(covariance @ factor.solve(values), values, atol=1e-9)
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1], abs=1e-9)


@pytest.mark.parametrize("parts", MODELS)
def test_gaps_leave_the_density_of_the_observed_values(parts):
    model, covariance = model_and_covariance(parts, 41)
    values, gaps = np.random.default_rng(1).normal(size=41), [0, 7, 8, 30]
    seen = np.setdiff1d(np.arange(41), gaps)
    expected = multivariate_normal(cov=2 * covariance[np.ix_(seen, seen)]).logpdf(values[seen])
    data = Differenced(np.column_stack([np.eye(41)[:, gaps], values]).copy(), gaps=4)
    assert log_likelihood(model.factor(41), data, variance=2) == pytest.approx(expected, abs=1e-8)


def test_a_band_may_change_with_the_date():
    rng = np.random.default_rng(2)
    band = np.column_stack([rng.uniform(2, 5, 20), rng.uniform(-1, 1, 20)])
    covariance = np.diag(band[:, 0]) + np.diag(band[:-1, 1], 1) + np.diag(band[:-1, 1], -1)
    values = rng.normal(size=20)
    found = log_likelihood(CholeskyFactor.of_band(band), Differenced(values[:, None]), variance=1)
    assert found == pytest.approx(multivariate_normal(cov=covariance).logpdf(values))


def test_a_band_that_is_no_covariance_is_refused():
    with pytest.raises(SablError, match="singular"):
        CholeskyFactor.of_stationary(np.ones(1), np.array([1, 0.9]), 10)
    with pytest.raises(SablError, match="singular"):
        CholeskyFactor.of_band(np.tile([1, 0.9], (10, 1)))


def test_a_fit_with_gaps_is_the_maximum_of_the_kalman_filters_likelihood():
    values = airline_values(60, period=4)
    values[[9, 20, 21, 22, 40, 57]] = np.nan
    fit = fitted(quarterly(values), model=AIRLINE).fit
    peer = SARIMAX(values, order=(0, 1, 1), seasonal_order=(0, 1, 1, 4), use_exact_diffuse=True)
    best = peer.fit(disp=False)
    ours = estimates(fit)
    np.testing.assert_allclose(
        [-ours["ma1"], -ours["seasonal_ma1"], fit.variance], best.params, atol=1e-3
    )
    assert fit.log_likelihood == pytest.approx(best.llf_obs[5:].sum(), abs=1e-4)


def test_forecasts_across_gaps_are_the_kalman_filters():
    values = airline_values(60, period=4)
    values[[9, 20, 21, 22, 57]] = np.nan
    fit = fitted(quarterly(values), model={"order": [1, 1, 1], "seasonal_order": [0, 1, 1]}).fit
    ar, ma, seasonal_ma = estimates(fit).values()
    peer = SARIMAX(values, order=(1, 1, 1), seasonal_order=(0, 1, 1, 4), use_exact_diffuse=True)
    expected = peer.filter([ar, -ma, -seasonal_ma, fit.variance]).get_forecast(4)
    np.testing.assert_allclose(fit.forecasts.values, expected.predicted_mean, rtol=1e-10)
    np.testing.assert_allclose(fit.forecasts.standard_errors, expected.se_mean, rtol=1e-7)


def test_standard_errors_are_those_of_statsmodels_information_matrix():
    values = airline_values(60, period=4)
    fit = fitted(quarterly(values), model={"order": [1, 1, 0], "seasonal_order": [0, 1, 1]}).fit
    ar, seasonal_ma = estimates(fit).values()
    peer = SARIMAX(values, order=(1, 1, 0), seasonal_order=(0, 1, 1, 4), simple_differencing=True)
    expected = peer.filter([ar, -seasonal_ma, fit.variance], cov_type="oim").bse[:2]
    np.testing.assert_allclose([c.standard_error for c in fit.coefficients], expected, rtol=1e-3)
