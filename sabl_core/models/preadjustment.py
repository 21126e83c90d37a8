"""What a fitted model takes out of a series before a method sees it."""

from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.calendar.periods import Periods
from sabl_core.errors import Notice, SablError
from sabl_core.models.arima import Arima
from sabl_core.models.forecast import Completion, complete
from sabl_core.models.identification import Identification
from sabl_core.models.noise import Noise
from sabl_core.models.regression import Estimate, Frame
from sabl_core.models.summary import doubts, summarise
from sabl_core.result.fit import Fit
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.regression import ArimaModel, Component

LONGEST_PERIOD = 400
# Each gap is a regressor, so a likelihood costs the length times the square of their number.
_MOST_GAP_WORK = 320_000_000
_EXTRACTING = ("arima", "structural")


@dataclass(frozen=True, kw_only=True, eq=False)
class Effects:
    """Regression effects on the transformed scale, by the component that they return to.

    Each covers the series and one cycle after it.
    """

    trend: FloatArray
    seasonal: FloatArray
    calendar: FloatArray
    irregular: FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Preadjustment:
    """A transformed series made ready for a method, and the means to undo that."""

    values: FloatArray
    """The series less its effects, with its gaps filled, between its backcasts and forecasts."""
    backcasts: int
    effects: Effects
    fit: Fit
    estimate: Estimate
    """The regression itself. Its terms cover the same dates as `values`."""
    spec: Spec
    """The spec with the model, calendar and outliers as found."""
    warnings: tuple[Notice, ...] = ()

    @property
    def noise(self) -> Noise:
        """The fitted model of `values`."""
        return self.estimate.noise


def preadjust(transformed: Series, spec: Spec) -> Preadjustment:
    """Fit the regARIMA model that `spec` asks for to a series on the scale of `spec.power`."""
    start = Arima.from_options(spec.model or ArimaModel(), transformed.period)
    return preadjust_with(transformed, spec, start)


def preadjust_with(transformed: Series, spec: Spec, noise: Noise) -> Preadjustment:
    """Likewise, for any model of the errors. Its fit begins from `noise`."""
    power = 1.0 if spec.power is None else spec.power
    frame, lengths = frame_for(transformed, spec)
    identification = Identification(frame, spec)
    estimate = identification.identify(noise)
    completion = complete(estimate)
    # Signal extraction needs errors of zero mean. A filter is meant to see the drift.
    removed = [
        t for t in estimate.all_terms if t.source != "constant" or spec.method in _EXTRACTING
    ]
    effects: dict[str, FloatArray] = {
        component: estimate.effect(term for term in removed if term.component == component)
        for component in get_args(Component)
    }
    values = completion.values - sum(effects.values())
    if lengths is not None:
        whole = _scaled(completion.values, lengths, power)
        effects["calendar"] += whole - completion.values
        completion = Completion(whole, completion.standard_errors * lengths**power)
    fit = summarise(estimate, completion, power)
    reported = slice(frame.backcasts, frame.span.stop + transformed.period)
    return Preadjustment(
        values=values,
        backcasts=frame.backcasts,
        effects=Effects(**{component: effect[reported] for component, effect in effects.items()}),
        fit=fit,
        estimate=estimate,
        spec=identification.as_found(estimate),
        warnings=(*identification.warnings, *doubts(estimate, fit)),
    )


def frame_for(transformed: Series, spec: Spec) -> tuple[Frame, FloatArray | None]:
    """The series to be modelled, and the relative lengths of month that it was divided by."""
    model = spec.model or ArimaModel()
    frame = Frame(transformed, model.backcasts, model.forecasts or transformed.period)
    _require_practical(frame)
    if not (spec.calendar and spec.calendar.month_length):
        return frame, None
    stop = len(transformed) + frame.forecasts
    lengths = Periods.of(transformed.timeline, -frame.backcasts, stop).relative_lengths()
    power = 1.0 if spec.power is None else spec.power
    per_day = _scaled(transformed.values, 1 / lengths[frame.span], power)
    return replace(frame, series=replace(transformed, values=per_day)), lengths


def most_gaps(length: int) -> int:
    """How many missing values a model of this many points can carry."""
    return int((_MOST_GAP_WORK / length) ** 0.5)


def _scaled(transformed: FloatArray, multipliers: FloatArray, power: float) -> FloatArray:
    """What transformed values become when the data is multiplied."""
    return transformed + np.log(multipliers) if power == 0 else transformed * multipliers**power


def _require_practical(frame: Frame) -> None:
    series = frame.series
    if series.period > LONGEST_PERIOD:
        raise SablError(
            "period_too_long",
            f"A model can have a period of up to {LONGEST_PERIOD}, and the series has "
            f"{series.period:,}. Use the method `stl` with no `calendar`, `outliers`, `regressors` "
            "or `model`.",
            "series.period",
        )
    if frame.forecasts < series.period:
        raise SablError(
            "too_few_forecasts",
            f"spec.model.forecasts is {frame.forecasts}, and next cycle's seasonal needs "
            f"{series.period}. Ask for at least that many.",
            "spec.model.forecasts",
        )
    if len(frame.gaps) > (most := most_gaps(len(series))):
        raise SablError(
            "too_many_missing",
            f"The series has {len(frame.gaps):,} missing values, and a model of {len(series):,} "
            f"points can carry {most:,}. Send a shorter span, or use a method with no model.",
            "series.values",
        )
