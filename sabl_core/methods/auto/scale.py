"""The scale on which `auto` works: logs or none, and how logs get past zeros."""

from sabl_core.methods.auto import reasons
from sabl_core.result.methods import Decision
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.transform.selection import select
from sabl_core.transform.signs import Scale, scale_by_signs

LOG_MARGIN = 18.0
"""In −2 log L. Logs cannot go negative, and a choice that flips revises every value."""


def settled_by_values(series: Series, given: Spec) -> Scale | None:
    """The spec with its scale and the reason for it, unless that takes a fit to decide."""
    if given.power is not None:
        return Scale(given, reasons.GIVEN)
    if given.power_search is not None:
        return None
    return scale_by_signs(series, given)


def settled_without_fit(series: Series, given: Spec) -> Scale | None:
    """Likewise, or by the search for a power that the spec asks for."""
    if given.power is None and given.power_search:
        return Scale(given.but(power=select(series, given.power_search).power), reasons.SEARCHED)
    return settled_by_values(series, given)


def decision(spec: Spec, reason: str) -> Decision:
    assert spec.power is not None
    choice = {0.0: "logs", 1.0: "none"}.get(spec.power, f"power {spec.power:g}")
    return Decision(topic="transform", choice=choice, reason=reason)
