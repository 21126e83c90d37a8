"""The scale on which `auto` works: logs or none, and how logs get past zeros."""

import numpy as np

from sabl_core.methods.auto import reasons
from sabl_core.result.auto import Decision
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.transform.blend import USUAL_BLEND, dormant, why_blend


def settled_by_values(series: Series, given: Spec) -> tuple[Spec, str] | None:
    """The spec with its scale and the reason for it, unless that takes a fit to decide."""
    if given.power is not None:
        return given, reasons.GIVEN
    if given.power_search is not None:
        return None
    if (negative := series.values < 0).any():
        return given.but(power=1.0), f"The series is negative at {series.dates_where(negative)}."
    is_zero, is_dormant = series.values == 0, dormant(series.values, series.period)
    if np.count_nonzero((series.values >= 0) & ~is_dormant) < 2 * series.period:
        return given.but(power=1.0), "The series is zero for most of its length."
    if cause := why_blend(series):
        reason = f"{cause}, so {USUAL_BLEND:.0%} of its moving mean is mixed in before logs."
        return given.but(power=0.0, blend=USUAL_BLEND), reason
    if is_zero.any():
        reason = (
            f"The series is zero at {series.dates_where(is_zero)}. Logs keep it from going "
            "negative, and those points are left out of the fit."
        )
        return given.but(power=0.0, zeros_as_outliers=True), reason
    return None


def decision(spec: Spec, reason: str) -> Decision:
    assert spec.power is not None
    choice = {0.0: "logs", 1.0: "none"}.get(spec.power, f"power {spec.power:g}")
    return Decision(topic="transform", choice=choice, reason=reason)
