import numpy as np
import pytest

from sabl import datasets
from sabl_core import Spec, select_power
from sabl_core.calendar.periods import Periods
from sabl_core.calendar.trading_days import contrasts, day_counts
from sabl_core.models.regarima.power_choice import log_or_none
from tests.regarima import monthly
from tests.synthetic import seasonal_series

WEEKDAYS = contrasts(day_counts(Periods.of(monthly([1]).timeline, 0, 144)), "weekday")[:, 0]


def growing(power, seed, effect=0.0):
    """A series that more than doubles, and whose parts add up under `power`."""
    additive = (seasonal_series(seed=seed)[0] - 100 + effect) / 40
    return np.exp(additive) if power == 0 else 1 + additive


def test_the_likelihood_agrees_with_the_authors():
    chosen = {name: log_or_none(datasets.load(name), Spec()) for name in datasets.TITLES}
    assert chosen == dict.fromkeys(datasets.TITLES, 0) | {"employed_males": 1}


@pytest.mark.parametrize("power", [0, 1])
@pytest.mark.parametrize("wild", [1e-4, 30])
def test_neither_wild_values_nor_units_sway_the_likelihood(power, wild):
    for seed in range(4):
        values = growing(power, seed)
        values[[30, 100]] *= wild
        assert log_or_none(monthly(values * 1000.0 ** (seed - 2)), Spec()) == power


def test_a_zero_rules_out_logs():
    assert log_or_none(monthly([0, *growing(0, 0)]), Spec()) == 1


@pytest.mark.parametrize("power", [0, 1])
def test_calendar_effects_do_not_mislead_sabls_selection(power):
    series = [monthly(growing(power, seed, 1.5 * WEEKDAYS)) for seed in range(12)]
    bare = sum(select_power(s).power == power for s in series)
    cleared = sum(select_power(s, Spec(calendar={})).power == power for s in series)
    assert bare <= 7 < 11 <= cleared


@pytest.mark.parametrize("power", [0, 1])
def test_outliers_and_a_level_shift_do_not_either(power):
    effect = 30.0 * (np.arange(144) >= 70)
    effect[[20, 44, 81, 93, 105, 117]] += 40
    series = [monthly(growing(power, seed, effect)) for seed in range(12)]
    assert sum(select_power(s, Spec(outliers={})).power == power for s in series) >= 11
