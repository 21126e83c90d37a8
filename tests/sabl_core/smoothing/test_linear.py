import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import savgol_filter

from sabl_core.smoothing.linear import centered_qlss, moving_quadratic, qlss, qlss_weights
from sabl_core.smoothing.trend import tilt, tilt_over_time


def test_monthly_qlss_weights_are_the_published_ones():
    weights = qlss_weights(12)
    assert_allclose(weights[[0, 11]], [-0.03512286, 0.1184562], atol=5e-8)
    assert_allclose(weights, weights[::-1])


@pytest.mark.parametrize("period", [2, 4, 5, 7, 12, 52])
def test_qlss_weights_are_the_least_that_meet_the_constraints(period):
    length = len(qlss_weights(period))
    seasons = [np.arange(length) % period == season for season in range(period)]
    constraints = np.array([*seasons, (np.arange(length) - (length - 1) / 2) ** 2])
    least = np.linalg.pinv(constraints) @ [*[1 / period] * period, 0]
    assert_allclose(qlss_weights(period), least, atol=1e-12)


def test_qlss_fades_from_the_plain_average_with_cosine_weights():
    values = np.random.default_rng(0).normal(size=70)
    plain = np.convolve(values, np.ones(12) / 12, "valid")
    quadratic = np.convolve(values, qlss_weights(12), "valid")
    theta = np.cos((np.arange(18, 30) - 17.5) * np.pi / 12) / 2 + 0.5
    smooth = qlss(values, qlss_weights(12))
    assert_allclose(smooth[:6], plain[:6])
    assert_allclose(smooth[6:18], (1 - theta) * quadratic[:12] + theta * plain[6:18])
    assert_allclose(smooth[18:-18], quadratic[12:-12])


@pytest.mark.parametrize(("period", "length"), [(12, 20), (12, 40), (12, 99), (7, 50), (4, 30)])
def test_centered_qlss_passes_a_line_and_stops_a_seasonal(period, length):
    line = 3 + 0.5 * np.arange(length)
    seasonal = np.resize(np.arange(period) - (period - 1) / 2, length)
    assert_allclose(
        centered_qlss(line + seasonal, qlss_weights(period)), line[period // 2 : -(period // 2)]
    )


def test_moving_quadratic_splices_in_the_end_fit():
    values = np.random.default_rng(0).normal(size=40)
    moving = savgol_filter(values, 15, 2)
    end_fit = np.polyval(np.polyfit(np.arange(15), values[:15], 2), np.arange(15))
    theta = np.cos((np.arange(8, 16) - 7.5) * np.pi / 8) / 2 + 0.5
    smooth = moving_quadratic(values, 15)
    assert_allclose(smooth[:7], end_fit[:7])
    assert_allclose(smooth[7:15], (1 - theta) * moving[7:15] + theta * end_fit[7:])
    assert_allclose(smooth[15:25], moving[15:25])


def test_tilt_fits_the_midmeans_of_nine_groups():
    x = np.arange(36.0) ** 2
    y = np.random.default_rng(0).normal(size=36)
    middle_two = [np.sort(v.reshape(9, 4))[:, 1:3].mean(axis=1) for v in (x, y)]
    assert_allclose(tilt(x, y), np.polyval(np.polyfit(*middle_two, 1), x))


@pytest.mark.parametrize("length", [12, 20, 36, 100])
def test_tilt_ignores_a_wild_value(length):
    line = 2 - 0.3 * np.arange(length)
    assert_allclose(tilt_over_time(np.append(line[:-1], -1e6)), line, atol=1e-9)
