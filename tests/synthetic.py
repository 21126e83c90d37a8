"""Seeded series whose components are known."""

from pathlib import Path

import numpy as np

from sabl_core import Series


def seasonal_series(length=144, period=12, seed=0, noise=1.0):
    """A rising level near 100, a fixed seasonal and Gaussian noise: values, trend, seasonal."""
    rng = np.random.default_rng(seed)
    pattern = rng.normal(size=period)
    pattern = 5 * (pattern - pattern.mean()) / pattern.std()
    trend = 100 + 3.6 * np.arange(length) / period
    seasonal = np.resize(pattern, length)
    return trend + seasonal + noise * rng.normal(size=length), trend, seasonal


def warning_codes(result):
    return [warning.code for warning in result.warnings]


def stored_series(name):
    """A made-up series of `tests/data`."""
    text = (Path(__file__).parent / "data" / f"{name}.csv").read_text()
    dates, values = zip(*(line.split(",") for line in text.splitlines()[1:]), strict=True)
    return Series.of([float(value) for value in values], dates=dates)


def resort(seed=0, swing=1.5, noise=0.03, years=14):
    """Monthly nights from 2012 with a summer peak: the values, and their true adjustment."""
    months = np.arange(12 * years)
    factors = np.exp(-swing * np.cos(2 * np.pi * (months - 0.5) / 12))
    truth = 1e4 * np.exp(
        months / 400 + noise * np.random.default_rng(seed).normal(size=len(months))
    )
    return truth * factors / factors.mean(), truth


def yearly(values, period=12):
    return values.reshape(-1, period).sum(axis=1)


COLLAPSE = 98
"""The position of 2020-03 in `collapsing`."""


def collapsing(seed=0):
    """Months from 2012 to 2021 that fall by half in 2020-03 and recover, and their factors."""
    rng, months = np.random.default_rng(seed), np.arange(120)
    factors = np.exp(0.1 * np.sin(2 * np.pi * months / 12) + 0.15 * (months % 12 == 11))
    logs = np.cumsum(rng.normal(0.002, 0.004, 120)) + rng.normal(0, 0.005, 120)
    logs[40] += 0.08
    logs[COLLAPSE:] -= 0.03
    logs[COLLAPSE : COLLAPSE + 9] -= [0.2, 0.7, 0.45, 0.25, 0.3, 0.15, 0.2, 0.08, 0.12]
    series = Series.of(1000 * np.exp(logs) * factors, start="2012-01", name=f"s{seed}")
    return series, factors / factors[:12].mean()
