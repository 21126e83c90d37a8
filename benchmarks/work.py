"""The price of a run against its CPU time: `python -m benchmarks.work`.

Each cell is the microseconds taken for each unit of `work_of_series`. It should be near 1.
"""

import time

import numpy as np

from benchmarks.timing import print_table
from sabl import datasets
from sabl_core import SablError, Series, Spec, decompose
from sabl_core.pipeline import METHODS
from sabl_core.studies.work import work_of_series
from sabl_core.warmup import compile_kernels


def arima(order, seasonal_order, **options):
    model = {"order": order, "seasonal_order": seasonal_order}
    return {"method": "arima", "power": 0, "model": model, **options}


def structural(ar_order, **options):
    return {"method": "structural", "power": 0, "structural": {"ar_order": ar_order}, **options}


SPECS = {method: {"method": method} for method in METHODS} | {
    "61 powers": {
        "method": "sabl",
        "power_search": {"grid": np.linspace(-3, 3, 61).round(1).tolist()},
    },
    "x11, calendar and outliers": {"method": "x11", "calendar": {}, "outliers": {}},
    "airline": arima([0, 1, 1], [0, 1, 1]),
    "airline, outliers": arima([0, 1, 1], [0, 1, 1], outliers={}),
    "(6 1 6)(2 1 2)": arima([6, 1, 6], [2, 1, 2]),
    **{f"structural, AR({order})": structural(order) for order in range(1, 5)},
    "structural, calendar": structural(0, calendar={}),
    "structural, AR(2), calendar": structural(2, calendar={}),
}


def simulated(length, period, **dating):
    rng = np.random.default_rng(0)
    pattern = np.resize(rng.normal(scale=9, size=period), length)
    values = 300 + rng.normal(size=length).cumsum() + pattern + rng.normal(size=length)
    return Series.of(values, period=period, **dating)


def seconds_for_a_run(series, spec):
    began = time.process_time()
    decompose(series, spec)
    return time.process_time() - began


def time_for_a_unit(series, spec):
    try:
        seconds = seconds_for_a_run(series, spec)
    except SablError:
        return ""
    if seconds < 0.1:  # One collection of garbage would swamp it.
        seconds = min(seconds, seconds_for_a_run(series, spec))
    return f"{1e6 * seconds / work_of_series(series, spec):.2f}"


def harmonic_rows():
    spec = Spec(method="auto", calendar={"country": "US"})
    for frequency, period, in_year in (("weekly", 52, 52), ("daily", 7, 365), ("hourly", 24, 8760)):
        for years in (1, 3, 10) if frequency == "hourly" else (1, 3, 10, 50)[period // 52 :]:
            series = simulated(years * in_year, period, start="1970-01-05", frequency=frequency)
            specs = (spec, decompose(series, spec).spec)
            yield [f"{years} years, {frequency}", *(time_for_a_unit(series, s) for s in specs)]


def main():
    compile_kernels()
    panel = {
        "80 quarters": simulated(80, 4, start="2000-Q1"),
        "hardware": datasets.load("hardware_wholesale"),
        "employment": datasets.load("employed_males"),
        "1,000 months": simulated(1000, 12, start="1940-01"),
        "2,000 at period 168": simulated(2000, 168),
    }
    rows = [
        [name, *(time_for_a_unit(series, Spec(**spec)) for series in panel.values())]
        for name, spec in SPECS.items()
    ]
    print_table(["spec", *panel], rows)
    print_table(["series", "auto", "its returned spec"], list(harmonic_rows()))


if __name__ == "__main__":
    main()
