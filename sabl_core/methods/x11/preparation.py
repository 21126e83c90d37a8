"""Table B1: the series that the passes start from."""

import numpy as np

from sabl_core.arrays import BoolArray, FloatArray, count_missing
from sabl_core.errors import Notice, SablError
from sabl_core.methods.contract import Task
from sabl_core.methods.x11.scales import USUAL_POWERS, model_power
from sabl_core.smoothing.gaps import fill_gaps
from sabl_core.spec.x11 import X11Mode
from sabl_core.transform.power import inverse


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
