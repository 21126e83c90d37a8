"""Compiling every kernel, or loading it from the cache, before the first real request."""

from typing import Any

import numpy as np

from sabl_core.api import decompose
from sabl_core.diagnostics.summary import diagnose
from sabl_core.series import Series
from sabl_core.spec.survey import SamplingError
from sabl_core.studies.survey import survey

_SPECS: tuple[dict[str, Any], ...] = (
    {"method": "sabl"},
    # The post-smoothing calls loess from Python, which loads it apart from the inner loop.
    {"method": "stl", "power": 1, "stl": {"robust": True, "post_trend_window": 25}},
    {"method": "x11", "power": 0},
    {"method": "arima", "power": 0, "outliers": {}},
    {"method": "auto"},  # This loads the dates of the feasts.
    {"method": "structural", "power": 0},
)


def compile_kernels() -> None:
    """Run each method, the diagnostics and a survey on a small series with a gap."""
    months = np.arange(72.0)
    noise = np.random.default_rng(0).normal(scale=0.02, size=len(months))
    values = np.exp(4 + months / 200 + 0.1 * np.cos(months * np.pi / 6) + noise)
    values[50] = np.nan
    for spec in _SPECS:
        result = decompose(Series.of(values, start="2000-01"), spec)
    diagnose(result)
    decompose(Series.of(values, start="2000-01-01", frequency="daily"), {"method": "harmonic"})
    survey(Series.of(values, start="2000-01"), SamplingError(relative_standard_error=0.01))
