"""The weights against the definitions that they solve."""

import numpy as np
import pytest

from sabl_core.methods.x11.averages import henderson_weights


def least_under_constraints(quadratic, linear, constraints, targets):
    """The w that minimises w'Qw − 2l'w where Cw = targets."""
    corner = np.zeros((len(targets), len(targets)))
    system = np.block([[quadratic, constraints.T], [constraints, corner]])
    return np.linalg.solve(system, np.r_[linear, targets])[: len(linear)]


@pytest.mark.parametrize("terms", [5, 9, 13, 23])
def test_henderson_is_the_smoothest_average_that_keeps_a_cubic(terms):
    third_differences = np.diff(np.pad(np.eye(terms), ((3, 3), (0, 0))), 3, axis=0)
    powers = np.vander(np.arange(terms) - terms // 2, 4, increasing=True).T
    roughness = third_differences.T @ third_differences
    expected = least_under_constraints(roughness, np.zeros(terms), powers, [1, 0, 0, 0])
    np.testing.assert_allclose(henderson_weights(terms, 3.5)[-1], expected, atol=1e-10)


@pytest.mark.parametrize(("terms", "ic_ratio"), [(9, 1.0), (13, 3.5), (23, 4.5)])
def test_musgraves_ends_are_revised_least_on_a_line_plus_noise(terms, ic_ratio):
    table, time = henderson_weights(terms, ic_ratio), np.arange(terms) - terms // 2
    moments = np.eye(terms) + 4 / (np.pi * ic_ratio**2) * np.outer(time, time)
    for kept, row in enumerate(table[:-1], start=terms // 2 + 1):
        expected = least_under_constraints(
            moments[:kept, :kept], moments[:kept] @ table[-1], np.ones((1, kept)), [1]
        )
        np.testing.assert_allclose(row, np.pad(expected, (0, terms - kept)), atol=1e-12)
