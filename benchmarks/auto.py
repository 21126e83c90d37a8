"""The speed of `auto` against X-13's SEATS, or against JDemetra+ once it is warm."""

import argparse
import subprocess
import time
from functools import partial
from itertools import chain, cycle, islice
from pathlib import Path

import numpy as np

from benchmarks import jdemetra
from benchmarks.official.folder import read_folder
from benchmarks.quality import x13
from benchmarks.quality.real import real_series
from benchmarks.quality.simulated import simulated_cases
from benchmarks.timing import print_table, seconds_each
from sabl import datasets
from sabl_core import decompose
from tests.peers.x13 import X13Error

_EACH = 8  # Series in a sample.
_PEERS = {
    "airline": partial(x13.adjusted, x13.AIRLINE_SEATS),
    "automatic": partial(x13.adjusted, x13.SEATS),
    "tramo-seats": partial(jdemetra.adjusted, jdemetra.TRAMO_SEATS),
    "jdemetra-x13": partial(jdemetra.adjusted, jdemetra.X13),
}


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
    calls = partial(peer, series), partial(decompose, series)
    # Java's compiler and collector have threads of their own, which are not held against it.
    clock = {"clock": time.thread_time} if peer.func is jdemetra.adjusted else {}
    try:
        return seconds_each(*calls, rounds=1, least=0.05, **clock)
    except (X13Error, subprocess.TimeoutExpired):
        return None


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.auto")
    parser.add_argument("folder", type=Path, nargs="?", help="of real series, to time instead")
    parser.add_argument("--peer", choices=_PEERS, default="airline", help="the first two are X-13")
    arguments = parser.parse_args()
    peer, rows = _PEERS[arguments.peer], []
    groups = folder_samples(arguments.folder) if arguments.folder else samples()
    if peer.func is jdemetra.adjusted:
        for series in islice(cycle(chain(*groups.values())), jdemetra.CALLS_TO_WARM):
            peer(series)
    for name, sample in groups.items():
        theirs, ours = np.array([pair for series in sample if (pair := seconds(peer, series))]).T
        times = [f"{1e3 * np.median(each):.1f}" for each in (theirs, ours)]
        ratios = [f"{summary(theirs / ours):.1f}" for summary in (np.median, np.min)]
        rows.append([name, len(ours), *times, *ratios])
    print_table(
        ["median of", "series", "peer, ms", "`auto`, ms", "times as fast", "at least"], rows
    )


if __name__ == "__main__":
    main()
