import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sabl_core.smoothing.order import centers, median, midmean, running_median


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([7], 7),
        ([1, 3], 2),
        ([9, 1, 2], (0.25 * 1 + 2 + 0.25 * 9) / 1.5),
        ([100, 1, 2, 4], 3),
        ([1, 2, 4, 8, 100], (0.75 * 2 + 4 + 0.75 * 8) / 2.5),
        ([32, 1, 2, 4, 8, 16], (0.5 * 2 + 4 + 8 + 0.5 * 16) / 3),
    ],
)
def test_midmean_gives_boundary_values_fractional_weight(values, expected):
    assert midmean(np.array(values, float)) == pytest.approx(expected)


@pytest.mark.parametrize("length", [*range(1, 32), 101, 1000])
def test_selection_agrees_with_sorting_also_on_ties(length):
    values = np.random.default_rng(length).integers(0, length // 2 + 2, length).astype(float)
    quadrupled = np.repeat(np.sort(values), 4)
    assert median(values) == np.median(values)
    assert midmean(values) == pytest.approx(quadrupled[length : 3 * length].mean())


def test_centers_skip_missing_values():
    values = np.array([1, np.nan, 10, 3, np.nan, np.nan, 8, np.nan, 20])
    assert_array_equal(centers(values, 3, False), [3, np.nan, 15])


@pytest.mark.parametrize("length", [2, 3, 4, 7, 12, 23, 24, 25, 26, 30])
def test_running_median_shrinks_its_window_towards_the_ends(length):
    values = np.random.default_rng(length).integers(0, 9, 30).astype(float)
    short = range(2 - length % 2, length, 2)
    expected = [
        *(np.median(values[:size]) for size in short),
        *(np.median(values[i : i + length]) for i in range(31 - length)),
        *(np.median(values[-size:]) for size in reversed(short)),
    ]
    assert_allclose(running_median(values, length), expected)
