"""ARIMA-model-based adjustment (Hillmer, Bell and Tiao, 1983).

The pipeline has fitted the regARIMA model. What is left is to split it canonically, and to
estimate the components. The estimates and their standard errors are exact for the finite sample,
where the paper extends the series and applies the filter for an infinite one.
"""

from dataclasses import replace

import numpy as np

from sabl_core.errors import Notice
from sabl_core.methods.arima.burman import burman_estimates
from sabl_core.methods.contract import Components, Method, Task
from sabl_core.methods.model_based import extract_components, plan
from sabl_core.models.components.canonical import canonical_decomposition
from sabl_core.models.parametrisation import partial_autocorrelations, stationary_coefficients
from sabl_core.models.regarima.arima import Arima
from sabl_core.spec.arima import ArimaOptions

_DEFAULTS = ArimaOptions()
_OFF_THE_CIRCLE = 1 - 1e-10  # With a root on it, the lower partial autocorrelations are undefined.


def decompose(task: Task) -> Components:
    fitted, options = task.preadjustment, task.spec.arima or _DEFAULTS
    assert fitted is not None
    model = fitted.error_model
    assert isinstance(model, Arima)
    if limit := options.ma_limit:
        model = replace(
            model, ma=_limited(model.ma, limit), seasonal_ma=_limited(model.seasonal_ma, limit)
        )
    decomposition = canonical_decomposition(model, fitted.fit.variance, options)
    components = extract_components(task, decomposition)
    if options.estimator == "exact":
        return components
    estimates = burman_estimates(task, model, decomposition)
    if estimates is None:
        notice = Notice(
            "estimator_replaced",
            f"The MA of {model.label} is too near the unit circle for Burman's filter to be "
            "accurate, so the estimates are the exact ones. Lower `arima.ma_limit` to use it.",
        )
        return replace(components, warnings=(*components.warnings, notice))
    return replace(
        components,
        trend=estimates["trend"],
        seasonal=estimates.get("seasonal", np.zeros(len(task.values))),
        transitory=estimates.get("transitory"),
    )


def _limited(coefficients: tuple[float, ...], limit: float) -> tuple[float, ...]:
    """The MA with its partial autocorrelations cut to `limit`, which keeps it invertible."""
    damping = _OFF_THE_CIRCLE ** np.arange(1, len(coefficients) + 1)
    partials = partial_autocorrelations((damping * coefficients).tolist())
    if not (np.abs(partials) > limit).any():
        return coefficients
    return stationary_coefficients(np.arctanh(np.clip(partials, -limit, limit)))


METHOD = Method(decompose=decompose, plan=plan)
