import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl import datasets
from sabl_core import SablError, decompose, select_power
from sabl_core.result.power import Candidate
from sabl_core.spec.transform import PowerSearch
from sabl_core.transform.selection import ranking
from tests.methods import PAPER
from tests.synthetic import seasonal_series, warning_codes

# From an independent implementation. The winners are those of Hillmer, Bell and Tiao.
REFERENCE = {
    "employed_males": (1, ".653607 .592227 .504989 .368032 .180213 .000839 .153855"),
    "hardware_wholesale": (0, ".502593 .306795 .067561 .022839 .257191 .509653 .658208"),
    "mens_clothing": (0, ".833571 .714311 .423802 .000939 .308937 .617120 .760663"),
    "variety_stores": (0, ".736015 .576335 .288628 .002568 .219942 .597515 .768615"),
}


def powers(selection):
    return [candidate.power for candidate in selection.candidates]


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_r_squared(name):
    power, curve = REFERENCE[name]
    selection = select_power(datasets.load(name))
    found = [candidate.r_squared for candidate in selection.candidates]
    assert_allclose(found, np.array(curve.split(), float), rtol=0, atol=1e-6)
    assert (selection.power, selection.warnings) == (power, [])


@pytest.mark.parametrize(("period", "length"), [(12, 48), (12, 144), (4, 60), (7, 140)])
def test_finds_a_planted_square_root_despite_gaps_and_wild_values(period, length):
    roots, trend, _ = seasonal_series(length, period, noise=0.05)
    values = (roots - trend + np.linspace(30, 90, length)) ** 2
    values[length // 3], values[length // 2] = np.nan, 3 * values[length // 2]
    assert select_power(values, period=period).power == 0.5


@pytest.mark.parametrize(("value", "expected"), [(0, [0.5, 1, 1.5]), (-2, [1])])
def test_zeros_and_negatives_limit_the_powers(value, expected):
    values = seasonal_series()[0]
    values[14] = value
    selection = select_power(values, start="2000-01")
    assert powers(selection) == expected
    assert selection.warnings[0].code == "powers_limited"
    assert "2001-03" in selection.warnings[0].message


def test_own_grid_and_its_edge():
    search = {"grid": [0.75, 0.25, 0.5]}
    selection = select_power(datasets.load("employed_males"), power_search=search)
    assert powers(selection) == [0.25, 0.5, 0.75]
    assert (selection.power, warning_codes(selection)) == (0.75, ["power_on_edge"])


def test_a_grid_that_the_data_rules_out_is_refused():
    with pytest.raises(SablError, match="Add 1 to the grid"):
        select_power(-seasonal_series()[0], period=12, power_search={"grid": [0]})


@pytest.mark.parametrize(("at_log", "expected"), [(0.05, 0), (0.07, -0.5)])
def test_parsimonious_rule_takes_the_log_only_when_nearly_as_good(at_log, expected):
    curve = [Candidate(power=p, r_squared=r) for p, r in [(-0.5, 0.01), (0, at_log), (1, 0.4)]]
    assert ranking(curve, PowerSearch())[0] == -0.5
    assert ranking(curve, PowerSearch(rule="parsimonious"))[0] == expected


def test_a_level_series_is_weak_evidence():
    values, trend, _ = seasonal_series()
    assert "power_weak_evidence" in warning_codes(select_power(values - trend + 100, period=12))


def test_a_power_that_cannot_be_undone_gives_way_if_selected_and_is_refused_if_forced():
    values = (seasonal_series()[0] - 85) ** 2
    values[np.argmax(values[60:72]) + 60] = 0  # Less a positive seasonal, its root is negative.
    assert select_power(values, start="2000-01").power == 0.5
    result = decompose(values, start="2000-01", **PAPER)
    assert (result.power, result.spec.zeros_as_outliers) == (0, True)
    assert "power_replaced" in warning_codes(result)
    with pytest.raises(SablError, match=r"units at 2005-\d\d"):
        decompose(values, start="2000-01", power=0.5, **PAPER)
