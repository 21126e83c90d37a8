"""Compiling every kernel, or loading it from the cache, before the first real request."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sabl_core.api import decompose
from sabl_core.diagnostics.summary import diagnose
from sabl_core.series import Series
from sabl_core.spec.studies import SamplingError
from sabl_core.studies.survey import survey


def warm_up_runs() -> dict[str, Callable[[], object]]:
    """Small runs that between them call every kernel.

    Processes take them in order, so the first are the longest to compile, and share few kernels.
    """
    months = np.arange(72.0)
    noise = np.random.default_rng(0).normal(scale=0.02, size=len(months))
    values = np.exp(4 + months / 200 + 0.1 * np.cos(months * np.pi / 6) + noise)
    gappy = Series.of(np.where(months == 50, np.nan, values), start="2000-01")
    monthly = partial(decompose, Series.of(values, start="2000-01"))
    daily = partial(decompose, Series.of(values, start="2000-01-01", frequency="daily"))
    # The post-smoothing calls loess from Python, which loads it apart from the inner loop.
    robust_stl = {"robust": True, "post_trend_window": 25}
    return {
        "auto": partial(monthly, method="auto"),  # This also loads the dates of the feasts.
        "regarima": partial(monthly, auto={"regarima": True}),
        "sabl": partial(monthly, method="sabl"),
        "x11": partial(monthly, method="x11"),
        "harmonic": partial(daily, method="harmonic"),
        "stl": partial(monthly, method="stl"),
        "robust": partial(decompose, gappy, method="stl", power=1, stl=robust_stl),
        "gap": partial(decompose, gappy, method="sabl"),
        "diagnostics": lambda: diagnose(decompose(gappy, method="arima", power=0, outliers={})),
        "survey": partial(survey, gappy, SamplingError(relative_standard_error=0.01)),
        "arima": partial(monthly, method="arima"),
        "structural": partial(monthly, method="structural"),
    }


def compile_kernels() -> None:
    """Compile or load every kernel, in this process."""
    for run in warm_up_runs().values():
        run()
