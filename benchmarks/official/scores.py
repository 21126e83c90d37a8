"""One entrant's score on one series, and the table of them all."""

from dataclasses import dataclass, field

import numpy as np

from benchmarks.official import measures
from benchmarks.official.entrants import Answer
from benchmarks.official.folder import vintage
from benchmarks.timing import print_table


@dataclass
class Score:
    answer: Answer | None
    level_gap: float = np.nan
    goes_negative: bool = False
    has_seasonality: bool = False
    distance: float = np.nan
    revisions: dict = field(default_factory=dict)  # By the year of the cut.
    first_errors: dict = field(default_factory=dict)  # Likewise, against the publisher's figures.
    flips: bool = False


def score(adjust, subject, cuts):
    series = subject.series
    if (answer := adjust(series, judged=True)) is None:
        return Score(None)
    final = answer.adjusted
    vintages = {year: cut for year in cuts if (cut := vintage(series, year)) is not None}
    earlier = {year: a for year, cut in vintages.items() if (a := adjust(cut, judged=False))}
    return Score(
        answer,
        level_gap=measures.level_gap(series, final),
        goes_negative=measures.goes_negative(series, final),
        has_seasonality=measures.has_seasonality(final, series.period),
        distance=np.nan if subject.official is None else measures.distance(final, subject.official),
        revisions={
            y: measures.revision(a.adjusted, final, series.period) for y, a in earlier.items()
        },
        first_errors={
            y: measures.revision(a.adjusted, subject.official, series.period)
            for y, a in earlier.items()
            if subject.official is not None
        },
        flips=len({a.power for a in (answer, *earlier.values())} - {None}) > 1,
    )


def revision_ratio(own, base):
    return _ratio_over_cuts(own.revisions, base.revisions)


def _ratio_over_cuts(own, base):
    """Over those that both adjusted."""
    years = own.keys() & base.keys()
    return _ratio(*(np.nansum([each[year] for year in years]) for each in (own, base)))


def print_scores(scores, base, subjects):
    """`scores` has a list for each entrant, and `base` is the one that ratios are to."""
    counts = {
        "no answer": lambda s: s.answer is None,
        "never negative, but adjusted below zero": lambda s: s.goes_negative,
        "level gap over 1%": lambda s: s.level_gap > 0.01,
        "seasonality left": lambda s: s.has_seasonality,
    }
    ratios = {
        "revisions": revision_ratio,
        "first-estimate error": lambda a, b: _ratio_over_cuts(a.first_errors, b.first_errors),
        "distance from the official series": lambda a, b: _ratio(a.distance, b.distance),
    }
    rows = [[label, *(sum(map(f, own)) for own in scores.values())] for label, f in counts.items()]
    for label, ratio in ratios.items():
        pooled = (
            np.exp(np.nanmean(np.log(list(map(ratio, own, base))))) for own in scores.values()
        )
        rows.append([f"{label}, against SEATS", *(f"{each:.2f}" for each in pooled)])
    print_table([f"of {len(subjects)}", *scores], rows)

    ours = scores["auto"]
    answers = [(s.answer, subject) for s, subject in zip(ours, subjects, strict=True) if s.answer]
    published = [answer.verdict for answer, subject in answers if subject.official is not None]
    print(f"Annual totals forced: {sum(answer.forced for answer, _ in answers)}")
    print(f"Transform differs between cuts: {sum(s.flips for s in ours)}")
    print(
        f"Verdicts on the {len(published)} that are published: {published.count('fail')} fail, "
        f"{published.count('warn')} warn"
    )


def _ratio(own, base):
    """Missing where either left the series as it is, and so has nothing to measure."""
    return own / base if own > 0 and base > 0 else np.nan
