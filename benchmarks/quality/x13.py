"""X-13's entries. They are slow, so their scores are kept in `x13_scores.csv`.

Each row has a fingerprint of its series and of X-13's spec. A row that no longer matches is
ignored, and the series is run again. Delete the file after a change to how scores are worked out.
"""

import csv
import zlib
from functools import partial
from pathlib import Path

from benchmarks.quality.scores import Score, score, series_of
from tests.peers.x13 import AIRLINE_MODEL, AUTOMATIC_MODEL, AUTOMATIC_SEATS, run_x13

CACHE = Path(__file__).with_name("x13_scores.csv")
MOST_SECONDS = 30  # By the clock, so add scores only on an idle machine.
SEATS, X11 = "X-13 SEATS", "X-13 X-11"
AIRLINE_SEATS, AIRLINE_X11 = "X-13 airline SEATS", "X-13 airline X-11"
ENTERED = {"tuning": [SEATS, AIRLINE_SEATS], "reporting": [SEATS, X11, AIRLINE_SEATS]}

# The spec, and the table of the adjusted series.
SPECS = {
    SEATS: (AUTOMATIC_SEATS, "s11"),
    X11: (AUTOMATIC_MODEL + " x11{save=d11}", "d11"),
    AIRLINE_SEATS: (AIRLINE_MODEL + " seats{save=s11}", "s11"),
    AIRLINE_X11: (AIRLINE_MODEL + " x11{save=d11}", "d11"),
}


def adjusted(entrant, series):
    body, table = SPECS[entrant]
    return run_x13(series, body, needs=[table], timeout=MOST_SECONDS).table(table)


def scores(entrant, subjects):
    """From the cache. What it lacks is run and added at once, so a run can be cut and resumed."""
    known = cached()
    for subject in subjects:
        if (row := key(entrant, subject)) not in known:
            known[row] = new = score(partial(adjusted, entrant), subject)
            with CACHE.open("a", newline="") as file:
                figures = [new.outcome, f"{new.miss:.6g}", int(new.seasonality_left)]
                csv.writer(file, lineterminator="\n").writerow([*row, *figures])
    return [known[key(entrant, subject)] for subject in subjects]


def cached():
    if not CACHE.exists():
        return {}
    rows = csv.reader(CACHE.read_text().splitlines())
    return {
        tuple(row): Score(outcome, float(miss), left == "1") for *row, outcome, miss, left in rows
    }


def key(entrant, subject):
    series = series_of(subject)
    content = repr((SPECS[entrant], series.timeline.label(0), series.values.tolist()))
    return entrant, series.name, f"{zlib.crc32(content.encode()):08x}"
