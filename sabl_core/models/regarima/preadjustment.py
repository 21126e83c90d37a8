"""What a fitted model takes out of a series before a method sees it."""

from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from sabl_core.calendar.periods import Periods
from sabl_core.errors import Notice, SablError
from sabl_core.models.error_model import ErrorModel
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.forecast import Interpolation, interpolate
from sabl_core.models.regarima.identification import Identification
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.design import ExtendedSeries, OutlierTerm, Source, Term
from sabl_core.models.regarima.regressors.spans import model_span
from sabl_core.models.regarima.summary import fit_warnings, summarise
from sabl_core.numerics.arrays import FloatArray
from sabl_core.result.models import Fit
from sabl_core.result.studies import EffectKind, RegressionEffect
from sabl_core.series import Series
from sabl_core.series.alignment import with_dates
from sabl_core.spec import Spec
from sabl_core.spec.arima_model import ArimaModel
from sabl_core.spec.regression import ComponentName

LONGEST_PERIOD = 400
# Each gap is a regressor, so a likelihood costs the length times the square of their number.
_MOST_GAP_WORK = 320_000_000
_EXTRACTING = ("arima", "structural")


@dataclass(frozen=True, kw_only=True, eq=False)
class Effects:
    """Regression effects on the transformed scale, by the component that they return to.

    Each covers the series and its forecasts.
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
    whole: ExtendedSeries
    """The series that they cover, of which the model may have been fitted to a part."""
    effects: Effects
    fit: Fit
    estimate: Estimate
    """The regression itself. Its terms cover the same dates as `values`."""
    spec: Spec
    """The spec with the model, calendar and outliers as found."""
    warnings: tuple[Notice, ...] = ()

    @property
    def backcasts(self) -> int:
        return self.whole.backcasts

    @property
    def error_model(self) -> ErrorModel:
        """The fitted model of `values`."""
        return self.estimate.error_model


def preadjust(transformed: Series, spec: Spec) -> Preadjustment:
    """Fit the regARIMA model that `spec` asks for to a series on the scale of `spec.power`."""
    start = Arima.from_options(spec.model or ArimaModel(), transformed.period)
    return preadjust_with(transformed, spec, start)


def preadjust_with(transformed: Series, spec: Spec, error_model: ErrorModel) -> Preadjustment:
    """Likewise, for any model of the errors. Its fit begins from `error_model`."""
    power = 1.0 if spec.power is None else spec.power
    model, spec = spec.model or ArimaModel(), with_dates(spec, transformed)
    whole, lengths = extended_series(transformed, spec)
    identification = Identification(_within_model_span(whole, model), spec)
    estimate = identification.identify(error_model)
    interpolation = interpolate(estimate, whole, model.forecast_rule == "conditional")
    # Signal extraction needs errors of zero mean. A filter is meant to see drift and seasonal.
    removed = [t for t in estimate.all_terms if not t.is_filtered or spec.method in _EXTRACTING]
    if spec.arima and spec.arima.seasonal_boundary is not None:  # JDemetra+ splits these too.
        removed = [t for t in removed if not (t.is_filtered and t.source == "own")]
    effects: dict[str, FloatArray] = {
        component: estimate.effect([term for term in removed if term.component == component])
        for component in get_args(ComponentName)
    }
    values = interpolation.values - sum(effects.values())
    if lengths is not None:
        totals = _scaled(interpolation.values, lengths, power)
        effects["calendar"] += totals - interpolation.values
        interpolation = Interpolation(totals, interpolation.standard_errors * lengths**power)
    fit = summarise(estimate, whole, interpolation, power)
    reported = slice(whole.backcasts, None)
    return Preadjustment(
        values=values,
        whole=whole,
        effects=Effects(**{component: effect[reported] for component, effect in effects.items()}),
        fit=fit,
        estimate=estimate,
        spec=identification.as_found(estimate),
        warnings=(*identification.warnings, *fit_warnings(estimate, fit)),
    )


def extended_series(transformed: Series, spec: Spec) -> tuple[ExtendedSeries, FloatArray | None]:
    """The series to be modelled, and the relative lengths of month that it was divided by."""
    model = spec.model or ArimaModel()
    forecasts = model.forecasts or transformed.period
    as_outliers = model.missing_values == "outliers"
    extended = ExtendedSeries(transformed, model.backcasts, forecasts, as_outliers)
    _require_practical(extended)
    if not (spec.calendar and spec.calendar.month_length):
        return extended, None
    stop = len(transformed) + extended.forecasts
    lengths = Periods.of(transformed.timeline, -extended.backcasts, stop).relative_lengths()
    power = 1.0 if spec.power is None else spec.power
    per_day = _scaled(transformed.values, 1 / lengths[extended.span], power)
    return replace(extended, series=replace(transformed, values=per_day)), lengths


def modelled_span(transformed: Series, spec: Spec) -> ExtendedSeries:
    """The part of the extended series that the model is fitted to."""
    return _within_model_span(extended_series(transformed, spec)[0], spec.model or ArimaModel())


def _within_model_span(whole: ExtendedSeries, model: ArimaModel) -> ExtendedSeries:
    span = model_span(whole.series, model)
    return whole if len(span) == len(whole.series) else whole.within(span.start, span.stop)


def most_gaps(length: int) -> int:
    """How many missing values a model of this many points can carry."""
    return int((_MOST_GAP_WORK / length) ** 0.5)


def _scaled(transformed: FloatArray, multipliers: FloatArray, power: float) -> FloatArray:
    """What transformed values become when the data is multiplied."""
    return transformed + np.log(multipliers) if power == 0 else transformed * multipliers**power


def _require_practical(extended: ExtendedSeries) -> None:
    series = extended.series
    if series.period > LONGEST_PERIOD:
        raise SablError(
            "period_too_long",
            f"A model can have a period of up to {LONGEST_PERIOD}, and the series has "
            f"{series.period:,}. Use the method `stl` with no `calendar`, `outliers`, `regressors` "
            "or `model`.",
            "series.period",
        )
    if extended.forecasts < series.period:
        raise SablError(
            "too_few_forecasts",
            f"spec.model.forecasts is {extended.forecasts}, and next cycle's seasonal needs "
            f"{series.period}. Ask for at least that many.",
            "spec.model.forecasts",
        )
    if len(extended.gaps) > (most := most_gaps(len(series))):
        raise SablError(
            "too_many_missing",
            f"The series has {len(extended.gaps):,} missing values, and a model of {len(series):,} "
            f"points can carry {most:,}. Send a shorter span, or use a method with no model.",
            "series.values",
        )


# A regression's effects, each as a series: Hillmer, Bell and Tiao's Figures 3.11 and 3.21.

# As in the paper, the length of the month is a part of trading day.
_KINDS: dict[Source, EffectKind] = {
    "trading_day": "trading_day",
    "leap_year": "trading_day",
    "month_length": "trading_day",
    "easter": "easter",
    "holiday": "holiday",
    "own": "regressor",
    "seasonal_break": "seasonal_break",
    "outlier": "outlier",
}


def effect_series(fitted: Preadjustment) -> list[RegressionEffect]:
    """All but the constant and a fixed seasonal, which are the trend's and the seasonal's own."""
    estimate, span = fitted.estimate, fitted.whole.span
    groups: dict[tuple[EffectKind, str], list[Term]] = {}
    for term in estimate.all_terms:
        if kind := _KINDS.get(term.source):
            groups.setdefault((kind, _group_name(kind, term)), []).append(term)
    effects = {group: estimate.effect(terms)[span] for group, terms in groups.items()}
    if fitted.spec.calendar and fitted.spec.calendar.month_length:
        # That division is no term, so it is what the terms leave of the calendar.
        terms = [term for term in estimate.all_terms if term.component == "calendar"]
        of_terms = estimate.effect(term for term in terms if not term.is_filtered)[span]
        of_length = fitted.effects.calendar[: len(of_terms)] - of_terms
        days: tuple[EffectKind, str] = "trading_day", "trading_day"
        effects[days] = effects.get(days, 0) + of_length
    return [
        RegressionEffect(kind=kind, name=name, values=values)
        for (kind, name), values in effects.items()
    ]


def _group_name(kind: EffectKind, term: Term) -> str:
    if isinstance(term, OutlierTerm):
        return term.type
    return term.name if kind in ("holiday", "regressor") else kind
