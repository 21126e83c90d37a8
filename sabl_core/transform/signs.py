"""The scale that negative values, zeros or an erratic off season force on a series."""

import numpy as np

from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.transform.blend import USUAL_BLEND, blend_period, dormant, why_blend


def scale_by_signs(series: Series, given: Spec) -> tuple[Spec, str] | None:
    """The spec with that scale and the reason for it, unless plain logs are open to the series."""
    if (negative := series.values < 0).any():
        return given.but(power=1.0), f"The series is negative at {series.dates_where(negative)}."
    is_zero, is_dormant = series.values == 0, dormant(series.values, blend_period(series))
    if np.count_nonzero((series.values >= 0) & ~is_dormant) < 2 * series.period:
        return given.but(power=1.0), "The series is zero for most of its length."
    if cause := why_blend(series):
        reason = f"{cause}, so {USUAL_BLEND:.0%} of its moving mean is mixed in before logs."
        return given.but(power=0.0, blend=USUAL_BLEND), reason
    if is_zero.any() and np.count_nonzero(series.values > 0) < 2 * series.period:
        return given.but(power=1.0), "Without its zeros the series has under two cycles."
    if is_zero.any():
        reason = (
            f"The series is zero at {series.dates_where(is_zero)}. Logs keep it from going "
            "negative, and those points are left out of the fit."
        )
        return given.but(power=0.0, zeros_as_outliers=True), reason
    return None
