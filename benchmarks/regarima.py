"""The method `arima` against X-13's SEATS, and its growth with the length of the series."""

from functools import partial

from benchmarks.timing import peak_bytes, print_table, seconds_each
from sabl import datasets
from sabl_core import Series, Spec, decompose
from tests.peers.x13 import AUTOMATIC_SEATS, run_x13
from tests.synthetic import seasonal_series

AUTOMATIC = Spec(method="arima", calendar={}, outliers={})


def by_quarter(series):
    """The totals of the whole quarters of a monthly series."""
    first = -series.timeline.phase % 3
    months = series.window(first, len(series) - (len(series) - first) % 3)
    totals = months.values.reshape(-1, 3).sum(axis=1)
    return Series.of(totals, start=months.dates[0], frequency="quarterly")


def against_x13():
    monthly = {name: datasets.load(name) for name in datasets.TITLES}
    quarterly = {f"{name}, by quarter": by_quarter(series) for name, series in monthly.items()}
    rows = []
    for name, series in (monthly | quarterly).items():
        theirs, ours = seconds_each(
            partial(run_x13, series, AUTOMATIC_SEATS, needs=["s11"]),
            partial(decompose, series, AUTOMATIC),
            rounds=3,
            least=0.3,
        )
        times = [f"{1e3 * theirs:.0f}", f"{1e3 * ours:.1f}", f"{theirs / ours:.0f}"]
        rows.append([name, len(series), *times])
    print_table(["fully automatic", "points", "X-13, ms", "`arima`, ms", "times as fast"], rows)


def growth():
    airline = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1]}
    spec = Spec(method="arima", power=1, model=airline, calendar={"trading_day": "on"})
    rows = []
    for length in (625, 1_250, 2_500, 5_000):
        call = partial(decompose, Series.of(seasonal_series(length)[0], start="1600-01"), spec)
        (time,) = seconds_each(call, rounds=5)
        per_point = [f"{1e6 * time / length:.1f}", f"{peak_bytes(call) / length:.0f}"]
        rows.append([f"{length:,}", f"{1e3 * time:.1f}", *per_point])
    print_table(["airline with trading day, months", "ms", "µs a point", "bytes a point"], rows)


if __name__ == "__main__":
    against_x13()
    growth()
