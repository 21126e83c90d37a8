"""SABL against statsmodels' robust STL, and its growth with the length of the series."""

from functools import partial

from statsmodels.tsa.seasonal import STL

from benchmarks.timing import peak_bytes, print_table, seconds_each
from sabl import datasets
from sabl_core import Series, Spec, decompose
from tests.synthetic import seasonal_series


def against_stl():
    series = datasets.load("employed_males")
    calls = {
        "statsmodels `STL(robust=True)`": lambda: STL(series.values, period=12, robust=True).fit(),
        "SABL with power selection": partial(decompose, series, Spec(method="sabl")),
        "SABL at a given power": partial(decompose, series, Spec(method="sabl", power=1)),
    }
    times = seconds_each(*calls.values(), rounds=15)
    print_table(
        [f"{len(series)} months", "ms", "times as fast"],
        [
            [name, f"{1e3 * time:.2f}", f"{times[0] / time:.1f}"]
            for name, time in zip(calls, times, strict=True)
        ],
    )


def growth():
    rows = []
    for length in (1_000, 10_000, 100_000):
        call = partial(decompose, Series.of(seasonal_series(length)[0], period=12), method="sabl")
        (time,) = seconds_each(call)
        per_point = [f"{1e6 * time / length:.2f}", f"{peak_bytes(call) / length:.0f}"]
        rows.append([f"{length:,}", f"{1e3 * time:.1f}", *per_point])
    print_table(["points", "ms", "µs a point", "bytes a point"], rows)


if __name__ == "__main__":
    against_stl()
    growth()
