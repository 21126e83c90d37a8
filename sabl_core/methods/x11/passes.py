"""X-11's three passes, table by table, as Ladiray and Quenneville (2001) set them out."""

from typing import NamedTuple

import numpy as np

from sabl_core.errors import Notice, SablError
from sabl_core.methods.contract import Task
from sabl_core.methods.x11.averages import centred_average
from sabl_core.methods.x11.extremes import (
    graduated_weights,
    needs_sigma_by_season,
    only_extremes,
    replace_extremes,
)
from sabl_core.methods.x11.filters import (
    NO_EARLIER_TREND,
    USUAL,
    choose_filter,
    estimate_seasonal,
    estimate_trend,
    extend_to_ends,
    with_next_year,
)
from sabl_core.methods.x11.modes import (
    USUAL_POWERS,
    adjust,
    irregular_of,
    model_power,
    modify_extremes,
    remove,
    with_extremes,
)
from sabl_core.methods.x11.settings import AUTOMATIC, FilterChoice, X11Settings
from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray, count_missing
from sabl_core.numerics.jit import kernel
from sabl_core.smoothing.gaps import fill_gaps
from sabl_core.spec.x11 import X11Mode
from sabl_core.transform.power import inverse


class Passes(NamedTuple):
    """The tables that outlive the passes, and what was chosen on the way."""

    c13: FloatArray
    c17: FloatArray
    d1: FloatArray
    d2: GappyArray
    d4: GappyArray
    d5: FloatArray
    d6: FloatArray
    d7: FloatArray
    d8: FloatArray
    d9: GappyArray
    d9a: FloatArray
    d10: FloatArray
    """Runs a year past the others."""
    d11: FloatArray
    d12: FloatArray
    filters: FilterChoice
    is_undecided: bool
    """Whether the final seasonal is 3x5 only because the ratio pointed to no filter."""
    ic_ratio: float
    moving_seasonality_ratio: float
    raised_at: int
    """A position at which a trend had to be made positive, or -1."""


@kernel
def run_passes(b1: FloatArray, filters: FilterChoice, settings: X11Settings) -> Passes:
    first, second = filters.first_seasonal, filters.second_seasonal
    period, phase, half = settings.period, settings.phase, settings.period // 2
    inner_phase = (phase + half) % period  # Of a table that lacks half a year at each end.

    # Pass B: a rough decomposition, to weigh the extreme values.
    b2 = centred_average(b1, period)
    b3 = remove(b1, b2, settings)[half:-half]
    trial = irregular_of(b3, estimate_seasonal(b3, first, inner_phase, settings), settings)
    b4_by_season = needs_sigma_by_season(trial, settings)
    b4 = replace_extremes(b3, graduated_weights(trial, inner_phase, b4_by_season, settings), period)
    b5 = extend_to_ends(estimate_seasonal(b4, first, inner_phase, settings), period)
    b6 = adjust(b1, b5, b2, settings)
    b7, trend_b = estimate_trend(b6, filters.trend_b, NO_EARLIER_TREND, settings)
    b8 = remove(b1, b7, settings)
    trial = irregular_of(b8, estimate_seasonal(b8, second, phase, settings), settings)
    b9 = replace_extremes(b8, graduated_weights(trial, phase, b4_by_season, settings), period)
    b10 = estimate_seasonal(b9, second, phase, settings)
    b11 = adjust(b1, b10, b7, settings)
    b13 = remove(b11, b7, settings)
    b17_by_season = needs_sigma_by_season(b13[: settings.forecast_start], settings)
    b17 = graduated_weights(b13, phase, b17_by_season, settings)

    # Pass C: the same without those extreme values, to weigh them for good.
    c1 = modify_extremes(b1, b7, b13, b17, settings)
    c2 = centred_average(c1, period)
    c4 = remove(c1, c2, settings)
    c5 = extend_to_ends(estimate_seasonal(c4[half:-half], first, inner_phase, settings), period)
    c6 = adjust(c1, c5, c2, settings)
    c7, trend_c = estimate_trend(c6, filters.trend_c, trend_b, settings)
    c9 = remove(c1, c7, settings)
    c10 = estimate_seasonal(c9, second, phase, settings)
    c11 = adjust(b1, c10, c7, settings)
    c13 = remove(c11, c7, settings)
    c17 = graduated_weights(c13, phase, b17_by_season, settings)

    # Pass D: the final components.
    d1 = modify_extremes(b1, c7, c13, c17, settings)
    d2 = centred_average(d1, period)
    d4 = remove(d1, d2, settings)
    d5 = extend_to_ends(estimate_seasonal(d4[half:-half], first, inner_phase, settings), period)
    d6 = adjust(d1, d5, d2, settings)
    d7, trend_d = estimate_trend(d6, filters.trend_d, trend_c, settings)
    modified = remove(d1, d7, settings)
    d8 = with_extremes(modified, c13, c17, settings)
    if settings.has_calendar_sigma and not settings.tests_calendar_sigma:
        # The Census program then takes the data's replacements from neighbours, as in pass B.
        replaced = replace_extremes(d8[: settings.forecast_start], c17, period)
        for i in range(len(replaced)):
            modified[i] = replaced[i]
    d9 = only_extremes(modified, c17)
    chosen, ratio, d9a = choose_filter(modified, filters.final_seasonal, settings)
    final = USUAL if chosen == AUTOMATIC else chosen
    d10 = estimate_seasonal(modified, final, phase, settings)
    d12, trend = estimate_trend(
        adjust(d1, d10, d7, settings), filters.final_trend, trend_d, settings
    )
    d11 = adjust(b1, d10, d12, settings)

    used = FilterChoice(
        first, second, final, trend_b.terms, trend_c.terms, trend_d.terms, trend.terms
    )
    return Passes(
        c13, c17, d1, d2, d4, d5, d6, d7, d8, d9, d9a, with_next_year(d10, settings), d11, d12,
        used, chosen == AUTOMATIC, trend.ic_ratio, ratio, trend.raised_at,
    )  # fmt: skip


# Table B1: the series that the passes start from.


def table_b1(
    task: Task, mode: X11Mode, most_forecasts: int | None
) -> tuple[FloatArray, list[Notice]]:
    """The task's values with no gaps, on the scale that the mode works in."""
    values, power, notices = task.values, model_power(task), []
    if most_forecasts is not None:
        values = values[: task.span.stop + most_forecasts]
    if count_missing(values):
        missing = np.isnan(values)
        values = fill_gaps(values, task.timeline.period)
        if mode == "pseudo-additive" and power == 1:
            values = np.maximum(values, 0)
        notices.append(
            Notice(
                "missing_filled",
                "X-11 needs every value, so a local level plus a fixed seasonal stood in at "
                f"{task.transformed.dates_where(missing)}. Add `model` to have an ARIMA model "
                "estimate them instead.",
            )
        )
    if power == 0 and USUAL_POWERS[mode] == 0:
        return values if mode == "log-additive" else np.exp(values), notices
    values = inverse(values, power)
    unusable = _unusable(values, mode)
    if unusable[task.span.stop :].any():
        values = values[: task.span.stop]
        notices.append(
            Notice(
                "forecasts_unused",
                f"The model forecasts values too low for the {mode} mode, so X-11 ran without "
                "forecasts. Try another model, power or mode.",
            )
        )
    is_usual_scale = power == USUAL_POWERS[mode]
    if not is_usual_scale and unusable[: task.span.stop].any():
        raise SablError(
            "power_out_of_domain",
            f"With its gaps filled, its effects removed and any backcasts, the series is too low "
            f"for X-11's {mode} mode at {task.timeline.label(int(unusable.argmax()))}. Use power "
            "0, or the additive mode with power 1.",
            "spec.x11.mode",
        )
    return np.log(values) if mode == "log-additive" else values, notices


def _unusable(values: FloatArray, mode: X11Mode) -> BoolArray:
    if mode == "additive":
        return np.isnan(values)
    return ~(values >= 0 if mode == "pseudo-additive" else values > 0)
