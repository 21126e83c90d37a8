"""A model's identification, effects, checks and filters, worked out from a result on demand."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sabl_core.diagnostics.adjustment import timeline_of
from sabl_core.diagnostics.displays.correlation import correlogram, identification, residual_checks
from sabl_core.errors import Notice, SablError
from sabl_core.models.components.extraction import Regression, extract
from sabl_core.models.components.fitted import components_of
from sabl_core.models.polynomials import differenced
from sabl_core.models.regarima.preadjustment import Preadjustment, effect_series
from sabl_core.models.regarima.summary import estimate_correlations
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.pipeline import METHODS
from sabl_core.pipeline.checks import require_enough_data
from sabl_core.refresh.origin import effect_sizes
from sabl_core.result import Decomposition
from sabl_core.result.models import Coefficient, Outlier
from sabl_core.result.studies import (
    ComponentFilters,
    Correlogram,
    Filter,
    Filters,
    ForecastErrors,
    ModelChecks,
    RegressionEffect,
    ResidualChecks,
)
from sabl_core.series import Series, Values
from sabl_core.series.inputs import as_series
from sabl_core.spec import Spec, SpecLike
from sabl_core.spec.studies import ModelCheckOptions
from sabl_core.studies.modelled import with_model
from sabl_core.studies.work import MOST_WORK, require_within_limit, work_of_run
from sabl_core.transform.extra_week import length_ratios, lengthened, with_extra_week_decided
from sabl_core.transform.power import inverse
from sabl_core.transform.prior import prior_effects


def check_model(
    series: Series | Values, spec: SpecLike | None = None, options: ModelCheckOptions | None = None
) -> ModelChecks:
    """Fit the model of `spec`, and check it."""
    return FittedModel(with_model(as_series(series), spec)).checks(options or ModelCheckOptions())


class FittedModel:
    """The model behind a result. Its spec holds every choice, so one regression brings it back."""

    def __init__(self, result: Decomposition) -> None:
        if result.fit is None:
            raise SablError(
                "model_needed",
                f"The method {result.spec.method!r} fitted no regARIMA or structural model here. "
                'Use the method `arima`, or add `"model": {}` to `sabl`, `stl` or `x11`.',
                "spec.method",
            )
        self.result, self.fit = result, result.fit
        timeline, observed = timeline_of(result), result.transformed.observed
        priors = prior_effects(result.spec, timeline, 0, len(observed))
        spec, _ = with_extra_week_decided(Series(result.observed, timeline), result.spec)
        shares = 1 / length_ratios(spec, timeline, 0, len(observed))
        values = lengthened(observed - priors.total, shares, spec)
        self.series = Series(values, timeline, result.name)

    @cached_property
    def _fitted(self) -> Preadjustment:
        spec = self.result.spec
        if spec.origin:  # A refresh policy can hold effects that the returned spec leaves free.
            terms: list[Coefficient | Outlier] = [*self.fit.regression, *self.fit.outliers]
            sizes = zip(effect_sizes(self.result), terms, strict=True)
            held = [size for size, term in sizes if term.standard_error is None]
            spec = spec.but(refresh="fixed", origin=spec.origin.but(effects=held))
        return METHODS[spec.method].preadjust(self.series, spec)

    def checks(self, options: ModelCheckOptions, allowance: int = MOST_WORK) -> ModelChecks:
        result, lags, residuals = self.result, options.lags, self.residuals(options.lags)
        errors, left_out = forecast_errors(result, self.series, options.forecast_cycles, allowance)
        estimated = [c.name for c in self.fit.coefficients if c.standard_error is not None]
        return ModelChecks(
            name=result.name,
            dates=result.dates,
            power=result.power,
            fit=self.fit,
            identification=identification(self.series.values, result.period, lags),
            regression_errors=self.regression_errors(lags),
            residuals=residuals,
            forecast_errors=errors,
            effects=self.effects(),
            correlations=estimate_correlations(self._fitted.estimate, estimated),
            warnings=[*result.warnings, *_lag_warnings(residuals, lags), *left_out],
        )

    def effects(self) -> list[RegressionEffect]:
        return effect_series(self._fitted)

    def residuals(self, lags: int | None = None) -> ResidualChecks:
        estimate, values = self._fitted.estimate, self.fit.residuals.values
        scaled = values * 0 if estimate.is_exact else values / math.sqrt(self.fit.variance)
        fitted = estimate.error_model.parameter_count
        return residual_checks(scaled, self.series.period, lags, fitted)

    def regression_errors(self, lags: int | None = None) -> Correlogram:
        estimate = self._fitted.estimate
        errors = differenced(estimate.errors, estimate.error_model.differencing)
        scale = float(np.abs(estimate.extended.values).max())
        return correlogram(errors, self.series.period, lags, scale)


def _lag_warnings(residuals: ResidualChecks, asked: int | None) -> Iterator[Notice]:
    if asked is not None and asked >= residuals.observations:
        yield Notice(
            "lags_reduced",
            f"There are {residuals.observations:,} residuals, too few for {asked:,} lags. Each "
            "correlogram stops at the last lag that its values reach.",
        )


# How well a model forecasts data that its coefficients were not estimated from.


def forecast_errors(
    result: Decomposition, modelled: Series, cycles: int, allowance: int
) -> tuple[ForecastErrors | None, list[Notice]]:
    """`modelled` is the series that the result's model saw. The last cycle is forecast first."""
    spec, period, length = _reestimated(result.spec), modelled.period, len(modelled)
    forecasts, warnings, work = np.empty(0), [], 0
    for done in range(cycles):
        origin = max(length - (done + 1) * period, 0)
        try:
            work += work_of_run(origin, period, spec)
            require_within_limit(work, "Send a shorter series", "series", allowance)
            forecasts = np.append(_next_cycle(modelled.window(0, origin), spec), forecasts)
        except SablError as error:
            message = f"{done} of {cycles} cycles were forecast. For the next: {error.message}"
            warnings.append(Notice("forecasts_left_out", message))
            break
    start = length - len(forecasts)
    actual = modelled.values[start:]
    errors = actual - forecasts
    if (size := _root_mean_square(errors)) is None:
        return None, warnings
    found = ForecastErrors(
        dates=result.dates[start:],
        errors=errors,
        root_mean_square=size,
        mean_absolute_percent=_mean_absolute_percent(result, errors),
        naive_root_mean_square=_root_mean_square(
            actual - modelled.values[start - period : -period]
        ),
    )
    return found, warnings


def _reestimated(spec: Spec) -> Spec:
    if spec.structural:
        return spec.but(structural=spec.structural.but(parameters=None))
    return spec.but(model=spec.model and spec.model.reestimated())


def _next_cycle(known: Series, spec: Spec) -> FloatArray:
    method = METHODS[spec.method]
    require_enough_data(known, method.least_cycles)
    return method.preadjust(known, spec).fit.forecasts.transformed[: known.period]


def _root_mean_square(errors: GappyArray) -> float | None:
    return None if np.isnan(errors).all() else float(np.sqrt(np.nanmean(errors**2)))


def _mean_absolute_percent(result: Decomposition, errors: GappyArray) -> float | None:
    present = ~np.isnan(errors)
    actual = result.transformed.observed[-len(errors) :][present]
    with np.errstate(all="ignore"):
        misses = inverse(actual, result.power) - inverse(actual - errors[present], result.power)
        percent = 100 * float(np.abs(misses / result.observed[-len(errors) :][present]).mean())
    return percent if np.isfinite(percent) else None


# The weights and gains of the filters that a model's components imply.

_LONGEST = 600  # The work grows with the square of the length.
_LEAST_CYCLES = 3


def filters(result: Decomposition) -> Filters:
    """The filters of a `result` of the method `arima` or `structural`."""
    if not isinstance(result, Decomposition):
        message = f"This needs what `decompose` returned, and was given a {type(result).__name__}."
        raise SablError("invalid_values", message)
    if result.extraction is None:
        raise SablError(
            "method_not_supported",
            f"The method {result.spec.method!r} has no models of its components to give filters. "
            "Use 'arima' or 'structural'.",
            "spec.method",
        )
    dates = result.by_date().dates[-max(_LONGEST, _LEAST_CYCLES * result.period) :]
    length = len(dates)
    # What an estimate makes of a pulse at some date is its weight on that date.
    pulses = Regression(columns=np.eye(length), covariance=np.zeros((length, length)))
    extraction = extract(np.zeros(length), components_of(result.extraction), regression=pulses)
    size = 2 * result.period * -(-_LONGEST // result.period)

    def at(position: int, weights: FloatArray) -> Filter:
        return Filter(
            date=dates[position],
            offsets=list(range(-position, length - position)),
            weights=weights[position].copy(),
            gain=np.abs(np.fft.rfft(weights[position], size)),
        )

    def of(weights: FloatArray) -> ComponentFilters:
        return ComponentFilters(
            central=at(length // 2, weights), concurrent=at(length - 1, weights)
        )

    return Filters(
        name=result.name,
        period=result.period,
        frequencies=np.arange(size // 2 + 1) / size,
        adjusted=of(pulses.columns - extraction.responses("seasonal")),
        trend=of(extraction.responses("trend")),
    )
