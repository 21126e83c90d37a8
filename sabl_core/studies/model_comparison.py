"""ARIMA against structural models by AIC (Bell and Pugh, 1989, section 2)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sabl_core.errors import Notice, SablError
from sabl_core.models.components.structural import Structural
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.arima.orders import with_airline_orders
from sabl_core.models.regarima.preadjustment import Preadjustment
from sabl_core.pipeline import METHODS
from sabl_core.result.studies import ComparedModel, ModelComparison, ModelGroup, ModelKind
from sabl_core.series import Series, Values
from sabl_core.series.inputs import as_series
from sabl_core.spec import Spec, SpecLike
from sabl_core.spec.arima_model import ArimaModel
from sabl_core.spec.model_based import StructuralOptions
from sabl_core.studies.modelled import transformed_for

MOST_STRUCTURAL_MODELS = 12

_Fitted = tuple[ModelKind, Preadjustment]

_AIRLINE = with_airline_orders(ArimaModel())
# The other models would have likelihoods of other data.
_INCOMPARABLE = ("model.since", "model.until", "model.missing_values")
_USUAL_STRUCTURAL = (
    StructuralOptions(),
    StructuralOptions(seasonal="fixed"),
    StructuralOptions(ar_order=1),
    StructuralOptions(trend="gk1"),
    StructuralOptions(trend="gk2"),
    StructuralOptions(trend="gk3"),
)


def compare_models(
    series: Series | Values,
    spec: SpecLike | None = None,
    structural: Sequence[StructuralOptions] | None = None,
) -> ModelComparison:
    """Fit the airline model, the ARIMA model of `spec`, and each of the `structural` models.

    As in the paper, the regressors are those found with the ARIMA model. Without `structural`, the
    basic model is tried, also with a fixed seasonal and with an AR(1), and the three GK trends.
    """
    series = as_series(series)
    structural = _USUAL_STRUCTURAL if structural is None else structural
    if len(structural) > MOST_STRUCTURAL_MODELS:
        raise SablError(
            "invalid_comparison",
            f"There are {len(structural)} structural models. Give up to {MOST_STRUCTURAL_MODELS}.",
            "structural",
        )
    labels = [
        Structural.from_options(options, series.period, field=f"structural[{place}]").label
        for place, options in enumerate(structural)
    ]
    transformed, spec = transformed_for(series, spec, ["arima"], _INCOMPARABLE)
    chosen = _fitted(transformed, spec)
    warnings = list(series.trimmed().warnings)

    def rival(kind: ModelKind, label: str, **changes: object) -> Iterator[_Fitted]:
        try:
            yield kind, _fitted(transformed, chosen.spec.but(**changes))
        except SablError as error:
            warnings.append(Notice("model_left_out", f"{label!r} was left out. {error.message}"))

    fits: list[_Fitted] = [*rival("airline", "airline", model=_AIRLINE), ("arima", chosen)]
    for label, options in zip(labels, structural, strict=True):
        fits += rival("structural", label, method="structural", model=None, structural=options)
    groups = _grouped(fits)
    if len(groups) > 1:
        kinds = ", ".join(f"({g.differences}, {g.seasonal_differences})" for g in groups)
        message = (
            f"The models have the differences (d, D) = {kinds}. Their likelihoods are of different "
            "data, so they are ranked only within those groups."
        )
        warnings.append(Notice("differencing_differs", message))
    assert spec.power is not None
    return ModelComparison(name=series.name, power=spec.power, groups=groups, warnings=warnings)


def _fitted(transformed: Series, spec: Spec) -> Preadjustment:
    return METHODS[spec.method].preadjust(transformed, spec)


def _grouped(fits: list[_Fitted]) -> list[ModelGroup]:
    members: dict[tuple[int, int], list[ComparedModel]] = {}
    for kind, fitted in fits:
        assert isinstance(fitted.error_model, Arima | Structural)
        differences = fitted.error_model.differences, fitted.error_model.seasonal_differences
        members.setdefault(differences, []).append(
            ComparedModel(
                kind=kind,
                model=fitted.fit.model,
                log_likelihood=fitted.fit.log_likelihood,
                parameters=fitted.fit.parameters,
                aic=fitted.fit.aic,
                aic_difference=None,
                spec=fitted.spec,
                warnings=list(fitted.warnings),
            )
        )
    return [_ranked(models, *differences) for differences, models in members.items()]


def _ranked(models: list[ComparedModel], regular: int, seasonal: int) -> ModelGroup:
    baseline = models[0]
    if len(models) > 1:
        models = [replace(model, aic_difference=model.aic - baseline.aic) for model in models]
    return ModelGroup(
        differences=regular,
        seasonal_differences=seasonal,
        baseline=baseline.model,
        models=sorted(models, key=lambda model: model.aic),
    )
