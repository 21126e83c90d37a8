"""The verdict on weeks, days and hours."""

import numpy as np
import pytest

from sabl_core import decompose
from sabl_core.diagnostics.summary import diagnose
from sabl_core.diagnostics.supplied import from_components
from sabl_core.series import Series
from tests import dated


def faults(result):
    return {c.name: c for c in diagnose(result).verdict.checks if c.status != "pass"}


def remedied(series, result, check):
    return decompose(series, result.spec.model_dump(mode="json") | check.remedy)


@pytest.mark.parametrize("result", [dated.adjusted_days, dated.adjusted_hours])
def test_a_good_adjustment_passes_every_check(result):
    assert faults(result()) == {}


def untouched(series):
    flat = np.ones(len(series))
    return diagnose(
        from_components(series, trend=1000 * flat, seasonal=flat, form="multiplicative")
    )


@pytest.mark.parametrize(
    ("sizes", "cycle"),
    [({"week": 0.1}, "weekly"), ({"month": 0.05}, "monthly"), ({"year": 0.05}, "yearly")],
)
def test_each_cycle_is_found_where_it_is_left(sizes, cycle):
    found = untouched(dated.days(**{"week": 0, "year": 0, "holiday": 0} | sizes))
    assert {each.cycle: each.adjusted.test.rejects() for each in found.cycles}[cycle]
    assert found.verdict.checks[1].status != "pass"


def test_noise_has_no_cycle_and_no_holiday():
    found = [untouched(dated.days(week=0, year=0, holiday=0, seed=seed)) for seed in range(20)]
    assert sum(each.verdict.checks[1].status != "pass" for each in found) <= 1
    assert not any(each.holidays.days for each in found)


@pytest.mark.parametrize("method", ["stl", "harmonic"])
def test_a_holiday_that_is_left_is_named_and_its_remedy_removes_it(method):
    series = dated.days()
    unsought = {"find_feasts": False} if method == "harmonic" else None
    result = decompose(series, method=method, power=0, calendar=unsought)
    first = diagnose(result).holidays.days[0]
    assert (first.name, first.rule) == ("Thanksgiving Day", "fourth thursday of november")
    assert {"2015-11-26", "2019-11-28"} <= {*first.dates}

    better = remedied(series, result, faults(result)["residual_calendar"])
    assert "residual_calendar" not in faults(better)
    effects = {holiday.name: holiday.effect for holiday in better.harmonic.holidays}
    assert effects[first.name] == pytest.approx(dated.THANKSGIVING, abs=0.05)


@pytest.mark.parametrize(
    "spec", [{"method": "stl"}, {"method": "harmonic", "harmonic": {"cycles": ["weekly"]}}]
)
def test_the_remedy_for_a_yearly_cycle_removes_it(spec):
    series = dated.days(holiday=0)
    result = decompose(series, spec | {"power": 0})
    check = faults(result)["residual_seasonality"]
    assert "yearly cycle" in check.reason
    assert faults(remedied(series, result, check)) == {}


def test_the_remedy_for_a_wild_day_makes_it_an_outlier():
    series = dated.days(years=1, holiday=0)
    series.values[200] *= 2
    result = decompose(series, method="harmonic", outliers={"detect": []})
    check = faults(result)["extreme_values"]
    assert "2015-07-20" in check.reason
    assert faults(remedied(series, result, check)) == {}


def test_the_remedy_for_a_negative_value_takes_logs():
    series = dated.days(years=1, week=6, holiday=0)
    series.values[200:] /= 20
    result = decompose(series, method="harmonic", power=1, outliers={"detect": []})
    better = remedied(series, result, faults(result)["negative_values"])
    assert better.adjusted.min() > 0


def test_the_level_is_checked_though_every_year_lacks_a_day():
    values = dated.adjusted_days().observed.copy()
    values[100::300] = np.nan
    result = decompose(Series.of(values, start="2015-01-01", frequency="daily"), method="harmonic")
    level = diagnose(result).verdict.checks[6]
    assert (level.name, level.tested, level.status) == ("level_gap", True, "pass")


def test_an_hour_keeps_its_season_when_the_clock_changes():
    boxes = diagnose(dated.adjusted_hours()).midmeans.seasonal
    above = boxes.midmean - np.median(boxes.midmean)
    assert boxes.labels[above.argmax()] == "18h"
    assert np.sort(above)[-2:] == pytest.approx([0, 0.5], abs=0.03)
