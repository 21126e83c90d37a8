"""Days and hours whose cycles and holidays are known, because they are made so."""

from functools import cache

import numpy as np
import pandas as pd

from sabl_core import decompose
from sabl_core.series import Series

WEEK = np.array([0.1, 0.12, 0.1, 0.08, 0.05, -0.2, -0.25])
THANKSGIVING = -0.4


def days(years=4, week=1.0, year=0.1, month=0.0, holiday=THANKSGIVING, seed=0):
    times = pd.date_range("2015-01-01", periods=round(365.25 * years))
    rng = np.random.default_rng(seed)
    logs = rng.normal(scale=0.002, size=len(times)).cumsum() + rng.normal(0, 0.015, len(times))
    logs += week * WEEK[times.day_of_week] + year * np.sin(2 * np.pi * times.day_of_year / 365.25)
    logs += month * (times.day <= 3)
    logs += holiday * ((times.month == 11) & (times.day_of_week == 3) & ((times.day - 1) // 7 == 3))
    return Series.of(1000 * np.exp(np.asarray(logs)), start="2015-01-01", frequency="daily")


def hours(peak=18):
    """Ten weeks across a change of the clock, with a spike at one local hour."""
    times = pd.date_range("2024-03-01", periods=24 * 70, freq="h", tz="Europe/Paris")
    logs = np.random.default_rng(0).normal(0, 0.01, len(times))
    logs += 0.5 * (times.hour == peak) + WEEK[times.day_of_week]
    dates = [time.isoformat(timespec="minutes") for time in times]
    return Series.of(100 * np.exp(logs), dates=dates, time_zone="Europe/Paris")


@cache
def adjusted_days():
    return decompose(days(), method="auto", calendar={"country": "US"})


@cache
def adjusted_hours():
    return decompose(hours(), method="auto")
