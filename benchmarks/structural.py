"""Speed of the structural fit against statsmodels, and growth of extraction with the length."""

from functools import partial

import numpy as np

from benchmarks.timing import peak_bytes, print_table, seconds_each
from sabl import datasets
from sabl_core import Series, Spec, decompose
from sabl_core.methods.structural import preadjust
from sabl_core.models.components.canonical import canonical_decomposition
from sabl_core.models.components.extraction import extract
from sabl_core.models.regarima.arima import Arima
from tests.peers.unobserved import peer_fit, peer_model


def statsmodels_fit(values):
    """Like ours, it ends with the parameters' standard errors and the smoothed components."""
    return peer_fit(peer_model(values, 12))


def fits():
    rows = []
    for name in datasets.TITLES:
        series = datasets.load(name)
        # In per cent, since statsmodels' optimiser does badly with tiny variances.
        series = Series(100 * np.log(series.values), series.timeline)
        spec = Spec(method="structural", power=1)
        fit, whole, peer = seconds_each(
            partial(preadjust, series, spec),
            partial(decompose, series, spec),
            partial(statsmodels_fit, series.values),
            rounds=5,
        )
        times = (f"{1000 * seconds:.1f}" for seconds in (fit, whole, peer))
        rows.append((name, *times, f"{peer / fit:.0f}×", f"{peer / whole:.0f}×"))
    header = ("series", "fit, ms", "whole adjustment, ms", "statsmodels, ms", "fit", "whole")
    print_table(header, rows)


def growth():
    airline = Arima(period=12, differences=1, seasonal_differences=1, ma=(0.4,), seasonal_ma=(0.6,))
    components = canonical_decomposition(airline).components
    lengths = (176, 625, 1250, 2500, 5000)
    walk = np.random.default_rng(0).normal(size=max(lengths)).cumsum()
    walk[50::50] = np.nan
    calls = [partial(extract, walk[:length], components) for length in lengths]
    rows = [
        (n, f"{1e3 * seconds:.2f}", f"{1e6 * seconds / n:.1f}", f"{peak_bytes(call) / n:,.0f}")
        for n, call, seconds in zip(lengths, calls, seconds_each(*calls, rounds=5), strict=True)
    ]
    print_table(("months, 2% missing", "extraction, ms", "µs a point", "bytes a point"), rows)


if __name__ == "__main__":
    fits()
    growth()
