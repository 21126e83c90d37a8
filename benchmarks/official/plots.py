"""The worst adjustments, drawn for a person to judge."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.official.scores import revision_ratio

_ROWS, _COLUMNS = 10, 3


def draw_worst(path, subjects, scores, base):
    """Those with a fault or a flagged verdict, and then the most revised beside SEATS."""

    def badness(row):
        _, own, theirs = row
        faults = own.goes_negative + own.has_seasonality + (own.level_gap > 0.01)
        return faults + len(own.answer.faults), np.nan_to_num(revision_ratio(own, theirs))

    answered = [row for row in zip(subjects, scores, base, strict=True) if row[1].answer]
    figure = Figure(figsize=(20, 22), layout="constrained")
    worst = sorted(answered, key=badness, reverse=True)
    for axes, (subject, own, _) in zip(figure.subplots(_ROWS, _COLUMNS).flat, worst, strict=False):
        series = subject.series
        dates = series.timeline.moments(0, len(series))
        axes.plot(dates, series.values, color="0.7", linewidth=0.7)
        axes.plot(dates, own.answer.adjusted)
        if subject.official is not None:
            axes.plot(dates, subject.official, linewidth=0.8)
        axes.set_title(" ".join([series.name, *own.answer.faults]), fontsize=10, parse_math=False)
    figure.savefig(path, dpi=80)
