"""What makes a result fit to publish: the options that keep its level where a spec leaves them
out, and the warnings about its sign, its level or an explosion."""

import math
from collections.abc import Iterator

import numpy as np

from sabl_core.diagnostics.statistics.faults import NOTABLE_LEVEL_GAP, level_gap, wrong_sign
from sabl_core.diagnostics.verdict.remedies import for_level, for_sign
from sabl_core.errors import Notice
from sabl_core.numerics.arrays import GappyArray, value_range
from sabl_core.series import Series
from sabl_core.smoothing.order import centers
from sabl_core.spec import Spec
from sabl_core.transform.signs import may_take_logs

INVERSE_EXPLODES = "inverse_explodes"

_MOST_MAGNIFICATION = 1.5
# Forcing the year of a collapse would bend its neighbours, and the months before the fall.
_TOTALS_LIMIT = 0.1


def as_asked(spec: Spec) -> Spec:
    """With its implied power, and with the level left alone if a bare procedure is asked for.

    X-11 on a scale that is given is asked for its Census numbers.
    """
    if spec.implied_power != spec.power:
        spec = spec.but(power=spec.implied_power)
    is_census = spec.method == "x11" and not may_take_logs(spec)
    is_bare = spec.bias_correction == "none" or (is_census and spec.bias_correction is None)
    return spec.but(annual_totals=False) if is_bare and spec.annual_totals is None else spec


def with_correction(spec: Spec) -> Spec:
    """The spec with the bias correction that suits its power, unless it has one."""
    if spec.bias_correction is not None:
        return spec
    is_unbiased = spec.power == 1 or spec.method == "x11"  # That works in the data's own units.
    return spec.but(bias_correction="none" if is_unbiased else "normalize")


def remaining_bias(series: Series, adjusted: GappyArray, spec: Spec, cycle: int) -> float:
    """In logs, how far normalized factors still leave a level that has no annual totals to force.

    Those of small counts take up some of the noise. The bias is counted in full from half as much
    again as a notable one, so that no new value makes the level jump.
    """
    if spec.bias_correction != "normalize" or spec.power != 0 or series.timeline.is_annual_cycle:
        return 0.0
    gap = level_gap(series, adjusted, cycle) or 0.0
    share = min(max(2 * (abs(gap) / NOTABLE_LEVEL_GAP - 1), 0), 1)
    return share * math.log1p(gap) if gap > -1 else 0.0


def with_totals_settled(series: Series, adjusted: GappyArray, spec: Spec) -> tuple[Spec, str]:
    """Totals that are left open are forced if the level is still off. The text says why, if so.

    That happens where the seasonal is so large that noise in a few seasons moves a year's total.
    """
    if spec.annual_totals is not None:
        return spec, ""
    gap = level_gap(series, adjusted, series.period) if series.timeline.is_annual_cycle else None
    if gap is None or abs(gap) <= NOTABLE_LEVEL_GAP:
        return spec.but(annual_totals=False), ""
    reason = (
        f"The median year's adjusted total was {abs(gap):.1%} from the observed one. A year that "
        f"is over {_TOTALS_LIMIT:.0%} from it is left as it is."
    )
    return spec.but(annual_totals=True, annual_totals_limit=_TOTALS_LIMIT), reason


def result_warnings(
    series: Series, adjusted: GappyArray, spec: Spec, cycle: int
) -> Iterator[Notice]:
    if value_range(adjusted)[0] <= 0 and (wrong := wrong_sign(series, adjusted)).any():
        yield Notice(
            "adjusted_not_positive",
            f"The series is never negative, but its adjusted value is not above zero at "
            f"{series.dates_where(wrong)}. {for_sign(series, spec).advice}",
        )
    gap = level_gap(series, adjusted, cycle)
    if gap is not None and abs(gap) > NOTABLE_LEVEL_GAP:
        yield Notice(
            "level_gap",
            f"In the median cycle the adjusted total is {abs(gap):.1%} from the observed one, and "
            f"more often {'over' if gap > 0 else 'under'} it. {for_level(series, spec).advice}",
        )
    if spec.power is not None and spec.power < 0:
        yield from _explosions(series, adjusted, spec.power)


def _explosions(series: Series, adjusted: GappyArray, power: float) -> Iterator[Notice]:
    """The inverse of a negative power has a pole, which a high value in a low season nears."""
    ratios = adjusted / series.values
    usual = np.resize(centers(ratios, series.period, False), len(ratios))
    if np.count_nonzero(exploded := ratios > _MOST_MAGNIFICATION * np.maximum(usual, 1)):
        yield Notice(
            INVERSE_EXPLODES,
            f"Under the power {power:g}, the adjustment explodes at "
            f"{series.dates_where(exploded)}, to as much as {ratios[exploded].max():,.1f} times "
            "the observed value. Use power 0.",
        )
