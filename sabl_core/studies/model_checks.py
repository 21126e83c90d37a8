"""A model's identification, effects and checks, worked out from a result on demand."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sabl_core.diagnostics.adjustment import timeline_of
from sabl_core.diagnostics.correlograms import correlogram, identification, residual_checks
from sabl_core.errors import Notice, SablError
from sabl_core.inputs import as_series
from sabl_core.models.polynomials import differenced
from sabl_core.models.regarima.correlations import estimate_correlations
from sabl_core.models.regarima.effect_series import effect_series
from sabl_core.models.regarima.preadjustment import Preadjustment
from sabl_core.pipeline import METHODS
from sabl_core.refresh.origin import effect_sizes
from sabl_core.result import Decomposition
from sabl_core.result.fit import Coefficient, Outlier
from sabl_core.result.model_checks import Correlogram, ModelChecks, RegressionEffect, ResidualChecks
from sabl_core.series import Series, Values
from sabl_core.spec import SpecLike
from sabl_core.spec.model_checks import ModelCheckOptions
from sabl_core.studies.forecast_errors import forecast_errors
from sabl_core.studies.modelled import with_model
from sabl_core.studies.work import MOST_WORK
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
        self.series = Series(observed - priors.total, timeline, result.name)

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
