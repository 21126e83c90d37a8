import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl_core.numerics.arrays import eigenvalues, inverse_triangle, upper_triangle, value_range


@pytest.mark.parametrize("shape", [(30, 0), (30, 5), (3, 5), (129, 64), (3, 65), (130, 121)])
def test_a_triangle_of_any_size_has_the_products_of_its_columns(shape):
    columns = np.random.default_rng(0).normal(size=shape)
    triangle = upper_triangle(columns)
    assert triangle.shape == (min(shape), shape[1])
    assert not np.tril(triangle, -1).any()
    assert_allclose(triangle.T @ triangle, columns.T @ columns, atol=1e-10)


@pytest.mark.parametrize("size", [1, 5, 64, 65])
def test_differencing_has_summing_as_its_inverse(size):
    difference = np.eye(size) - np.eye(size, k=1)
    assert_allclose(inverse_triangle(difference), np.tri(size).T)
    difference[0, 0] = 0
    with pytest.raises(np.linalg.LinAlgError):
        inverse_triangle(difference)


@pytest.mark.parametrize("size", [5, 65])
def test_a_cyclic_shift_has_the_roots_of_unity_as_eigenvalues(size):
    angles = np.angle(eigenvalues(np.roll(np.eye(size), 1, axis=0)))
    assert_allclose(np.sort(angles), 2 * np.pi / size * (np.arange(size) - size // 2), atol=1e-12)


def test_a_range_passes_over_missing_values():
    assert value_range(np.array([np.nan, 2.0, -1.0])) == (-1, 2)
    assert value_range(np.full(3, np.nan)) == (np.inf, -np.inf)
