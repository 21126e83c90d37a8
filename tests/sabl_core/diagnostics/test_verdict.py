from dataclasses import replace

import numpy as np
import pytest

from sabl import datasets
from sabl_core import SablError, Series, decompose, diagnose, from_components
from sabl_core.diagnostics.adjustment import Adjustment
from tests import faults
from tests.faults import checks_of, firing_rates
from tests.methods import PAPER
from tests.synthetic import seasonal_series


@pytest.mark.parametrize("name", faults.PLANTED)
def test_a_planted_fault_fires_its_own_check_and_no_other(name):
    rates = firing_rates(faults.PLANTED[name](seed) for seed in range(30))
    assert rates.pop(name) >= 0.9
    assert max(rates.values()) <= 0.2


@pytest.mark.parametrize("kind", faults.CLEAN_KINDS)
@pytest.mark.parametrize(
    ("way", "length", "period"),
    [
        *((way, 176, 12) for way in ("sabl", "stl", "robust stl", "x11", "arima")),
        ("sabl", 48, 12),
        ("sabl", 60, 4),
    ],
)
def test_each_check_fires_on_at_most_a_tenth_of_clean_series(kind, way, length, period):
    clean = (faults.clean_series(kind, length, period, seed) for seed in range(60))
    rates = firing_rates(decompose(series, faults.WAYS[way], power=1) for series in clean)
    assert max(rates.values()) <= 0.1, rates


def test_the_remedies_work():
    assert "Set `power` to 0" in checks_of(faults.unlogged(0))["amplitude_tied_to_level"].reason
    assert checks_of(faults.unlogged(0, power=0))["amplitude_tied_to_level"].status == "pass"
    mended = faults.trading_day(0, calendar={"trading_day": "on"})
    assert checks_of(mended)["residual_calendar"].status == "pass"


def test_a_fixed_seasonal_does_not_hide_an_amplitude_tied_to_the_level():
    result = faults.unlogged(0, sabl={"fixed_seasonal": True})
    assert checks_of(result)["amplitude_tied_to_level"].status == "fail"


def test_a_doubling_level_gives_a_growth_of_two_thirds():
    found = diagnose(faults.unlogged(1)).amplitude_on_level
    assert found.growth == pytest.approx((2 - 1) / 1.5, abs=0.1)
    assert found.suggested_power == pytest.approx(0, abs=0.15)


def test_it_finds_the_calendar_effects_of_hillmer_bell_and_tiao():
    hardware, clothing, employed = (
        diagnose(decompose(datasets.load(name), **PAPER))
        for name in ("hardware_wholesale", "mens_clothing", "employed_males")
    )
    assert hardware.trading_day.rejects()
    assert not hardware.easter.rejects()
    assert clothing.easter.rejects()
    assert not employed.trading_day.rejects()


def test_a_wild_value_does_not_hide_a_leak():
    values, trend, seasonal = seasonal_series(176)
    values += np.cos(np.arange(176) * 2 * np.pi / 3)
    values[90] += 1000
    found = diagnose(from_components(faults.dated(values), trend=trend, seasonal=seasonal))
    assert not found.residual_seasonality.stable_f.rejects()
    assert found.verdict.checks[1].name == "residual_seasonality"
    assert found.verdict.checks[1].status == "fail"
    assert [extreme.date for extreme in found.extreme_values] == ["1997-07"]


def test_an_extreme_value_that_the_model_holds_is_no_fault():
    series = Adjustment.of(faults.wild_value(0)).series
    found = diagnose(decompose(series, method="arima", power=1, outliers={}))
    assert [(value.date, value.modelled) for value in found.extreme_values] == [("1998-05", True)]
    assert {c.name: c.status for c in found.verdict.checks}["extreme_values"] == "pass"
    bare = checks_of(decompose(series, method="arima", power=1))
    assert bare["extreme_values"].status == "warn"


def test_leaving_a_series_alone_is_right_only_if_it_has_no_seasonality():
    alone = {"method": "auto", "auto": {"seasonal": False}}
    walk = Adjustment.of(faults.no_seasonality(0)).series
    assert diagnose(decompose(walk, alone)).verdict.status == "pass"
    seasonal = checks_of(decompose(datasets.load("variety_stores"), alone))
    assert seasonal["residual_seasonality"].status == "fail"


def test_a_series_with_every_other_value_missing_is_still_found_seasonal():
    values, trend, seasonal = seasonal_series(140, 7)
    values[1::2] = np.nan
    adjustment = from_components(Series.of(values, period=7), trend=trend, seasonal=seasonal)
    assert checks_of(adjustment)["no_seasonality"].status == "pass"


def test_each_of_stls_periods_is_checked():
    days = np.arange(4 * 365)
    values = 50 + 5 * np.sin(2 * np.pi * days / 365) + np.random.default_rng(0).normal(size=1460)
    series = Series.of(values, start="2020-01-01", frequency="daily")
    result = decompose(series, method="stl", power=1, stl={"periods": [7, 365]})
    checks = checks_of(result)
    assert {check.status for check in checks.values()} == {"pass"}
    assert "at period 365" in checks["no_seasonality"].reason

    whole = Adjustment.of(result)
    half = whole.seasonal / 2
    leaky = checks_of(replace(whole, seasonal=half, irregular=whole.irregular + half))
    assert "at period 365" in leaky["residual_seasonality"].reason


def test_a_result_of_under_two_cycles_is_refused():
    with pytest.raises(SablError, match="two cycles, which is 24"):
        diagnose(decompose([3.0, 1.0, 2.0], start="2020-01", method="auto"))


def test_the_verdict_is_the_worst_check():
    statuses = [
        diagnose(source).verdict.status
        for source in (faults.unlogged(0, power=0), faults.wild_value(0), faults.unlogged(0))
    ]
    assert statuses == ["pass", "warn", "fail"]


def test_a_check_that_cannot_be_made_says_why():
    check = checks_of(decompose(seasonal_series(70, 7)[0], period=7, **PAPER))["residual_calendar"]
    assert (check.status, check.tested) == ("pass", False)
    assert "monthly or quarterly" in check.reason


def test_rounding_error_in_an_exact_series_is_no_fault():
    values = seasonal_series(noise=0)[0]
    assert diagnose(decompose(faults.dated(values), power=1, **PAPER)).verdict.status == "pass"


@pytest.mark.parametrize("scale", [1e-60, 1e60])
def test_the_verdict_does_not_depend_on_units(scale):
    values = datasets.load("hardware_wholesale").values
    plain, scaled = (
        checks_of(decompose(Series.of(v, start="1967-01"), power=1, **PAPER))
        for v in (values, scale * values)
    )
    assert scaled == plain
