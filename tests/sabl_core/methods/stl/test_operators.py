"""The smoothers as matrices, and Tables 1 and 2 of the rejoinder."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl import datasets
from sabl_core import SablError, Series, decompose
from sabl_core.methods.stl.operators import Operator, stl_operators
from sabl_core.spec.stl import StlOptions

HARDWARE = datasets.load("hardware_wholesale")


@pytest.mark.parametrize(
    ("make", "printed"),
    [
        (lambda: Operator.henderson(40, 13), [62, 52, 45, 43, 43, 45, 45, 45, 45]),
        (lambda: Operator.loess(40, 17, 2), [71, 52, 41, 36, 36, 38, 39, 40, 42]),
        (lambda: Operator.loess(40, 11, 1), [64, 52, 42, 36, 35, 38, 38, 38, 38]),
        (lambda: Operator.seasonal_average(40, "3x9"), [44, 41, 38, 35, 33, 32, 32]),
        (lambda: Operator.loess(40, 13, 0.5), [44, 40, 36, 33, 32, 32, 34]),
    ],
    ids=["henderson 13", "quadratic 17", "linear 11", "3x9", "hybrid 13"],
)
def test_standard_deviations_round_to_tables_1_and_2(make, printed):
    deviations = 100 * make().standard_deviations()
    assert_allclose(deviations[: len(printed)], printed, rtol=0, atol=0.5)
    assert_allclose(deviations[::-1], deviations)


@pytest.mark.parametrize(
    "options",
    [{}, {"trend_degree": 2, "seasonal_smoother": "hybrid"}, {"seasonal_smoother": "periodic"}],
    ids=str,
)
def test_one_pass_is_the_seasonal_operator_and_then_the_trend_operator(options):
    operators, values = stl_operators(HARDWARE, StlOptions(**options)), HARDWARE.values
    result = decompose(HARDWARE, method="stl", power=1, stl={"inner_iterations": 1, **options})
    assert_allclose(operators.seasonal.matrix @ values, result.seasonal, atol=1e-8)
    assert_allclose(operators.trend.matrix @ (values - result.seasonal), result.trend)
    assert operators.trading_day is None


def test_the_loop_with_trading_days_solves_the_backfitting_equations():
    options = StlOptions(trading_day=True, inner_iterations=60)
    operators = stl_operators(HARDWARE, options)
    steps = [operators.trend.matrix, operators.seasonal.matrix, operators.trading_day.matrix]
    identity = np.eye(len(HARDWARE))
    system = np.block(
        [[identity if i == j else step for j in range(3)] for i, step in enumerate(steps)]
    )
    solution = np.linalg.solve(system, np.vstack(steps) @ HARDWARE.values).reshape(3, -1)
    result = decompose(HARDWARE, method="stl", power=1, stl=options)
    assert_allclose([result.trend, result.seasonal, result.calendar], solution, atol=1e-7)


def count_of_ones(operator):
    return np.isclose(operator.eigenvalues(), 1, rtol=0, atol=1e-7).sum()


def test_eigenvalues_of_1_count_the_patterns_that_pass_unchanged():
    operators = stl_operators(HARDWARE, StlOptions(trading_day=True))
    assert count_of_ones(operators.trend) == 2
    assert count_of_ones(operators.trading_day) == 7
    assert count_of_ones(stl_operators(HARDWARE, StlOptions(trend_degree=2)).trend) == 3
    periodic = stl_operators(HARDWARE, StlOptions(seasonal_smoother="periodic"))
    assert count_of_ones(periodic.seasonal) == 11
    moduli = np.abs(operators.seasonal.eigenvalues())
    assert (np.diff(moduli) <= 0).all()


def test_a_short_trend_window_competes_with_the_seasonal():
    def competition(**options):
        operators = stl_operators(HARDWARE, StlOptions(**options))
        return abs((operators.seasonal @ operators.trend).eigenvalues()[0])

    assert competition(trend_window=13) > 2 * competition()


@pytest.mark.parametrize(
    ("call", "code"),
    [
        (lambda: stl_operators(Series.of(np.ones(2001), period=4)), "too_many_points"),
        (lambda: stl_operators(HARDWARE.window(0, 20)), "too_short"),
        (lambda: Operator.henderson(12, 13), "too_short"),
        (lambda: stl_operators(HARDWARE, StlOptions(periods=[4, 12])), "no_single_operator"),
        (lambda: stl_operators(HARDWARE, StlOptions(cross_validate=True)), "no_single_operator"),
    ],
)
def test_refusals(call, code):
    with pytest.raises(SablError) as refusal:
        call()
    assert refusal.value.code == code
