"""The route of `auto` for a series that gets no model: STL, with each cycle that the data shows."""

from collections.abc import Iterator

from sabl_core.methods.auto import reasons, scale
from sabl_core.methods.auto.evidence import Evidence, seasonality_evidence
from sabl_core.methods.auto.plans import NO_SEASONALITY, handed_over, unadjusted, whole_cycles
from sabl_core.methods.auto.windows import stl_options
from sabl_core.methods.contract import Plan
from sabl_core.methods.harmonic.grid import DAYS_IN_YEAR
from sabl_core.methods.harmonic.settings import has_usual_period
from sabl_core.series import Series
from sabl_core.smoothing.gaps import bridge
from sabl_core.spec import Spec
from sabl_core.spec.stl import StlOptions
from sabl_core.spec.transform import PowerSearch
from sabl_core.transform.selection import select
from sabl_core.transform.transformation import transform

LEAST_CYCLES = 2

_CYCLES_FOR_POWER = 3
_CYCLES_FOR_LONGER_PERIOD = 3


def plan(series: Series, given: Spec, why_no_model: str) -> Plan:
    spec, why_that_scale = scale.settled_by_values(series, given) or _by_amplitude(series, given)
    spec = spec.but(method="stl")
    transformed = transform(series, spec)
    own = seasonality_evidence(transformed.values, series.period, given)
    evidence = {series.period: own} | dict(longer_cycles(transformed, _CYCLES_FOR_LONGER_PERIOD))
    named = given.stl.periods if given.stl else None
    periods = named or [period for period, found in evidence.items() if found.is_seasonal]
    seasonality = reasons.seasonality(evidence)
    if not periods:
        return unadjusted(given, seasonality, NO_SEASONALITY)

    options = stl_options(transformed, periods, given.stl or StlOptions())
    decisions = (
        seasonality,
        reasons.method("stl", why_no_model),
        scale.decision(spec, why_that_scale),
        reasons.smoothing(options, given.stl),
    )
    return handed_over(spec.but(stl=options), decisions)


def _by_amplitude(series: Series, spec: Spec) -> tuple[Spec, str]:
    if whole_cycles(series, series.period) < _CYCLES_FOR_POWER:
        return spec.but(power=1.0), f"It takes {_CYCLES_FOR_POWER} cycles to show a need for one."
    power = select(series, spec.power_search or PowerSearch(grid=[0, 1])).power
    why = "Of logs and no transform, it leaves the seasonal's size less tied to the level."
    return spec.but(power=power), reasons.SEARCHED if spec.power_search else why


def longer_cycles(series: Series, least: int) -> Iterator[tuple[int, Evidence]]:
    """The week and the year, where the series has `least` of them and a shorter usual cycle.

    Each is tested on the means of days or of weeks, which the shorter cycles do not touch.
    """
    timeline, period = series.timeline, series.period
    week = timeline.points_in_week
    if week is None or week == 1 or period > week or not has_usual_period(timeline):
        return
    blocks = {week: period} if period < week else {}
    for cycle, block in (blocks | {round(week * DAYS_IN_YEAR / 7): week}).items():
        if cycle // block > 1 and whole_cycles(series, cycle) >= least:
            means = bridge(series.values)[: len(series) // block * block].reshape(-1, block)
            yield cycle, seasonality_evidence(means.mean(axis=1), cycle // block)
