"""What is measured of an entrant: a function from a series to its adjusted values.

Nothing here uses the product's own statistics, so a change to them cannot move a score.
"""

import subprocess
from dataclasses import dataclass

import numpy as np
from scipy.stats import chi2, f_oneway

from benchmarks.quality.real import earlier
from benchmarks.quality.simulated import Case
from sabl_core.errors import SablError
from tests.peers.x13 import X13Error


@dataclass
class Score:
    outcome: str = "answered"  # Or "failed", or "too slow".
    miss: float = np.nan  # The error on a simulated case, or the revision on a real series.
    seasonality_left: bool = False


def series_of(subject):
    return subject.series if isinstance(subject, Case) else subject


def score(adjust, subject):
    """Score `adjust` on a simulated case or a real series."""
    try:
        if isinstance(subject, Case):
            return Score(miss=error(adjust(subject.series), subject))
        first, final = adjust(earlier(subject)), adjust(subject)
    except (SablError, X13Error):
        return Score("failed")
    except subprocess.TimeoutExpired:
        return Score("too slow")
    return Score(
        miss=revision(first, final, subject),
        seasonality_left=has_seasonality(final, subject.period),
    )


def error(adjusted, case):
    """The root mean square error, so that a wrong level counts."""
    errors = adjusted - case.truth
    return float(np.sqrt(np.mean((errors / case.truth if case.multiplicative else errors) ** 2)))


def revision(first, final, series):
    """How far the last year of `first` moves, in units of the series' usual change."""
    last_year = slice(len(first) - series.period, len(first))
    moved = np.abs(first[last_year] - final[last_year]) / series.values[last_year]
    return float(moved.mean() / np.abs(np.diff(np.log(series.values))).mean())


def has_seasonality(adjusted, period):
    """Whether Maravall's QS, or an F test on the last five years, finds any at the 1% level."""
    changes = np.diff(np.log(adjusted) if adjusted.min() > 0 else adjusted)
    changes -= changes.mean()
    count, lags = len(changes), np.array([period, 2 * period])
    correlations = np.array([changes[lag:] @ changes[:-lag] for lag in lags]) / (changes @ changes)
    positive = np.maximum(correlations, 0) * (correlations[0] > 0)
    qs = count * (count + 2) * np.sum(positive**2 / (count - lags))
    recent = changes[-5 * period :].reshape(5, period)
    return bool(min(chi2.sf(qs, 2), f_oneway(*recent.T).pvalue) < 0.01)
