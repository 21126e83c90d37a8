import numpy as np
import pytest

from sabl import datasets
from sabl_core import SamplingError, Spec, decompose, survey
from sabl_core.models.components.canonical import canonical_decomposition
from sabl_core.models.components.fitted import with_innovations_shared
from tests.regarima import AIRLINE, airline_values, fitted, monthly

HELD = AIRLINE | {"ma": [0.5], "seasonal_ma": [0.7]}
AFTER = np.arange(480) - 420  # Late, where the finite sample's weights have settled.
# The ψ weights are 0.5 + 0.15 (whole years) + 0.15 (at each anniversary), and 0.35 more at first.
# Over a year, the middle two are a line plus a pattern that sums to zero.
TREND = (AFTER >= 0) * (0.5 + 0.15 * (AFTER - 5.5) / 12 + 0.15 / 12)
SEASONAL = (AFTER >= 0) * 0.15 * ((5.5 - AFTER % 12) / 12 + (AFTER % 12 == 0) - 1 / 12)
OTHERS = AFTER != 0
SHOCK = {"fixed": [{"type": "io", "date": "2036-01"}]}


def shocked(size):
    return monthly(airline_values(480) + size * (TREND + SEASONAL + 0.35 * (AFTER == 0)))


def test_the_shares_are_the_partial_fractions_of_the_psi_weights():
    result = with_innovations_shared(fitted(shocked(30), model=HELD, outliers=SHOCK))
    size, effects = result.fit.outliers[0].effect, result.effects
    assert effects.trend[:480][OTHERS] == pytest.approx(size * TREND[OTHERS], abs=1e-6)
    assert effects.seasonal[:480][OTHERS] == pytest.approx(size * SEASONAL[OTHERS], abs=1e-6)
    # White noise's regression on the innovation of its date is the ratio of their variances.
    ratio = canonical_decomposition(result.error_model).components[-1].variance
    assert effects.irregular[:480] == pytest.approx(size * ratio * (AFTER == 0), abs=1e-6)


@pytest.mark.parametrize("method", ["sabl", "stl", "x11", "arima"])
def test_each_method_moves_its_components_by_those_shares(method):
    options = {"method": method, "power": 1, "model": HELD | {"backcasts": 12}, "outliers": SHOCK}
    small, large = (decompose(shocked(size), **options) for size in (0, 30))
    assert (large.trend - small.trend)[OTHERS] == pytest.approx(30 * TREND[OTHERS], abs=1e-5)
    moved = large.seasonal - small.seasonal
    assert moved[OTHERS] == pytest.approx(30 * SEASONAL[OTHERS], abs=1e-5)
    ahead = large.forecast.seasonal - small.forecast.seasonal
    assert ahead == pytest.approx(30 * SEASONAL[-12:], abs=1e-5)


def test_a_survey_moves_its_trend_too():
    spec, error = Spec(power=1, model=HELD, outliers=SHOCK), SamplingError(standard_error=0.01)
    small, large = (survey(shocked(size), error, spec) for size in (0, 30))
    assert (large.trend - small.trend)[OTHERS] == pytest.approx(30 * TREND[OTHERS], abs=0.01)


@pytest.mark.parametrize("method", ["sabl", "stl", "x11", "arima", "structural"])
def test_the_fall_in_variety_stores_does_not_stay_in_the_irregular(method):
    model = {"order": [2, 1, 0], "seasonal_order": [0, 1, 1]}
    options = {} if method == "structural" else {"model": model}
    outliers = {"detect": ["ao", "io"], "critical_value": 3}
    series = datasets.load("variety_stores")
    result = decompose(series, method=method, power=0, outliers=outliers, **options)
    assert "io" in {outlier.type for outlier in result.fit.outliers}
    yearly_means = result.factors.irregular[-144:].reshape(-1, 12).mean(axis=1)
    assert yearly_means == pytest.approx(1, abs=0.02)
