"""`auto` on weeks, days and minutes: the route, the level and the sign."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sabl_core import Series, decompose

DATA = Path(__file__).parents[3] / "data" / "dated"
DAYS = pd.date_range("2021-01-01", "2024-12-31")


def read(name):
    table = pd.read_csv(DATA / f"{name}.csv")
    return {"dates": table.iloc[:, 0].tolist(), "values": table.iloc[:, 1].tolist()}


def by_auto(series, **options):
    return decompose(series["values"], dates=series["dates"], method="auto", **options)


def roughness(values):
    return np.diff(np.log(values)).std()


def noise(length, deviation):
    return np.exp(np.random.default_rng(0).normal(scale=deviation, size=length))


def test_a_december_peak_does_not_leak_into_the_last_weeks():
    result = by_auto(read("auto-weekly-drift"))
    assert result.spec.method == "harmonic"
    # The level there is about 137, and the noise 1.5%. A whole period gave 118, 135 and 158.
    assert_allclose(result.adjusted[-3:], 137, rtol=3 * 0.015)
    assert np.std(result.transformed.irregular) < 0.015


@pytest.mark.parametrize("period", [None, 5])
def test_weekdays_are_a_week_of_five(period):
    series = read("weekdays-period-5")
    result = by_auto(series, period=period)
    assert (result.spec.method, result.dates) == ("harmonic", series["dates"])
    assert roughness(result.adjusted) < roughness(result.observed) / 4


@pytest.mark.parametrize("period", [None, 12])
def test_five_hours_of_minutes_lose_their_hourly_cycle(period):
    result = by_auto(read("five-minute"), period=period)
    assert (result.frequency, result.period) == ("5-minute", 12)
    assert roughness(result.adjusted) < roughness(result.observed) / 2


def test_the_level_is_kept_under_large_cycles_and_holidays():
    factors = np.exp(np.sin(2 * np.pi * np.arange(len(DAYS)) / 365.25) - (DAYS.day_of_week > 4))
    factors[(DAYS.month == 12) & (DAYS.day > 23)] /= 20
    values = pd.Series(100 * factors * noise(len(DAYS), 0.02), DAYS)
    result = decompose(values, method="auto", calendar={"country": "DE"})
    assert result.adjusted.sum() == pytest.approx(values.sum(), rel=0.005)
    assert roughness(result.adjusted) < 0.04
    assert_allclose(result.adjusted * result.factors.seasonal * result.factors.calendar, values)
    assert_allclose(decompose(values, result.spec).adjusted, result.adjusted)


@pytest.mark.parametrize("times", [DAYS, pd.date_range("2024-01-01", periods=24 * 70, freq="h")])
def test_closed_weekends_of_zeros_stay_closed(times):
    values = pd.Series(70.0 * (times.day_of_week < 5) * noise(len(times), 0.05), times)
    result = decompose(values, method="auto")
    assert result.spec.method == "harmonic"
    assert_allclose(result.adjusted, 70 * (times.day_of_week < 5), rtol=0.25)


def test_a_yearly_cycle_alone_is_found_and_noise_is_left_alone():
    errors = noise(len(DAYS), 0.02)
    wave = 1 + 0.2 * np.sin(2 * np.pi * np.arange(len(DAYS)) / 365.25)
    result = decompose(pd.Series(wave * errors, DAYS), method="auto")
    assert np.std(result.adjusted / errors) < 0.02 / 4
    assert result.warnings == []
    assert not decompose(pd.Series(errors, DAYS), method="auto").auto.seasonal


@pytest.mark.parametrize("options", [{"period": 10}, {"bias_correction": "filter"}])
def test_what_harmonic_regression_cannot_follow_goes_to_stl(options):
    values = pd.Series(3 + np.arange(200) % options.get("period", 7) * noise(200, 0.02), DAYS[:200])
    assert decompose(values, method="auto", **options).spec.method == "stl"


def test_a_stored_spec_gives_the_numbers_that_it_gave():
    stored = json.loads((DATA / "stored_harmonic_spec.json").read_text())
    result = decompose(Series.of(**stored["series"]), stored["spec"])
    assert_allclose(result.adjusted[::40], stored["every_40th_adjusted"], rtol=1e-7)
