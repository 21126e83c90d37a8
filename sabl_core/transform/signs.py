"""The one set of rules that keeps a series that is never negative from being adjusted below zero.

Only logs are sure to, so the rules say when a series has to take them, and how they get past zeros.
"""

from typing import NamedTuple

import numpy as np

from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.transform.blend import USUAL_BLEND, blend_period, dormant, why_blend
from sabl_core.transform.closures import are_zeros_closures, closes_weekly

_LEAST_CYCLES = 2


class Scale(NamedTuple):
    spec: Spec
    """With its power, and its way past any zeros."""
    reason: str


def scale_by_signs(series: Series, given: Spec) -> Scale | None:
    """The scale that the values call for, unless plain logs and no transform are both open."""
    may_close = given.method in ("auto", "harmonic")
    is_closed = may_close and are_zeros_closures(series)
    if (negative := series.values < 0).any():
        reason = f"The series is negative at {series.dates_where(negative)}."
        return Scale(given.but(power=1.0, zeros_as_outliers=is_closed), reason)
    is_zero, is_dormant = series.values == 0, dormant(series.values, blend_period(series))
    needed = _LEAST_CYCLES * series.period
    if is_zero.any() and np.count_nonzero((series.values >= 0) & ~is_dormant) < needed:
        return Scale(given.but(power=1.0), "The series is zero for most of its length.")
    if is_closed:
        reason = "The zeros are closures: they lie far below all else, or keep their weekly times."
        return Scale(given.but(power=0.0, zeros_as_outliers=True), reason)
    if cause := why_blend(series):
        reason = f"{cause}, so {USUAL_BLEND:.0%} of its moving mean is mixed in before logs."
        closes = may_close and closes_weekly(series)
        return Scale(given.but(power=0.0, blend=USUAL_BLEND, zeros_as_outliers=closes), reason)
    if not is_zero.any():
        return None
    if np.count_nonzero(series.values > 0) < needed:
        return Scale(given.but(power=1.0), "Without its zeros the series has under two cycles.")
    reason = (
        f"The series is zero at {series.dates_where(is_zero)}. Logs keep it from going negative, "
        "and those points are left out of the fit."
    )
    return Scale(given.but(power=0.0, zeros_as_outliers=True), reason)


def in_logs(series: Series, given: Spec) -> Spec | None:
    """The spec with logs and their way past any zeros, if the series can take them."""
    scale = scale_by_signs(series, given)
    if scale is None:
        return given.but(power=0.0)
    return scale.spec if scale.spec.power == 0 else None


def may_take_logs(given: Spec) -> bool:
    """Whether the spec leaves the transform to us. X-13's test stands, to give its numbers."""
    search = given.power_search
    is_open = search is None or (0 in search.grid and search.rule != "aicc")
    return is_open and given.implied_power is None and not (given.x11 and given.x11.mode)


def logs_in_advance(series: Series, given: Spec) -> Scale | None:
    """The logs that zeros or an off season call for, in place of a named method's own choice.

    A search that is asked for stands, and so does a paper's bare procedure.
    """
    is_asked = given.power_search is not None or given.bias_correction == "none"
    if is_asked or given.method == "auto" or not may_take_logs(given):
        return None
    scale = scale_by_signs(series, given)
    return scale if scale and scale.spec.power == 0 else None
