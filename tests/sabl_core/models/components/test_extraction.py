import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl_core.errors import SablError
from sabl_core.models.components.canonical import canonical_decomposition
from sabl_core.models.components.component import Component
from sabl_core.models.components.extraction import extract
from sabl_core.models.regarima.arima import Arima
from tests.dense_components import dense_estimate, dense_filter

LENGTH = 60


def split(period=4, d=1, seasonal_d=1, **parts):
    model = Arima(period=period, differences=d, seasonal_differences=seasonal_d, **parts)
    return canonical_decomposition(model).components


SAMPLING_ERROR = Component(
    role="sampling_error",
    variance=0.8,
    ar=np.array([1, -0.6]),
    ma=np.array([1, -0.3]),
    scale=np.linspace(0, 3, LENGTH),
)
MODELS = {
    "airline": split(12, ma=(0.4,), seasonal_ma=(0.6,)),
    "roots in every component": split(ar=(0.3, 0.42, -0.084), ma=(0.2,), seasonal_ma=(0.7,)),
    "seasonal AR": split(ma=(0.4,), seasonal_ar=(0.3,), seasonal_ma=(0.8,)),
    "fixed seasonal": split(ma=(0.4,), seasonal_ma=(1.0,)),
    "fixed seasonal and trend": split(ma=(1.0,), seasonal_ma=(1.0,)),
    "stationary": split(d=0, seasonal_d=0, ar=(0.8,), seasonal_ar=(0.6,)),
    "scaled sampling error": [*split(ma=(0.4,), seasonal_ma=(0.6,)), SAMPLING_ERROR],
}


def walk(gaps=()):
    values = np.random.default_rng(0).normal(size=LENGTH).cumsum()
    values[list(gaps)] = np.nan
    return values


@pytest.mark.parametrize("gaps", [(), (0, 1, 3, 20, 21, 22, 23, 24, 57, 58, 59)])
@pytest.mark.parametrize("name", MODELS)
def test_estimates_and_errors_match_dense_algebra(name, gaps):
    values, components = walk(gaps), MODELS[name]
    extraction = extract(values, components, variance=4)
    for roles in (["trend"], ["seasonal"], ["trend", "transitory", "irregular"]):
        estimate, error = dense_estimate(values, components, roles)
        assert_allclose(extraction.estimate(*roles), estimate, atol=1e-7)
        assert_allclose(extraction.standard_error(*roles) ** 2, 4 * error**2, atol=1e-7)
    for roles in (["trend"], ["seasonal"], ["trend", "seasonal"]):
        weights = np.tile([float(role in roles) for role in ("seasonal", "trend")], (LENGTH, 1))
        variances, covariances = extraction.estimation_errors().of_sum(weights)
        expected = 4 * dense_filter(values, components, roles)[1]
        assert_allclose(variances, expected.diagonal(), atol=1e-7)
        assert_allclose(covariances, expected.diagonal(-1), atol=1e-7)


@pytest.mark.parametrize("period", [12, 52])
def test_a_long_series_splits_the_same_backwards(period):
    components = split(period, ma=(0.4,), seasonal_ma=(0.9,))
    values = 1e6 + np.random.default_rng(1).normal(size=5000).cumsum()
    forwards, backwards = (extract(way, components) for way in (values, values[::-1]))
    assert_allclose(forwards.estimate("trend", "seasonal", "irregular"), values, rtol=1e-12)
    assert_allclose(forwards.estimate("seasonal"), backwards.estimate("seasonal")[::-1], atol=1e-6)
    errors = forwards.standard_error("trend")
    assert_allclose(errors, errors[::-1], rtol=1e-7)


@pytest.mark.parametrize("root", [0.99, 0.9999, 0.999999])
def test_an_ar_tends_to_its_limit_as_its_roots_near_the_unit_circle(root):
    def trend(**polynomial):
        noise = Component(role="irregular", variance=1)
        extraction = extract(walk(), [Component(role="trend", variance=0.01, **polynomial), noise])
        return extraction.estimate("trend"), extraction.standard_error("trend")

    limit = trend(differencing=np.poly([1.0] * 3))
    assert_allclose(trend(ar=np.poly([root] * 3)), limit, atol=5 * (1 - root))


def test_a_season_that_is_never_observed_is_refused():
    with pytest.raises(SablError, match="hardly ever observed"):
        extract(walk(range(0, LENGTH, 12)), MODELS["airline"])
