"""The tests that decide which calendar effects to keep, and the search for Easter's window."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sabl_core.calendar.trading_day import CONTRAST_NAMES
from sabl_core.models.regarima.calendar_effects import USUAL_WINDOW, Calendar, easter_of, is_stock
from sabl_core.models.regarima.feast_search import with_feasts
from sabl_core.models.regarima.regression import Estimate, Source, Term

_MOST_WINDOW_ROUNDS = 3
_PARAMETER = 2.0
"""What a parameter adds to AIC."""
# Most series are flows, and the weekday on which a month ends tells much of its mix of days.
_STOCK_OR_NOT = {"off": [(False, 0)], "on": [(True, 0)], "test": [(False, 0), (True, 6)]}

_Candidate = tuple[list[Term], float]  # Terms, and what is added to the AICc of their fit.


def decide(calendar: Calendar, estimate: Estimate, is_log: bool) -> Estimate:
    """The fit of least AICc, deciding one effect at a time, each with the errors refitted."""
    options = calendar.options

    def candidate(terms: list[Term], penalty: float = 0.0) -> _Candidate:
        return terms, penalty + _significance_penalty(len(terms), options.significance)

    if options.trading_day == "test":
        kinds = [options.day_contrasts] if options.day_contrasts else list(CONTRAST_NAMES)
        days = [
            candidate(calendar.trading_day(kind, stock), penalty)
            for stock, penalty in _STOCK_OR_NOT[options.stock_trading_day or "off"]
            for kind in kinds
        ]
        estimate = _best_of(estimate, "trading_day", days)
    if calendar.leap_year_choice == "test":
        kept, leap_year = estimate.terms_from("trading_day"), calendar.leap_year()
        is_flow = bool(kept) and not is_stock(kept)
        leap_years = [candidate([leap_year])] if is_flow or options.leap_year else []
        if is_flow and is_log and not (options.leap_year or options.month_length):
            # A few leap years say little, so a day is first presumed to bring a day's share.
            share = 12 / (calendar.periods.months_each * 365.25)
            leap_years.append(([replace(leap_year, held=share)], -2 * _PARAMETER))
        estimate = _best_of(estimate, "leap_year", leap_years)
    if options.easter == "test":
        window = options.easter_window or _best_window(calendar, estimate)
        for_the_search = 0.0 if options.easter_window else _PARAMETER
        easter = candidate([calendar.easter(window)], for_the_search)
        estimate = _best_of(estimate, "easter", [easter])
    if options.find_feasts:
        estimate = with_feasts(calendar, estimate)
    return estimate if options.easter_window else _with_best_window(calendar, estimate)


def _significance_penalty(count: int, significance: float | None) -> float:
    """What turns AIC's test of `count` terms into a likelihood-ratio test at this level."""
    if significance is None:
        return 0.0
    from scipy.special import chdtri

    return float(chdtri(count, significance)) - _PARAMETER * count


def _best_of(estimate: Estimate, source: Source, candidates: list[_Candidate]) -> Estimate:
    """The best fit among the one with no term from `source`, and one for each candidate."""
    present = [(term.name, term.held) for term in estimate.terms_from(source)]
    best = _replacing(estimate, source, []).refitted() if present else estimate
    least = best.aicc
    for terms, penalty in candidates:
        if source != "easter" and present == [(term.name, term.held) for term in terms]:
            trial = estimate
        else:
            trial = _replacing(estimate, source, terms)
            if trial.spare_degrees_of_freedom < 0 or trial.first_dependent() is not None:
                continue
            trial = trial.refitted()
        if trial.aicc + penalty < least:
            best, least = trial, trial.aicc + penalty
    return best


def _with_best_window(calendar: Calendar, estimate: Estimate) -> Estimate:
    for _ in range(_MOST_WINDOW_ROUNDS):
        easter = easter_of(estimate)
        if easter is None or (window := _best_window(calendar, estimate)) == easter.window:
            break
        estimate = _replacing(estimate, "easter", [calendar.easter(window)]).refitted()
    return estimate


def _best_window(calendar: Calendar, estimate: Estimate) -> int:
    """The window that leaves the least sum of squares, with the error model as it stands."""
    gains = _replacing(estimate, "easter", []).gains(calendar.easter_windows)
    # Windows that the sample cannot tell apart tie, and the shortest of them is taken.
    return int(np.argmax(gains >= gains.max() * (1 - 1e-9))) + 1 if gains.any() else USUAL_WINDOW


def _replacing(estimate: Estimate, source: Source, terms: Sequence[Term]) -> Estimate:
    if not terms and not estimate.terms_from(source):
        return estimate
    return estimate.with_terms([*(t for t in estimate.all_terms if t.source != source), *terms])
