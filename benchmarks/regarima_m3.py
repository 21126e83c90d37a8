"""Automatic regARIMA on the M3 series: its failures, and its choices against X-13's.

It takes about ten minutes, most of them X-13's, which is why X-13 sees only a seeded sample.
"""

import random
import re
from collections import Counter

import numpy as np

from benchmarks.regarima import AUTOMATIC
from benchmarks.timing import print_table
from sabl_core import SablError, decompose
from sabl_core.spec.arima_model import ArimaModel
from tests.peers.m3 import m3_series
from tests.peers.x13 import AUTOMATIC_MODEL, X13Error, run_x13

SAMPLE = 300
X13_CPU_SECONDS = 5


def failures(method):
    rows, warnings = [], Counter()
    for kind in ("monthly", "quarterly"):
        failed = changed = 0
        for series in m3_series(kind):
            try:
                result = decompose(series, AUTOMATIC, method=method)
                replay = decompose(series, result.spec)
            except SablError as error:
                print(series.name, error)
                failed += 1
                continue
            failed += not np.isfinite([*result.columns().values()]).all()
            changed += not np.allclose(replay.adjusted, result.adjusted, rtol=1e-12, atol=0)
            warnings.update({warning.code for warning in result.warnings})
        rows.append([kind, len(m3_series(kind)), failed, changed])
    print_table([f"M3, `{method}`", "series", "failures", "replays that differ"], rows)
    print_table(["warning", "series"], warnings.most_common())


def x13_choice(series):
    """Its AICc and its two orders of differencing, or None if it fails or runs out of time."""
    try:
        run = run_x13(series, AUTOMATIC_MODEL, ["udg"], timeout=600, cpu_seconds=X13_CPU_SECONDS)
        found = run.diagnostics
        orders = [*map(int, re.findall(r"\d", found["arimamdl"])), 0, 0, 0]
        return float(found["aicc"]), (orders[1], orders[4])
    except (X13Error, KeyError):
        return None


def our_choice(series, **search):
    """The same, with the Jacobian that X-13's AICc has."""
    result = decompose(series, AUTOMATIC.but(model=ArimaModel(search=search)))
    fit, model = result.fit, result.spec.model
    jacobian = np.log(series.values[-fit.observations :]).sum() if result.power == 0 else 0
    return fit.aicc + 2 * jacobian, (model.order[1], model.seasonal_order[1])


def against_x13():
    sample = random.Random(0).sample(m3_series("monthly") + m3_series("quarterly"), SAMPLE)
    theirs = {series: choice for series in sample if (choice := x13_choice(series))}
    rows = []
    for criterion in ("bic", "aicc"):
        gaps = {"same differencing by choice": [], "X-13's differencing imposed": []}
        by_choice, imposed = gaps.values()
        for series, (their_aicc, (regular, seasonal)) in theirs.items():
            aicc, differencing = our_choice(series, criterion=criterion)
            if differencing == (regular, seasonal):
                by_choice.append(aicc - their_aicc)
            aicc, _ = our_choice(
                series, criterion=criterion, differences=regular, seasonal_differences=seasonal
            )
            imposed.append(aicc - their_aicc)
        for name, gap in gaps.items():
            shares = [f"{np.mean(np.array(gap) <= most):.0%}" for most in (2, -2)]
            rows.append([criterion, name, len(gap), *shares, f"{np.median(gap):.1f}"])
    print(f"X-13 chose a model for {len(theirs)} of {SAMPLE} within {X13_CPU_SECONDS} s each.\n")
    header = ["criterion", "comparison", "series", "within 2 or better", "better by 2", "median"]
    print_table(header, rows)


if __name__ == "__main__":
    failures("arima")
    failures("sabl")
    against_x13()
