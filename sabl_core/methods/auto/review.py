"""The look that `auto` takes at its own result: at its sign, and at its level."""

from dataclasses import replace

from sabl_core.diagnostics.level import NOTABLE_LEVEL_GAP, level_gap
from sabl_core.methods.contract import Plan
from sabl_core.result import Decomposition
from sabl_core.result.auto import Decision
from sabl_core.series import Series

# Forcing the year of a collapse would bend its neighbours, and the months before the fall.
_TOTALS_LIMIT = 0.1


def with_annual_totals(series: Series, plan: Plan, result: Decomposition) -> Plan | None:
    """The plan with totals forced, if factors that average 1 still leave them off.

    That happens where the seasonal is so large that noise in a few seasons moves a year's total.
    """
    if plan.spec.annual_totals or not series.timeline.is_annual_cycle:
        return None
    gap = level_gap(series, result.adjusted, series.period)
    if gap is None or abs(gap) <= NOTABLE_LEVEL_GAP:
        return None
    reason = (
        f"The median year's adjusted total was {abs(gap):.1%} from the observed one. A year that "
        f"is over {_TOTALS_LIMIT:.0%} from it is left as it is."
    )
    spec = plan.spec.but(annual_totals=True, annual_totals_limit=_TOTALS_LIMIT)
    decision = Decision(topic="level", choice="annual totals forced", reason=reason)
    return with_decision(replace(plan, spec=spec), decision)


def with_decision(plan: Plan, decision: Decision) -> Plan:
    """The plan with this decision in place of any on its topic."""
    details = plan.details["auto"]
    decisions = {each.topic: each for each in (*details.decisions, decision)}
    return replace(plan, details={"auto": replace(details, decisions=list(decisions.values()))})
