"""The speed of `auto` against X-13's SEATS, with the airline model or its own search."""

import argparse
import subprocess
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.official.folder import read_folder
from benchmarks.quality import x13
from benchmarks.quality.real import real_series
from benchmarks.quality.simulated import simulated_cases
from benchmarks.timing import print_table, seconds_each
from sabl import datasets
from sabl_core import decompose
from tests.peers.x13 import X13Error

_EACH = 8  # Series in a sample.


def samples():
    """An even draw from the quality benchmark, of series that X-13 is known to finish."""
    cases, (plain, _) = simulated_cases("reporting"), real_series("reporting")
    scores = x13.scores(x13.SEATS, [*cases, *plain])
    families = [*(case.family for case in cases), *["M3"] * len(plain)]
    pools = {}
    for series, family, score in zip(
        [*(case.series for case in cases), *plain], families, scores, strict=True
    ):
        kind = "with a collapse" if family == "collapse" else family
        kind = kind if family in ("collapse", "M3") else "simulated"
        if score.outcome == "answered":
            pools.setdefault(f"{series.timeline.frequency}, {kind}", []).append(series)
    drawn = {name: pool[:: len(pool) // _EACH][:_EACH] for name, pool in sorted(pools.items())}
    return {"the examples": [datasets.load(name) for name in datasets.TITLES]} | drawn


def folder_samples(folder):
    """Every series with no gap, since X-13 can take minutes over those that have one."""
    whole = [s.series for s in read_folder(folder, 2012) if not np.isnan(s.series.values).any()]
    return {
        f"{frequency}, official": [s for s in whole if s.timeline.frequency == frequency]
        for frequency in ("monthly", "quarterly")
    }


def seconds(peer, series):
    calls = partial(x13.adjusted, peer, series), partial(decompose, series, method="auto")
    try:
        return seconds_each(*calls, rounds=1, least=0.05)
    except (X13Error, subprocess.TimeoutExpired):
        return None


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.auto")
    parser.add_argument("folder", type=Path, nargs="?", help="of real series, to time instead")
    parser.add_argument("--automatic", action="store_true", help="let X-13 search for its model")
    arguments = parser.parse_args()
    peer = x13.SEATS if arguments.automatic else x13.AIRLINE_SEATS
    rows = []
    for name, sample in (
        folder_samples(arguments.folder) if arguments.folder else samples()
    ).items():
        theirs, ours = np.array([pair for series in sample if (pair := seconds(peer, series))]).T
        times = [f"{1e3 * np.median(each):.0f}" for each in (theirs, ours)]
        ratios = [f"{summary(theirs / ours):.1f}" for summary in (np.median, np.min)]
        rows.append([name, len(ours), *times, *ratios])
    print_table(
        ["median of", "series", "X-13, ms", "`auto`, ms", "times as fast", "at least"], rows
    )


if __name__ == "__main__":
    main()
