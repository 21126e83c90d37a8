"""The tests that decide which effects to keep, and the search for Easter's window."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from sabl_core.calendar.regressors import western_easter_windows
from sabl_core.models.regarima.regression import Estimate, pooled
from sabl_core.models.regarima.regressors.calendar import (
    USUAL_WINDOW,
    Calendar,
    EasterTerm,
    FeastTerm,
    easter_of,
    feasts_of,
    is_stock,
)
from sabl_core.models.regarima.regressors.design import PriorTerm, Source, Term
from sabl_core.numerics.arrays import FloatArray
from sabl_core.spec.calendar import MOST_HOLIDAYS, Holiday
from sabl_core.spec.days import Feast

_MOST_WINDOW_ROUNDS = 3
_FAINTEST_EASTER = 6.0  # As a t².
_PARAMETER = 2.0
"""What a parameter adds to AIC."""
# Most series are flows, and the weekday on which a month ends tells much of its mix of days.
_STOCK_OR_NOT = {"off": [(False, 0)], "on": [(True, 0)], "test": [(False, 0), (True, 6)]}

_Candidate = tuple[list[Term], float]  # Terms, and what is added to the AICc of their fit.


def decide(calendar: Calendar, estimate: Estimate, screens: bool, feast_share: float) -> Estimate:
    """The fit of least AICc, deciding one effect at a time, each with the errors refitted.

    A first feast needs `feast_share` of the usual evidence.
    """
    options = calendar.options
    is_joint = options.leap_year_prior and options.leap_year is None
    if options.trading_day == "test":
        sources: list[Source] = ["trading_day", "leap_year"] if is_joint else ["trading_day"]
        estimate = _best_of(estimate, sources, _trading_days(calendar, is_joint), screens)
    if calendar.leap_year_choice == "test" and not is_joint:
        estimate = _best_of(estimate, ["leap_year"], _leap_years(calendar, estimate), screens)
    if options.easter == "test":
        estimate = _best_of(estimate, ["easter"], _easters(calendar, estimate), screens)
    if options.find_feasts:
        estimate = with_feasts(calendar, estimate, feast_share)
    is_settled = options.easter_window or (options.easter_windows and options.easter == "test")
    return estimate if is_settled else _with_best_window(calendar, estimate)


def with_faint_easter(calendar: Calendar, estimate: Estimate) -> Estimate:
    """With a share of an Easter that just missed its strict test, so that no cliff is left there.

    The share rises from none to all as the evidence nears the level of that test. In a country
    that keeps Easter, it rises sooner.
    """
    if calendar.options.easter != "test" or easter_of(estimate):
        return estimate
    window, gain = max(_windows(calendar, estimate).items(), key=lambda each: each[1])
    least = _FAINTEST_EASTER
    needed = 2 * _PARAMETER + _significance_penalty(1, calendar.options.significance)
    if "easter" in calendar.national_feasts:
        least, needed = _PARAMETER, least
    if gain <= least:
        return estimate
    term = calendar.easter(window)
    whole = estimate.with_terms([*estimate.all_terms, term])
    if not whole.is_estimable:
        return estimate
    share = min((gain - least) / (needed - least), 1)
    size = share * float(whole.coefficients[-1])
    return estimate.with_terms([*estimate.all_terms, replace(term, held=size)])


def decide_together(estimate: Estimate, terms: list[Term]) -> Estimate:
    """The fit without these terms, unless they lower AICc."""
    without = estimate.with_terms(t for t in estimate.all_terms if t not in terms).refitted()
    return estimate if estimate.aicc < without.aicc else without


def _candidate(calendar: Calendar, terms: list[Term], penalty: float = 0.0) -> _Candidate:
    count = sum(not isinstance(term, PriorTerm) for term in terms)
    return terms, penalty + _significance_penalty(count, calendar.options.significance)


def _trading_days(calendar: Calendar, with_leap_year: bool) -> list[_Candidate]:
    options, candidates = calendar.options, []
    for stock, penalty in _STOCK_OR_NOT[options.stock_trading_day or "off"]:
        leap_year = calendar.leap_year() if with_leap_year and not stock else []
        for grouping in calendar.groupings[: 2 if stock else None]:
            terms = calendar.trading_day(grouping, stock) + leap_year
            # A grouping that was picked from several counts as one more parameter.
            is_picked = options.day_groups == "test" and not isinstance(grouping, str)
            candidates.append(_candidate(calendar, terms, penalty + _PARAMETER * is_picked))
    return candidates


def _leap_years(calendar: Calendar, estimate: Estimate) -> list[_Candidate]:
    options, terms = calendar.options, calendar.leap_year()
    days = estimate.terms_from("trading_day")
    is_flow = bool(days) and not is_stock(days)
    candidates = [_candidate(calendar, terms)] if is_flow or options.leap_year else []
    if (
        is_flow
        and calendar.is_log
        and not (options.leap_year or options.month_length or options.regime)
    ):
        # A few leap years say little, so a day is first presumed to bring a day's share.
        share = 12 / (calendar.periods.months_each * 365.25)
        candidates.append(([replace(terms[0], held=share)], -2 * _PARAMETER))
    return candidates


def _easters(calendar: Calendar, estimate: Estimate) -> list[_Candidate]:
    options = calendar.options
    if options.easter_window or options.easter_windows:
        windows = [options.easter_window] if options.easter_window else _windows(calendar, estimate)
        return [_candidate(calendar, [calendar.easter(window)]) for window in windows]
    # The window that was searched for is one more parameter.
    return [_candidate(calendar, [calendar.easter(_best_window(calendar, estimate))], _PARAMETER)]


@lru_cache(maxsize=64)
def _significance_penalty(count: int, significance: float | None) -> float:
    """What turns AIC's test of `count` terms into a likelihood-ratio test at this level."""
    if significance is None or count == 0:
        return 0.0
    from scipy.special import chdtri

    return float(chdtri(count, significance)) - _PARAMETER * count


def _best_of(
    estimate: Estimate, sources: list[Source], candidates: list[_Candidate], screens: bool
) -> Estimate:
    """The best fit among the one with no term from `sources`, and one for each candidate."""
    penalties = {_replacing(estimate, sources, []): 0.0}
    for terms, penalty in candidates:
        if (trial := _replacing(estimate, sources, terms)).spare_degrees_of_freedom >= 0:
            penalties.setdefault(trial, penalty)
    best, least = estimate, math.inf
    if estimate in penalties:
        least = estimate.aicc + penalties.pop(estimate)
    hopes = (
        _hoped_aiccs(list(penalties), estimate) if screens else dict.fromkeys(penalties, -math.inf)
    )
    # The likely winner goes first, to set a high bar.
    for trial in sorted(penalties, key=lambda trial: hopes[trial] + penalties[trial]):
        if hopes[trial] + penalties[trial] < least and trial.design.first_dependent is None:
            fit = trial.refitted()
            if fit.aicc + penalties[trial] < least:
                best, least = fit, fit.aicc + penalties[trial]
    return best


def _hoped_aiccs(trials: list[Estimate], fitted: Estimate) -> dict[Estimate, float]:
    """The least that a refit of each is likely to reach, from the error model of `fitted`.

    Terms that change the likelihood little also leave that model near its best.
    """
    hopes = {}
    for trial, held in zip(trials, pooled(trials), strict=True):
        gain = 2 * (held.log_likelihood - fitted.log_likelihood)
        hopes[trial] = held.aicc - max(gain, -gain / 2)
    return hopes


def _with_best_window(calendar: Calendar, estimate: Estimate) -> Estimate:
    for _ in range(_MOST_WINDOW_ROUNDS):
        easter = easter_of(estimate)
        if easter is None or (window := _best_window(calendar, estimate)) == easter.window:
            break
        estimate = _replacing(estimate, ["easter"], [calendar.easter(window)]).refitted()
    return estimate


def _best_window(calendar: Calendar, estimate: Estimate) -> int:
    """The window that leaves the least sum of squares, with the error model as it stands."""
    gains = _windows(calendar, estimate)
    best = max(gains, key=gains.__getitem__)
    return best if gains[best] or calendar.options.easter_windows else USUAL_WINDOW


def _windows(calendar: Calendar, estimate: Estimate) -> dict[int, float]:
    """The t² of each that is allowed. Of any that the sample cannot tell apart, the shortest."""
    gains = _replacing(estimate, ["easter"], []).gains(calendar.easter_windows).tolist()
    distinct, last = {}, math.nan
    for window in sorted(calendar.options.easter_windows or range(1, len(gains) + 1)):
        if not math.isclose(gains[window - 1], last):
            distinct[window] = last = gains[window - 1]
    return distinct


def _replacing(estimate: Estimate, sources: list[Source], terms: Sequence[Term]) -> Estimate:
    present = [term for term in estimate.all_terms if term.source in sources]
    if list(map(_form, terms)) == list(map(_form, present)):
        return estimate
    others = [term for term in estimate.all_terms if term.source not in sources]
    return estimate.with_terms([*others, *terms])


def _form(term: Term) -> tuple[str, float | None, int | None]:
    return term.name, term.held, term.window if isinstance(term, EasterTerm) else None


# The search for moving feasts that a spec does not name.
#
# Some eighty windows are tried on a series that most likely keeps none of them, so one is taken
# only on evidence far beyond the usual levels.

# In units of −2 log L: for a first feast that nothing suggests, for one that the given country
# keeps, and for a further window of a calendar that was found.
_FIRST_COST = 24.0
_NATIONAL_COST = 14.0
_STOCK_COST = 6.0  # Few series are stocks.
_FURTHER_COST = 11.0
_MOST_WINDOWS = 4
_CALENDARS: dict[Feast | None, Feast] = {"eid_al_adha": "eid_al_fitr"}


def with_feasts(calendar: Calendar, estimate: Estimate, share: float) -> Estimate:
    """The fit with the windows that earn their place, strongest first."""
    if earlier := feasts_of(estimate):
        estimate = estimate.with_terms(t for t in estimate.all_terms if t not in earlier).refitted()
    most_windows = min(_MOST_WINDOWS, MOST_HOLIDAYS - len(calendar.options.holidays or ()))
    first_cost = share * (_NATIONAL_COST if calendar.has_country else _FIRST_COST)
    for _ in range(most_windows if calendar.feast_windows.holidays else 0):
        if (better := _with_one_more(calendar, estimate, first_cost)) is None:
            break
        estimate = better
    return estimate


def _with_one_more(calendar: Calendar, estimate: Estimate, first_cost: float) -> Estimate | None:
    (holidays, columns), kept = calendar.feast_windows, feasts_of(estimate)
    gains = estimate.gains(columns)
    if gains.max() < (_FURTHER_COST if kept else first_cost) / 2:
        return None
    costs = _costs(holidays, kept, first_cost)
    # The two Easters often coincide, so one would be found for the other's days off.
    if (gains > costs / 2)[is_orthodox := [h.feast == "orthodox_easter" for h in holidays]].any():
        costs[is_orthodox] += estimate.gains(western_easter_windows(calendar.periods)).max()
    best = int(np.argmax(gains - costs))
    if gains[best] < costs[best] / 2:  # A refit of the error model would not make up the rest.
        return None
    term = calendar.feast(holidays[best], estimate.terms_from("holiday"))
    trial = estimate.with_terms([*estimate.all_terms, term])
    if not trial.is_estimable:
        return None
    trial = trial.refitted()
    return trial if trial.aicc - 2 + costs[best] < estimate.aicc else None


def _costs(holidays: list[Holiday], kept: list[FeastTerm], first_cost: float) -> FloatArray:
    calendars = {_CALENDARS.get(term.holiday.feast, term.holiday.feast) for term in kept}
    return np.array(
        [
            _FURTHER_COST
            if _CALENDARS.get(holiday.feast, holiday.feast) in calendars
            else first_cost + _STOCK_COST * holiday.stock
            for holiday in holidays
        ]
    )
