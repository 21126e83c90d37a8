"""Seeded adjustments with nothing wrong, and with one fault planted in each."""

import numpy as np

from sabl_core import Series, decompose, diagnose, from_components
from tests.methods import MONTHLY_METHODS, PAPER
from tests.synthetic import seasonal_series

CLEAN_KINDS = ("smooth", "walk", "airline")
WAYS = {method: {"method": method} for method in MONTHLY_METHODS} | {
    "robust stl": {"method": "stl", "stl": {"robust": True}}
}


def dated(values, period=12):
    return Series.of(values, start={12: "1990-01", 4: "1990-Q1"}[period])


def clean_series(kind, length, period, seed):
    """A fixed seasonal on a smooth trend or a random walk, or a drifting one: the airline model."""
    values, trend, seasonal = seasonal_series(length, period, seed)
    rng = np.random.default_rng([seed, 1])
    if kind == "smooth":
        values += 3 * np.sin(np.arange(length) / (2.5 * period) + rng.uniform(0, 6))
    elif kind == "walk":
        values += rng.normal(size=length).cumsum()
    else:
        shocks = rng.normal(size=length + period + 1)
        steps = shocks[1:] - 0.4 * shocks[:-1]
        steps = steps[period:] - 0.6 * steps[:-period]
        for t in range(period, length):
            steps[t] += steps[t - period]
        values = 100 + trend + seasonal + steps.cumsum()
    return dated(values, period)


def no_seasonality(seed):
    return decompose(
        dated(100 + np.random.default_rng(seed).normal(size=176).cumsum()), power=1, **PAPER
    )


def _left_in_irregular(seed, fault):
    values, trend, seasonal = seasonal_series(176, 12, seed)
    return from_components(dated(values + fault), trend=trend, seasonal=seasonal)


def period_three_leak(seed):
    return _left_in_irregular(seed, np.cos(np.arange(176) * 2 * np.pi / 3))


def trend_in_irregular(seed):
    return _left_in_irregular(seed, np.linspace(-1.5, 1.5, 176))


def unlogged(seed, **options):
    values, trend, _ = seasonal_series(176, 12, seed)
    level = 100 * 2 ** np.linspace(0, 1, 176)
    return decompose(dated(level * (1 + (values - trend) / 100)), **PAPER | {"power": 1} | options)


def trading_day(seed, **options):
    months = np.arange("1990-01", "2004-10", dtype="datetime64[M]").astype("datetime64[D]")
    weekdays = np.busday_count(months[:-1], months[1:])
    weekends = np.diff(months).astype(int) - weekdays
    values = seasonal_series(176, 12, seed)[0] + 0.35 * (weekdays - 2.5 * weekends)
    return decompose(dated(values), power=1, **PAPER | options)


def wild_value(seed):
    values = seasonal_series(176, 12, seed)[0]
    values[100] += 10
    return decompose(dated(values), power=1, **PAPER)


def geometric_level(seed):
    values, _, seasonal = seasonal_series(176, 12, seed)
    return decompose(dated(np.exp((values - seasonal) / 100 + seasonal / 15)), power=0, **PAPER)


def below_zero(seed):
    """A lockdown in the high season, which an additive seasonal is still taken from."""
    values, _, seasonal = seasonal_series(176, 12, seed)
    values[96 + seasonal[:12].argmax()] = 1
    return decompose(dated(values), method="arima", power=1, outliers={})


PLANTED = {
    "no_seasonality": no_seasonality,
    "residual_seasonality": period_three_leak,
    "residual_calendar": trading_day,
    "trend_leakage": trend_in_irregular,
    "amplitude_tied_to_level": unlogged,
    "extreme_values": wild_value,
    "level_gap": geometric_level,
    "negative_values": below_zero,
}


def checks_of(source):
    return {check.name: check for check in diagnose(source).verdict.checks}


def firing_rates(sources):
    """The share of `sources` on which each check warns or fails."""
    verdicts = [checks_of(source) for source in sources]
    return {name: np.mean([v[name].status != "pass" for v in verdicts]) for name in PLANTED}
