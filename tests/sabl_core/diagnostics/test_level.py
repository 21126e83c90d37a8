"""The level gap, on totals that can be worked out by hand."""

import numpy as np
import pytest

from sabl_core import Series
from sabl_core.diagnostics.statistics.faults import level_gap

# Three quarters, four whole years, and one quarter.
RATIOS = np.repeat([9.0, 0.9, 0.97, 1.02, 0.99, 9.0], [3, 4, 4, 4, 4, 1])


def gap_of(values, **dating):
    series = Series.of(values, **dating)
    return level_gap(series, series.values * RATIOS[-len(series) :], 4)


def test_each_whole_calendar_year_counts_by_its_size_and_the_sign_is_the_usual_one():
    assert gap_of(np.ones(20), start="2000-Q2") == pytest.approx(-0.025)


def test_of_other_cycles_only_the_bias_counts():
    assert gap_of(np.ones(17), period=4) == pytest.approx(-0.02)


@pytest.mark.parametrize("first_year", [[1, np.nan, 1, 1], [0, 0, 0, 0]])
def test_a_year_with_a_gap_or_no_total_is_left_out(first_year):
    assert gap_of(np.r_[first_year, np.ones(13)], start="2001-Q1") == pytest.approx(-0.02)


def test_a_negative_value_or_no_whole_cycle_leaves_no_gap():
    assert gap_of(np.r_[-1, np.ones(19)], start="2000-Q2") is None
    assert gap_of(np.ones(5), start="2000-Q2") is None
    assert gap_of(np.ones(2), start="2000-Q2") is None
