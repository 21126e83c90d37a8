"""The scale on which `auto` works: logs or none, and how logs get past zeros."""

from sabl_core.methods.auto import reasons
from sabl_core.result.methods import Decision
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.transform.signs import Scale, scale_by_signs


def settled_by_values(series: Series, given: Spec) -> Scale | None:
    """The spec with its scale and the reason for it, unless that takes a fit to decide."""
    if given.power is not None:
        return Scale(given, reasons.GIVEN)
    if given.power_search is not None:
        return None
    return scale_by_signs(series, given)


def decision(spec: Spec, reason: str) -> Decision:
    assert spec.power is not None
    choice = {0.0: "logs", 1.0: "none"}.get(spec.power, f"power {spec.power:g}")
    return Decision(topic="transform", choice=choice, reason=reason)
