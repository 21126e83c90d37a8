"""The speed of `auto` against X-13's SEATS, both fully automatic."""

from functools import partial

import numpy as np

from benchmarks.quality import x13
from benchmarks.quality.real import real_series
from benchmarks.quality.simulated import simulated_cases
from benchmarks.timing import print_table, seconds_each
from sabl import datasets
from sabl_core import decompose

_EACH = 8  # Series in a sample.


def samples():
    """An even draw from the quality benchmark, of series that X-13 is known to finish."""
    cases, (plain, _) = simulated_cases("reporting"), real_series("reporting")
    scores = x13.scores(x13.SEATS, [*cases, *plain])
    families = [*(case.family for case in cases), *["real"] * len(plain)]
    pools = {}
    for series, family, score in zip(
        [*(case.series for case in cases), *plain], families, scores, strict=True
    ):
        kind = "with a collapse" if family == "collapse" else family
        kind = kind if family in ("collapse", "real") else "simulated"
        if score.outcome == "answered":
            pools.setdefault(f"{series.timeline.frequency}, {kind}", []).append(series)
    drawn = {name: pool[:: len(pool) // _EACH][:_EACH] for name, pool in sorted(pools.items())}
    return {"the examples": [datasets.load(name) for name in datasets.TITLES]} | drawn


def seconds(series):
    calls = partial(x13.adjusted, x13.SEATS, series), partial(decompose, series, method="auto")
    return seconds_each(*calls, rounds=1, least=0.1)


def main():
    rows = []
    for name, sample in samples().items():
        theirs, ours = np.array([seconds(series) for series in sample]).T
        times = [f"{1e3 * np.median(each):.0f}" for each in (theirs, ours)]
        ratios = [f"{summary(theirs / ours):.0f}" for summary in (np.median, np.min)]
        rows.append([name, len(sample), *times, *ratios])
    print_table(
        ["median of", "series", "X-13, ms", "`auto`, ms", "times as fast", "at least"], rows
    )


if __name__ == "__main__":
    main()
