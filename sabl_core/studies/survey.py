"""Signal extraction for a repeated survey (Bell and Pugh, 1989, section 4).

The observed series is the population's true value plus a sampling error. The error's model comes
from the survey's design, so it stays fixed while that of the signal is fitted.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sabl_core.errors import SablError
from sabl_core.models.components.canonical import canonical_decomposition
from sabl_core.models.components.component import ModelDecomposition, Role
from sabl_core.models.components.fitted import FittedExtraction, describe, with_innovations_shared
from sabl_core.models.components.sampling_error import KnownError, ScaledArima, SignalPlusError
from sabl_core.models.components.structural import Structural
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.preadjustment import Preadjustment, preadjust_with
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.pipeline.checks import input_warnings
from sabl_core.pipeline.publishable import with_correction
from sabl_core.result.studies import SurveySignal, SurveyStandardErrors
from sabl_core.series import LARGEST_VALUE, Series, Values
from sabl_core.series.alignment import Placed
from sabl_core.series.inputs import as_series
from sabl_core.spec import Spec, SpecLike
from sabl_core.spec.arima_model import PARTS, ArimaModel
from sabl_core.spec.model_based import StructuralOptions
from sabl_core.spec.regression import ComponentName
from sabl_core.spec.studies import STANDARD_ERRORS, SamplingError
from sabl_core.studies.modelled import transformed_for
from sabl_core.transform.back_transformation import seasonal_break_positions, seasonal_excess
from sabl_core.transform.power import inverse

_UNUSED = (
    *("model.search", "model.seasonal_prior", "model.backcasts", "model.since", "model.until"),
    *("model.missing_values", "model.forecast_rule", "model.coefficients"),
    "calendar.month_length",
    "span",
    *(f"model.{part}_lags" for part in PARTS),
)
_LARGEST_RATIO = 1_000
_NONSEASONAL: tuple[Role, ...] = ("trend", "transitory", "irregular")


def survey(
    series: Series | Values, sampling_error: SamplingError, spec: SpecLike | None = None
) -> SurveySignal:
    """Estimate the true values behind `series`.

    The signal follows the model of `spec`, whose method is `arima` or `structural`. ARIMA orders
    that are left out are the airline model's.
    """
    series = as_series(series)
    transformed, spec = transformed_for(series, spec, ["arima", "structural"], _UNUSED)
    assert spec.power is not None
    power, direct = spec.power, _direct_errors(series, sampling_error)
    series = series.trimmed()
    forecasts = (spec.model and spec.model.forecasts) or series.period
    error = KnownError.of(sampling_error, _on_scale(direct, series, power), forecasts)
    fitted = preadjust_with(
        transformed, spec, SignalPlusError(_signal_model(spec, series.period), error)
    )
    split, spec = _as_fitted(fitted)
    fitted = with_innovations_shared(fitted, split)
    noise = error.component(len(fitted.values), split.variance)
    extraction = FittedExtraction.of(fitted, replace(split, components=[*split.components, noise]))

    spec, excess = with_correction(spec), np.zeros(len(series))
    if spec.bias_correction == "normalize":
        level = extraction.estimate(["trend"], ["trend"])
        seasonal = extraction.errors.estimate("seasonal")  # With its forecasts.
        seasonal = seasonal + fitted.effects.seasonal[: len(seasonal)]
        breaks = seasonal_break_positions(spec, series.timeline)
        excess = seasonal_excess(level, seasonal, series.period, power, breaks)[: len(series)]

    def estimate(roles: Sequence[Role], effects: Sequence[ComponentName]) -> tuple[FloatArray, ...]:
        moved = 0 if "seasonal" in roles else excess
        values = inverse(extraction.estimate(roles, effects) + moved, power)
        errors = extraction.standard_error(roles, effects) * _stretch(values, power)
        _require_defined(series, values + errors, power)
        return values, errors

    signal = estimate([*_NONSEASONAL, "seasonal"], ["trend", "irregular", "seasonal", "calendar"])
    adjusted = estimate(_NONSEASONAL, ["trend", "irregular"])
    trend = estimate(["trend"], ["trend"])
    return SurveySignal(
        name=series.name,
        dates=series.dates,
        observed=series.values,
        signal=signal[0],
        adjusted=adjusted[0],
        trend=trend[0],
        standard_errors=SurveyStandardErrors(
            observed=direct, signal=signal[1], adjusted=adjusted[1], trend=trend[1]
        ),
        fit=fitted.fit,
        extraction=describe(split),
        spec=spec,
        warnings=[
            *series.warnings,
            *input_warnings(transformed, transformed, transformed.period),
            *fitted.warnings,
            *split.warnings,
        ],
    )


def _signal_model(spec: Spec, period: int) -> ScaledArima | Structural:
    if spec.method == "structural":
        return Structural.from_options(spec.structural or StructuralOptions(), period)
    return ScaledArima(Arima.from_options(spec.model or ArimaModel(), period))


def _as_fitted(fitted: Preadjustment) -> tuple[ModelDecomposition, Spec]:
    """The signal's components, and the spec that holds its model."""
    assert isinstance(fitted.error_model, SignalPlusError)
    signal, spec = fitted.error_model.signal, fitted.spec
    if isinstance(signal, Structural):
        options = spec.structural or StructuralOptions()
        return signal.split(options), spec.but(structural=signal.to_options(options))
    constant = any(term.source == "constant" for term in fitted.estimate.all_terms)
    model = signal.model.to_options(spec.model or ArimaModel(), constant)
    return canonical_decomposition(signal.model, signal.innovation_variance), spec.but(model=model)


def _direct_errors(series: Series, options: SamplingError) -> GappyArray:
    """The standard error of each value of the trimmed series, in the data's units."""
    observed = ~np.isnan(series.values)
    if options.relative_standard_error is not None:
        errors = options.relative_standard_error * np.abs(series.values)
    elif options.standard_errors is None:
        errors = np.full(len(series), options.standard_error, dtype=np.float64)
    else:
        field, count = "sampling_error.standard_errors", len(options.standard_errors)
        if not (options.start or options.dates or count == len(series)):
            raise SablError(
                "length_mismatch",
                f"There are {count:,} standard errors, and the series has {len(series):,} "
                "values. Give one for each value, with null where that is missing, or their dates.",
                field,
            )
        placed = Placed.of(options, series.timeline, "sampling_error", STANDARD_ERRORS)
        errors = placed.between(0, len(series))
        if (lacking := observed & np.isnan(errors)).any():
            raise SablError(
                "standard_error_missing",
                f"{field} is null at {series.dates_where(lacking)}, where the series has a value. "
                "Give its standard error, or make the value null too.",
                field,
            )
    if (errors[observed] > _LARGEST_RATIO * np.nanmax(np.abs(series.values))).any():
        raise SablError(
            "value_out_of_range",
            f"The sampling error is over {_LARGEST_RATIO:,} times the largest value of the series. "
            "Give it in the data's units.",
            "sampling_error",
        )
    present = np.flatnonzero(observed)
    return np.where(observed, errors, np.nan)[present[0] : present[-1] + 1]


def _stretch(values: GappyArray, power: float) -> GappyArray:
    """The change in the data's units for each unit of change on the transformed scale."""
    with np.errstate(all="ignore"):
        return np.abs(values) ** (1 - power) / (abs(power) or 1)


def _on_scale(errors: GappyArray, series: Series, power: float) -> FloatArray:
    """Standard errors on the transformed scale. At a gap any will do, so they are interpolated."""
    with np.errstate(all="ignore"):
        scaled = np.where(errors == 0, 0, errors / _stretch(series.values, power))
    if (unbounded := scaled > LARGEST_VALUE).any():
        raise SablError(
            "power_out_of_domain",
            f"Under the power {power:g}, the sampling error has no bound at "
            f"{series.dates_where(unbounded)}. Use power 1.",
            "spec.power",
        )
    present = np.flatnonzero(~np.isnan(scaled))
    return np.interp(np.arange(len(scaled)), present, scaled[present])


def _require_defined(series: Series, values: FloatArray, power: float) -> None:
    if (undefined := ~np.isfinite(values)).any():
        raise SablError(
            "inverse_undefined",
            f"Under the power {power:g}, the estimates have no value in the data's units at "
            f"{series.dates_where(undefined)}. Use power 1.",
            "spec.power",
        )
