"""ARIMA-model-based adjustment (Hillmer, Bell and Tiao, 1983).

The pipeline has fitted the regARIMA model. What is left is to split it canonically, and to
estimate the components. The estimates and their standard errors are exact for the finite sample,
where the paper extends the series and applies the filter for an infinite one.
"""

from sabl_core.methods.contract import Components, Method, Task
from sabl_core.methods.model_based import extract_components, plan
from sabl_core.models.components.canonical import canonical_decomposition
from sabl_core.models.regarima.arima import Arima


def decompose(task: Task) -> Components:
    fitted = task.preadjustment
    assert fitted is not None
    assert isinstance(fitted.error_model, Arima)
    return extract_components(
        task, canonical_decomposition(fitted.error_model, fitted.fit.variance)
    )


METHOD = Method(decompose=decompose, plan=plan)
