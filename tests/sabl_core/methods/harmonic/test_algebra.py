"""The kernels, the gradient and the standard errors, against the same model as dense matrices."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl_core import Series, Spec
from sabl_core.methods import harmonic
from sabl_core.methods.harmonic import estimation
from sabl_core.methods.harmonic.extraction import SmoothedEffects
from sabl_core.methods.harmonic.fit import fit
from sabl_core.methods.harmonic.outliers import OutlierSearch
from sabl_core.methods.harmonic.variances import START, Objective, Point
from sabl_core.models.kalman import Kalman, System


def covariance_of(system, part):
    """Between the effect of the states that `part` marks and that of all, and with itself."""
    length, size = system.design.shape
    transition = np.diag(system.decay)
    transition[0, 1] = 1
    response, own, whole = np.zeros((size, length * size)), [], []
    for t in range(length):
        response = transition @ response
        variances = system.initial if t == 0 else system.shocks.copy()
        if t:
            variances[:2] += system.jumps[t - 1]
        response[:, t * size : (t + 1) * size] = np.diag(np.sqrt(variances))
        own.append((system.design[t] * part) @ response)
        whole.append(system.design[t] @ response)
    own, whole = np.array(own), np.array(whole)
    return own @ whole.T, own @ own.T


def inverse_covariance(system, extra=0.0):
    """With rows and columns of zeros at the gaps."""
    present = np.ix_(*[np.isfinite(system.noise)] * 2)
    covariance = covariance_of(system, 1)[0] + np.diag(system.noise) + extra
    inverse = np.zeros(covariance.shape)
    inverse[present] = np.linalg.inv(covariance[present])
    return inverse


@pytest.fixture(scope="module")
def system():
    random, length, size = np.random.default_rng(1), 40, 11
    noise, jumps = random.uniform(0.5, 2, length), np.zeros((length, 2))
    noise[[0, 7, 8, 39]], jumps[20] = np.inf, (30, 2)
    return System(
        design=random.normal(size=(length, size)),
        decay=np.array([1, 0.9, 0.5, 0.9, *[1] * (size - 4)]),
        initial=random.uniform(1, 3, size),
        shocks=random.uniform(0, 0.3, size),
        noise=noise,
        jumps=jumps,
    )


def test_the_filter_whitens_and_gives_the_likelihood(system):
    columns, kalman = np.random.default_rng(2).normal(size=(40, 3)), Kalman(system)
    inverse = inverse_covariance(system)
    whitened = kalman.whitened(columns)
    assert_allclose(whitened.T @ whitened, columns.T @ inverse @ columns)
    assert_allclose(kalman.solve(columns), inverse @ columns, atol=1e-12)
    assert_allclose(kalman.information.noise, inverse.diagonal())
    determinant = np.linalg.slogdet(inverse[np.ix_(*[np.isfinite(system.noise)] * 2)])[1]
    expected = (3 * determinant - np.trace(columns.T @ inverse @ columns)) / 2
    assert_allclose(kalman.log_likelihood(kalman.prediction_errors(columns), 3), expected)


def test_a_series_can_go_through_in_pieces(system):
    columns, kalman = np.random.default_rng(3).normal(size=(40, 2)), Kalman(system)
    state = np.zeros((11, 2))
    pieces = [kalman.whitened(columns[rows], rows, state) for rows in (slice(13), slice(13, 40))]
    assert_allclose(np.vstack(pieces), kalman.whitened(columns))


def test_smoothed_parts_are_conditional_means_with_their_variances(system):
    parts = np.array([np.arange(11) < 2, np.arange(11) >= 5], dtype=float)
    columns, kalman = np.random.default_rng(4).normal(size=(40, 2)), Kalman(system, parts)
    inverse = inverse_covariance(system)
    for number, part in enumerate(parts):
        cross, own = covariance_of(system, part)
        assert_allclose(kalman.smoothed_parts(columns)[:, number], cross @ inverse @ columns)
        expected, found = own - cross @ inverse @ cross.T, kalman.information
        assert_allclose(found.part_covariances[:, number, number], expected.diagonal())
        assert_allclose(found.lagged_covariances[1:, number, number], expected.diagonal(-1))
    cross, own = covariance_of(system, parts.sum(axis=0))
    expected = own - cross @ inverse @ cross.T
    assert_allclose(found.part_covariances.sum(axis=(1, 2)), expected.diagonal())
    assert_allclose(found.lagged_covariances[1:].sum(axis=(1, 2)), expected.diagonal(-1))


@pytest.fixture(scope="module")
def fitted():
    """Days with every kind of state and regressor but the year's, a gap, a spike and a shift."""
    random, days = np.random.default_rng(5), np.arange(200)
    values = np.sin(2 * np.pi * days / 7) + random.normal(scale=0.2, size=200) + 4 * (days > 120)
    values[[48, 88]] -= 2
    values[[30, 150]] = np.nan, 12
    series = Series.of(values, start="2021-02-15", frequency="daily")
    spec = Spec(method="harmonic", power=1, calendar={"country": "DE"})
    return fit(series, harmonic.plan(series, spec).spec).means


def test_the_gradient_is_that_of_the_likelihood(fitted):
    sample = fitted.sample
    freed = fitted.estimate.outliers.interventions(sample.model.grid)
    assert freed.spikes.any()
    assert freed.shifts.any()
    probe = np.random.default_rng(6).normal(scale=0.1, size=sample.values.shape)
    objective, at = Objective(sample, freed, np.hstack([sample.values, probe]), 1), START + 0.3
    slopes = [
        (Point(objective, at + step).value - Point(objective, at - step).value) / 2e-4
        for step in 1e-4 * np.eye(len(at))
    ]
    assert_allclose(Point(objective, at).gradient, slopes, atol=1e-4)


def test_newton_steps_reach_the_peak_that_a_general_optimiser_finds(fitted):
    from scipy.optimize import minimize

    sample = fitted.sample
    freed = fitted.estimate.outliers.interventions(sample.model.grid)
    objective = Objective(sample, freed, sample.values, 1)
    best = minimize(lambda at: -Point(objective, at).value, START, method="BFGS")
    assert Point(objective, objective.maximise(START, 30, 1e-4)).value > -best.fun - 0.01


def test_standard_errors_allow_for_the_fixed_coefficients(fitted):
    # Dense algebra would lose its digits to a variance as wide as the diffuse one.
    sample, model = replace(fitted.sample, diffuse=100.0), fitted.model
    search = OutlierSearch.none(model.grid, fitted.estimate.outliers)
    estimate = estimation.estimate(sample, fitted.estimate.variances(), search)
    fitted = SmoothedEffects(estimate)
    length, regressors = len(sample.values), model.regressors
    system = sample.kalman(estimate.parameters, estimate.outliers.interventions(model.grid)).system
    columns = regressors.at(slice(None), len(regressors))
    shared = columns * estimate.priors
    inverse = inverse_covariance(system, shared @ columns.T)

    def error_covariance(effects, own_columns):
        cross, own = covariance_of(system, model.parts(effects)[0])
        mine = own_columns * regressors.going_to(*effects)
        cross, own = cross + mine @ shared.T, own + mine * estimate.priors @ mine.T
        return (own - cross @ inverse @ cross.T) * sample.unit**2

    errors, removed = fitted.estimation_errors(), ["weekly", "monthly", "calendar"]
    for chosen, effects in (([1, 0], removed), ([0, 1], ["trend"]), ([1, 1], [*removed, "trend"])):
        variances, covariances = errors.of_sum(np.tile(chosen, (length, 1)))
        expected = error_covariance(effects, columns)
        assert_allclose(variances, expected.diagonal(), rtol=1e-6)
        assert_allclose(covariances, expected.diagonal(-1), atol=1e-6 * variances.min())
    weights = np.zeros((length, 1))
    weights[[46, 49, 87, 98]] = 0.25  # Good Friday, Easter Monday, Ascension and Whit Monday.
    expected = weights.T @ error_covariance(["calendar"], columns + regressors.means) @ weights
    assert_allclose(fitted.holiday_errors(weights) ** 2, expected[0], rtol=1e-6)
