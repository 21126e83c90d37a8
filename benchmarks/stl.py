"""STL against statsmodels, stl-rs and R's Fortran, at equal settings, and on ten years of hours.

Our time is all of `decompose`: checks, warnings, dates and result. R's is its Fortran routine
alone, without the `stl` function around it. A peer that is not installed is skipped.
With `--agreement`, prints the distance from statsmodels on the M3 series instead.
"""

import shutil
import subprocess
import sys
import time
from functools import partial

import numpy as np

from benchmarks.timing import peak_bytes, print_table, seconds_each
from sabl import datasets
from sabl_core import Series, Spec, decompose
from tests.peers.m3 import m3_series
from tests.peers.stl import peer_arguments, statsmodels_stl

try:
    import stl_rs
except ImportError:
    stl_rs = None

TEN_YEARS_OF_HOURS = 87_660
# Reads the values, and prints the median CPU seconds of a call and then the seasonal.
R_PROGRAM = """
y <- scan(file("stdin"), quiet = TRUE); n <- length(y); a <- as.integer(commandArgs(TRUE))
run <- function() .Fortran(stats:::C_stl, y, n, a[1], a[2], a[3], a[4], 1L, 1L, 1L, 1L, 1L, 1L,
    a[5], a[6], double(n), seasonal = double(n), double(n), double(5 * (n + 2 * a[1])))
each <- function() sum(system.time(for (i in seq_len(a[7])) run())[1:2]) / a[7]
cat(format(c(median(replicate(5, each())), run()$seasonal), digits = 17))
"""
SETTINGS = (
    "seasonal_window",
    "trend_window",
    "low_pass_window",
    "inner_iterations",
    "outer_iterations",
)

# The paper's procedure alone, as statsmodels has it.
BARE = {"method": "stl", "power": 0, "bias_correction": "none", "annual_totals": False}


def simulated(length, *periods):
    rng = np.random.default_rng(0)
    waves = sum(np.resize(rng.normal(size=period), length) for period in periods)
    return 100 + waves + 0.05 * rng.normal(size=length).cumsum() + 0.3 * rng.standard_t(5, length)


def run_stl_rs(values, period, options):
    settings, fitting = peer_arguments(options)
    return stl_rs.STL(values, period=period, **settings).fit(**fitting)


def run_r(values, period, options, calls):
    arguments = [period, *(options[name] for name in SETTINGS), calls]
    answer = subprocess.run(
        ["Rscript", "-e", R_PROGRAM, *map(str, arguments)],
        input=" ".join(map(repr, values.tolist())),
        capture_output=True,
        text=True,
        check=True,
    )
    seconds, *seasonal = map(float, answer.stdout.split())
    return seconds, np.array(seasonal)


def against_peers(title, series, robust):
    spec = Spec(method="stl", power=1, stl={"robust": robust})
    result = decompose(series, spec)
    options = {name: getattr(result.spec.stl, name) for name in SETTINGS}
    peers = [partial(statsmodels_stl, series.values, series.period, options)]
    if stl_rs:
        peers.append(partial(run_stl_rs, series.values, series.period, options))
    for peer in peers:
        np.testing.assert_allclose(peer().seasonal, result.seasonal, rtol=0, atol=1e-6)
    ours, *theirs = seconds_each(partial(decompose, series, spec), *peers, rounds=11)
    ratios = [f"{seconds / ours:.1f}×" for seconds in theirs] + ["absent"] * (not stl_rs)

    if shutil.which("Rscript"):
        seconds, seasonal = run_r(series.values, series.period, options, 1 + int(0.05 / ours))
        if not robust:  # R's median of an even number of values is not the exact one.
            np.testing.assert_allclose(seasonal, result.seasonal, rtol=0, atol=1e-6)
        ratios.append(f"{seconds / ours:.1f}×")
    else:
        ratios.append("absent")
    return [title, "robust" if robust else "plain", f"{ours * 1e3:.2f}", *ratios]


def hourly(periods, **options):
    values = simulated(TEN_YEARS_OF_HOURS, *periods)
    series = Series.of(values, start="2010-01-01T00:00", frequency="hourly")
    run = partial(decompose, series, method="stl", power=1, stl={"periods": periods, **options})
    began = time.process_time()
    megabytes = peak_bytes(run) / 1e6
    seconds = time.process_time() - began
    if seconds < 2:  # Tracing memory slows the making of dates, which shows in a short run.
        (seconds,) = seconds_each(run, rounds=1)
    return [periods, options or "defaults", f"{seconds:.2f}", f"{megabytes:.0f}"]


def speed():
    cases = {
        "176 months": datasets.load("employed_males"),
        "600 months": Series.of(simulated(600, 12), start="1970-01"),
        "520 weeks": Series.of(simulated(520, 52), start="2010-01-04", frequency="weekly"),
        "2,000 hours": Series.of(simulated(2_000, 24), period=24),
    }
    print_table(
        ["series", "STL", "sabl, ms", "statsmodels", "stl-rs", "R's Fortran"],
        [against_peers(*case, robust) for case in cases.items() for robust in (False, True)],
    )
    variants = [{}, {"seasonal_smoother": "periodic"}, {"robust": True}]
    print_table(
        ["periods, in ten years of hours", "options", "seconds", "peak MB"],
        [hourly(periods, **options) for periods in ([24, 168], [24, 8766]) for options in variants],
    )


def agreement():
    rows = []
    for kind in ("monthly", "quarterly"):
        for options in ({}, {"robust": True}, {"robust": True, "seasonal_window": 13}):
            distances = []
            for series in m3_series(kind):
                ours = decompose(series, **BARE, stl=options).transformed
                theirs = statsmodels_stl(ours.observed, series.period, options)
                both = [ours.seasonal - theirs.seasonal, ours.trend - theirs.trend]
                distances.append(np.abs(both).max())
            within = f"{np.less(distances, 1e-8).sum():,} of {len(distances):,}"
            rows.append([kind, options or "defaults", within, f"{np.median(distances):.0e}"])
    print_table(["M3, in logs", "options", "within 1e-8", "median distance"], rows)


if __name__ == "__main__":
    agreement() if "--agreement" in sys.argv else speed()
