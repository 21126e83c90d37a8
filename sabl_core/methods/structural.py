"""Adjustment by a structural model, which states each component's model (Bell and Pugh, 1989)."""

from dataclasses import replace

from sabl_core.methods.contract import Components, Method, Task
from sabl_core.methods.model_based import extract_components, plan
from sabl_core.models.components.structural import Structural
from sabl_core.models.regarima.preadjustment import Preadjustment, preadjust_with
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.model_based import StructuralOptions


def preadjust(transformed: Series, spec: Spec) -> Preadjustment:
    """Fit the regression with structural errors, and hold their parameters in the spec."""
    options = spec.structural or StructuralOptions()
    fitted = preadjust_with(transformed, spec, Structural.from_options(options, transformed.period))
    assert isinstance(fitted.error_model, Structural)
    return replace(fitted, spec=fitted.spec.but(structural=fitted.error_model.to_options(options)))


def decompose(task: Task) -> Components:
    fitted, options = task.preadjustment, task.spec.structural
    assert fitted is not None
    assert options is not None
    assert isinstance(fitted.error_model, Structural)
    return extract_components(task, fitted.error_model.split(options))


METHOD = Method(decompose=decompose, plan=plan, preadjust=preadjust)
