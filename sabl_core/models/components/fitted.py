"""Extraction from a fitted regression: the errors are split, and the effects are added back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np

from sabl_core.models.components.canonical import canonical_decomposition
from sabl_core.models.components.component import Component, ModelDecomposition, Role
from sabl_core.models.components.extraction import Extraction, Regression, extract
from sabl_core.models.components.heavy_tails import HeavyTailed
from sabl_core.models.components.structural import Structural
from sabl_core.models.error_model import EstimationErrors
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.preadjustment import Preadjustment
from sabl_core.models.regarima.regressors.design import OutlierTerm, Term
from sabl_core.numerics.arrays import FloatArray
from sabl_core.result.models import ComponentModel, ExtractionDetails
from sabl_core.spec.model_based import ArimaOptions, StructuralOptions
from sabl_core.spec.regression import ComponentName


@dataclass(frozen=True, eq=False)
class FittedExtraction:
    """Estimates for the data's dates and those of the forecasts.

    Backcasts are left out: they tell nothing new, and a long run of unknown values before the first
    observation costs the smoother digits.
    """

    preadjustment: Preadjustment
    errors: Extraction
    """The components of the regression's errors, which hold none of its effects."""
    regressors: list[dict[ComponentName, FloatArray]]
    """Each estimated one, by where its effect goes."""

    @classmethod
    def of(cls, preadjustment: Preadjustment, split: ModelDecomposition) -> Self:
        estimate = preadjustment.estimate
        extended, gaps = preadjustment.whole, len(estimate.gaps)
        values = np.append(preadjustment.values[extended.span], np.full(extended.forecasts, np.nan))
        values[extended.gaps] = np.nan
        terms = np.array([term.values for term in estimate.terms]).reshape(-1, len(extended))
        columns = terms.T[extended.backcasts :]
        regression = Regression(columns=columns, covariance=estimate.covariance[gaps:, gaps:])
        if isinstance(model := estimate.error_model, HeavyTailed):
            errors = model.extract(values, regression)
        else:
            errors = extract(values, split.components, split.variance, regression)
        of_signal = [each for each in split.components if each.role != "sampling_error"]
        signal = replace(split, components=of_signal)
        regressors = [by_component(term, extended.backcasts, signal) for term in estimate.terms]
        return cls(preadjustment, errors, regressors)

    def estimate(self, roles: Sequence[Role], effects: Sequence[ComponentName]) -> FloatArray:
        """Over the data's dates, the sum of some components and some regression effects."""
        total = self.errors.estimate(*roles)[: self._length]
        for name in effects:
            total += getattr(self.preadjustment.effects, name)[: len(total)]
        return total

    def standard_error(self, roles: Sequence[Role], effects: Sequence[ComponentName]) -> FloatArray:
        """Of that sum, with the error in the regression's coefficients counted."""
        return self.errors.standard_error(*roles, effects=self._columns(effects))[: self._length]

    def estimation_errors(self) -> EstimationErrors:
        """Over the data's dates, with the error in the regression's coefficients counted."""
        effects = [self._columns(["seasonal", "calendar"]), self._columns(["trend"])]
        errors = self.errors.estimation_errors(np.stack(effects, axis=1))
        return EstimationErrors(errors.current[: self._length], errors.lagged[: self._length])

    def _columns(self, effects: Sequence[ComponentName]) -> FloatArray:
        columns = np.zeros((len(self.errors.estimates), len(self.regressors)))
        for column, parts in zip(columns.T, self.regressors, strict=True):
            for name in effects:
                if name in parts:
                    column += parts[name]
        return columns

    @property
    def _length(self) -> int:
        return len(self.preadjustment.whole.series)


def describe(split: ModelDecomposition) -> ExtractionDetails:
    """The components' models, as a result carries them."""

    def model_of(component: Component) -> ComponentModel:
        return ComponentModel(
            differencing=component.differencing.copy(),
            ar=component.ar.copy(),
            ma=component.ma.copy(),
            variance=component.variance * split.variance,
            relative_variance=component.variance,
        )

    models = {component.role: model_of(component) for component in split.components}
    nonseasonal = (component for component in split.components if component.role != "seasonal")
    return ExtractionDetails(
        trend=models.get("trend"),
        seasonal=models.get("seasonal"),
        transitory=models.get("transitory"),
        irregular=models["irregular"],
        adjusted=model_of(reduce(Component.plus, nonseasonal)),
    )


def components_of(details: ExtractionDetails) -> list[Component]:
    """The models that `describe` was given, with their relative variances."""
    roles: tuple[Role, ...] = ("trend", "seasonal", "transitory", "irregular")
    return [
        Component(
            role=role, variance=m.relative_variance, differencing=m.differencing, ar=m.ar, ma=m.ma
        )
        for role in roles
        if (m := getattr(details, role))
    ]


def innovation_variance(details: ExtractionDetails) -> float:
    """What those variances are relative to."""
    models = (model for model in vars(details).values() if model)
    largest: ComponentModel = max(models, key=lambda model: model.relative_variance)
    return largest.variance / largest.relative_variance


# An innovational outlier's effect, shared among the components.
#
# Such an outlier is one large innovation, so it moves each component as any innovation does: by the
# change in that component's forecasts. The trend and the seasonal take what lasts, and the
# irregular keeps what dies away. Before the outlier's date nothing moves.


def with_innovations_shared(
    fitted: Preadjustment, split: ModelDecomposition | None = None
) -> Preadjustment:
    """The same, with such effects moved on from the irregular. `split` defaults to the model's."""
    terms = [term for term in fitted.estimate.all_terms if _is_innovational(term)]
    if not terms:
        return fitted
    split, effects = split or _split(fitted), fitted.effects
    for term in terms:
        effect = fitted.estimate.effect([term])[fitted.backcasts :]
        shares = _shares(effect, split)
        effects = replace(
            effects,
            trend=effects.trend + shares["trend"],
            seasonal=effects.seasonal + shares["seasonal"],
            irregular=effects.irregular - effect + shares["irregular"],
        )
    return replace(fitted, effects=effects)


def by_component(
    term: Term, backcasts: int, split: ModelDecomposition
) -> dict[ComponentName, FloatArray]:
    """Any regressor's values from the data's first date on, by where its effect goes."""
    values = term.values[backcasts:]
    return _shares(values, split) if _is_innovational(term) else {term.component: values}


def _is_innovational(term: Term) -> bool:
    return isinstance(term, OutlierTerm) and term.type == "io"


def _shares(path: FloatArray, split: ModelDecomposition) -> dict[ComponentName, FloatArray]:
    """The path has no later innovation, so from its start its estimates are those forecasts."""
    extraction, has_begun = extract(path, split.components), np.logical_or.accumulate(path != 0)
    trend = has_begun * extraction.estimate("trend")
    seasonal = has_begun * extraction.estimate("seasonal")
    return {"trend": trend, "seasonal": seasonal, "irregular": path - trend - seasonal}


def _split(fitted: Preadjustment) -> ModelDecomposition:
    model, spec = fitted.error_model, fitted.spec
    if isinstance(model, HeavyTailed):
        return model.split()
    if isinstance(model, Structural):
        return model.split(spec.structural or StructuralOptions())
    assert isinstance(model, Arima)
    return canonical_decomposition(model, options=spec.arima or ArimaOptions())
