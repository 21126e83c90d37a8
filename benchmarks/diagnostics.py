"""The speed of the diagnostics and the report or, with `accuracy`, how often they are right."""

import sys
from functools import partial

from statsmodels.tsa.seasonal import STL

from benchmarks.timing import print_table, seconds_each
from sabl import datasets
from sabl.plots.drawing import plot
from sabl.report import report_html
from sabl_core import decompose, diagnose, from_components
from sabl_core.diagnostics.statistics.seasonality import no_seasonality_notice
from tests import faults
from tests.peers.m3 import m3_series
from tests.peers.x13 import run_x13

SEEDS = range(100)
SHAPES = ((48, 12), (176, 12), (360, 12), (60, 4))


def speed():
    series = datasets.load("employed_males")
    result = decompose(series, method="sabl")
    calls = {
        "statsmodels robust STL": lambda: STL(series.values, period=12, robust=True).fit(),
        "every statistic and the verdict": partial(diagnose, result),
        "the warning of no seasonality": partial(no_seasonality_notice, series),
        "the components as SVG": partial(plot, "components", result),
        "the components as PNG": partial(plot, "components", result, "png"),
        "the report": partial(report_html, result),
        "the report, after `auto`": partial(report_html, decompose(series, method="auto")),
    }
    times = seconds_each(*calls.values(), rounds=5)
    print_table(
        [f"{len(series)} months", "ms", "STL fits"],
        [
            [name, f"{1e3 * t:,.3f}", f"{t / times[0]:,.3f}"]
            for name, t in zip(calls, times, strict=True)
        ],
    )


def firing_rates():
    clean = {
        (way, kind, length): faults.firing_rates(
            decompose(faults.clean_series(kind, length, period, seed), spec, power=1)
            for seed in SEEDS
        )
        for way, spec in faults.WAYS.items()
        for kind in faults.CLEAN_KINDS
        for length, period in SHAPES
    }
    rows = []
    for name, plant in faults.PLANTED.items():
        rates = {design: found[name] for design, found in clean.items()}
        worst = max(rates, key=rates.get)
        planted = faults.firing_rates(map(plant, SEEDS))[name]
        shares = planted, sum(rates.values()) / len(rates), rates[worst]
        where = "{}, {}, {} points".format(*worst) if rates[worst] else ""
        rows.append([f"`{name}`", *(f"{share:.1%}" for share in shares), where])
    print_table(["check", "planted fault", "clean", "clean, worst design", "that design"], rows)


def agreement_with_x13():
    gaps = []
    for series in (*m3_series("monthly")[::7], *m3_series("quarterly")[::7]):
        run = run_x13(series, "x11{mode=add save=(d10 d12)} spectrum{}", needs=["d10", "d12"])
        found = diagnose(from_components(series, trend=run.table("d12"), seasonal=run.table("d10")))
        for tests, key in (
            (found.input_seasonality, "qsori"),
            (found.residual_seasonality, "qssadj"),
        ):
            gaps.append(abs(tests.qs.statistic - float(run.diagnostics[key].split()[0])))
    print_table(
        ["M3 series", "QS statistics", "within 1e-5 of X-13's", "largest difference"],
        [[len(gaps) // 2, len(gaps), sum(gap <= 1e-5 for gap in gaps), f"{max(gaps):.1e}"]],
    )


if __name__ == "__main__":
    if sys.argv[1:] == ["accuracy"]:
        firing_rates()
        agreement_with_x13()
    else:
        speed()
