from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from numpy.testing import assert_allclose

from sabl_core.models.components.canonical import canonical_decomposition
from sabl_core.models.components.fitted import describe
from sabl_core.models.polynomials import stationary_coefficients
from sabl_core.models.regarima.arima import Arima


def arima(period=12, d=1, seasonal_d=1, **parts):
    return Arima(period=period, differences=d, seasonal_differences=seasonal_d, **parts)


def power(polynomial, frequencies):
    return np.abs(polyval(np.exp(1j * frequencies), polynomial)) ** 2


def spectrum(component, frequencies):
    poles = power(component.ar, frequencies) * power(component.differencing, frequencies)
    return component.variance * power(component.ma, frequencies) / poles


def codes(split):
    return [warning.code for warning in split.warnings]


def assert_adds_up(model, split, tolerance):
    frequencies = np.random.default_rng(0).uniform(1 / model.period, np.pi, 500)
    poles = power(model.ar_polynomial, frequencies) * power(model.differencing, frequencies)
    total = sum(spectrum(component, frequencies) for component in split.components)
    whole = power(model.ma_polynomial, frequencies) / poles
    assert_allclose(total, whole, rtol=tolerance, atol=tolerance / 100, err_msg=repr(model))


def test_the_airline_model_of_hillmer_bell_and_tiao():
    models = describe(canonical_decomposition(arima(ma=(0.27,), seasonal_ma=(0.82,))))
    seasonal = [1, 1.567193, 1.741139, 1.727902, 1.553353, 1.300558, 1.009169, 0.705845]
    seasonal += [0.441082, 0.185646, 0.023976, -0.295403]
    assert_allclose(models.seasonal.ma, seasonal, atol=1e-6)
    assert_allclose(models.trend.ma, [1, 0.016400, -0.983600], atol=1e-6)
    assert_allclose(models.adjusted.ma, [1, -1.255112, 0.267060], atol=1e-6)
    assert models.seasonal.variance == pytest.approx(0.00981101, abs=1e-8)
    assert models.trend.variance == pytest.approx(0.111452, abs=1e-6)
    assert models.irregular.variance == pytest.approx(0.333923, abs=1e-6)
    assert models.adjusted.variance == pytest.approx(0.839878, abs=1e-6)
    assert models.transitory is None


@pytest.mark.parametrize("seasonal_ma", [0.1, 0.6, 0.99, 1.0])
@pytest.mark.parametrize(("period", "tolerance"), [(2, 1e-9), (7, 1e-9), (52, 1e-7), (168, 1e-5)])
def test_the_components_add_up_at_any_period(period, tolerance, seasonal_ma):
    model = arima(period, ma=(0.4,), seasonal_ma=(seasonal_ma,))
    assert_adds_up(model, canonical_decomposition(model), tolerance)


def test_any_model_splits_into_components_with_no_white_noise_to_spare():
    rng, admissible = np.random.default_rng(1), 0
    for _ in range(150):
        sizes = {"ar": 3, "ma": 3, "seasonal_ar": 1, "seasonal_ma": 1}
        parts = {
            part: stationary_coefficients(rng.normal(0, 0.7, rng.integers(size + 1)))
            for part, size in sizes.items()
        }
        period, d, seasonal_d = rng.choice([4, 7, 12]), rng.integers(3), rng.integers(2)
        model = arima(int(period), int(d), int(seasonal_d), **parts)
        split = canonical_decomposition(model)
        *others, irregular = split.components
        assert irregular.variance >= 0
        for component in others:
            if component.variance:
                assert np.abs(np.abs(np.roots(component.ma)) - 1).min() < 1e-4, model
        if "not_admissible" not in codes(split):
            admissible += 1
            assert_adds_up(model, split, 1e-5)
    assert admissible > 100


def test_a_random_walk_is_a_trend_and_a_quarter_of_white_noise():
    split = canonical_decomposition(arima(seasonal_d=0))
    trend, irregular = split.components
    assert_allclose(trend.ma, [1, 1])
    assert_allclose([trend.variance, irregular.variance], 0.25)
    assert codes(split) == ["no_seasonal_component"]


@pytest.mark.parametrize("seasonal_ma", [0.9995, 1.0])
def test_a_seasonal_ma_at_one_is_a_fixed_seasonal(seasonal_ma):
    split = canonical_decomposition(arima(ma=(0.4,), seasonal_ma=(seasonal_ma,)))
    models = describe(split)
    assert codes(split) == ["fixed_seasonal"]
    assert models.seasonal.variance == 0
    assert_allclose(models.seasonal.differencing, np.ones(12))
    assert models.irregular.variance == pytest.approx((1 + 0.4) ** 2 / 4)


def test_an_inadmissible_model_gives_way_to_the_nearest_admissible():
    # Hillmer and Tiao (1982): (1 − B¹²)z = (1 − ΘB¹²)a can be split if Θ ≥ −0.1027.
    model = arima(d=0, seasonal_ma=(-0.5,))
    assert codes(canonical_decomposition(replace(model, seasonal_ma=(-0.1026,)))) == []
    split = canonical_decomposition(model)
    assert codes(split) == ["not_admissible"]
    # White noise keeps the model's form, and the spectrum at the seasonal poles, (1 − Θ)²σ².
    variance = (1.5 / 1.1027) ** 2
    rescaled = [replace(c, variance=c.variance / variance) for c in split.components]
    assert_adds_up(
        replace(model, seasonal_ma=(-0.1027,)), replace(split, components=rescaled), 2e-4
    )
    assert f"white noise of {0.5 - 0.1027 * variance:.3g} " in split.warnings[0].message


def test_the_peaks_of_a_seasonal_ar_always_stay_in_the_seasonal():
    rng, replaced = np.random.default_rng(2), 0
    for _ in range(40):
        ar, ma = (stationary_coefficients(rng.normal(0, 0.6, 2)) for _ in range(2))
        split = canonical_decomposition(arima(4, seasonal_d=0, ar=ar, ma=ma, seasonal_ar=(0.8,)))
        replaced += "not_admissible" in codes(split)
        assert np.abs(polyval(1j * 0.8**-0.25, describe(split).seasonal.ar)) < 1e-9
    assert replaced > 5


def test_a_seasonal_ar_that_makes_troughs_is_not_seasonal():
    model = arima(seasonal_d=0, ma=(-0.3,), seasonal_ar=(0.6,), seasonal_ma=(0.95,))
    split = canonical_decomposition(model)
    assert codes(split) == ["roots_reallocated", "no_seasonal_component"]
    assert_adds_up(model, split, 1e-7)


@pytest.mark.parametrize(
    ("ar", "role"),
    [((0.7,), "trend"), ((-0.7,), "seasonal"), ((-0.3,), "transitory"), ((0, -0.5), "seasonal")],
)
def test_stationary_roots_go_where_they_peak(ar, role):
    split = canonical_decomposition(arima(ar=ar, ma=(0.3,), seasonal_ma=(0.6,)))
    assert [c.role for c in split.components if len(c.ar) > 1] == [role]
    assert codes(split) == []


def test_a_transitory_with_no_room_of_its_own_stays_in_the_trend():
    model = arima(ar=(0.45,), seasonal_ma=(0.8,))
    split = canonical_decomposition(model)
    assert codes(split) == ["roots_reallocated"]
    assert_allclose(describe(split).trend.ar, [1, -0.45])
    assert_adds_up(model, split, 1e-9)
