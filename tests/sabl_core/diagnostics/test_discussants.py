"""Bloomfield's spectrum, and W. P. Cleveland's coherence, phase and scaled differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl_core import Series, from_components
from sabl_core.diagnostics.statistics.agreement import scaled_differences
from sabl_core.diagnostics.statistics.spectrum import cross_spectrum, spectra

TIME = np.arange(2400)
NOISE, MORE_NOISE = np.random.default_rng(0).normal(size=(2, len(TIME)))


def given(values, trend, seasonal):
    return from_components(Series.of(values, period=12), trend=trend, seasonal=seasonal)


def test_a_delay_of_one_point_has_full_coherence_and_a_phase_of_the_frequency():
    walk = NOISE.cumsum()
    found = cross_spectrum(walk[1:], walk[:-1], 12)
    assert found.coherence.min() > 0.98
    assert_allclose(found.phase[:-1], 2 * np.pi * found.frequencies[:-1], atol=0.05)


def test_as_much_noise_again_halves_the_coherence_whatever_the_fixed_seasonal():
    first = NOISE.cumsum() + 1000 * (TIME % 12 == 11)
    first[100] = np.nan
    found = cross_spectrum(first, (NOISE + MORE_NOISE).cumsum(), 12)
    assert found.coherence.mean() == pytest.approx(0.5, abs=0.03)


def test_a_straight_line_coheres_with_nothing():
    assert np.isnan(cross_spectrum(NOISE, 0.1 * TIME, 12).coherence).all()


@pytest.mark.parametrize("depth", [0, 0.5])
def test_a_moving_seasonal_widens_the_peak_by_its_own_variance(depth):
    # A swing that varies over 8 years has side bands 1/96 from the seasonal frequency.
    seasonal = 10 * np.cos(2 * np.pi * TIME / 12) * (1 + depth * np.cos(2 * np.pi * TIME / 96))
    found = spectra(given(100 + seasonal + NOISE, np.full(len(TIME), 100.0), seasonal))
    detrended, side = found.detrended, np.abs(found.frequencies - 1 / 12 - 1 / 96).argmin()
    assert detrended.fixed.mean() == pytest.approx(50, rel=0.02)
    assert detrended.moving.mean() == pytest.approx(1 + 25 * depth**2, rel=0.05)
    assert (detrended.density[side] > 1.5 * detrended.fixed[side]) == (depth > 0)


def test_differences_are_in_percent_of_the_range_of_the_mean_trend():
    line, wave = np.linspace(0, 1, 48), np.cos(2 * np.pi * np.arange(48) / 12)
    values = 50 * line + wave
    found = scaled_differences(given(values, 60 * line, 2 * wave), given(values, 40 * line, wave))
    assert found.trend_range == pytest.approx(50)
    assert_allclose(found.trend, 40 * line, atol=1e-9)
    assert_allclose(found.seasonal, 2 * wave, atol=1e-9)
    assert scaled_differences(*[given(values, 0 * line, wave)] * 2) is None
