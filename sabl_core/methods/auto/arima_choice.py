"""The ARIMA model of `auto`: the airline model until it is rejected, and an average Θ."""

from dataclasses import replace

import numpy as np

from sabl_core.models.likelihood import log_likelihood
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.preadjustment import Preadjustment
from sabl_core.models.regarima.regression import Estimate
from sabl_core.spec.arima_model import ArimaModel

_THETAS = (np.arange(40) + 0.5) / 40
# A beta(5, 1.5) density: Burman's belief that a seasonal moves slowly, but not that it is fixed.
_LOG_PRIOR = 4 * np.log(_THETAS) + 0.5 * np.log(1 - _THETAS)


def with_average_theta(fitted: Preadjustment) -> ArimaModel:
    """The fitted model, with Θ at its posterior mean unless the spec has a say in it."""
    model, options = fitted.error_model, fitted.spec.model
    assert isinstance(model, Arima)
    assert options is not None
    is_open = "seasonal_ma" not in model.held and options.seasonal_prior is None
    if not is_open or model.seasonal_order != (0, 1, 1) or fitted.estimate.is_exact:
        return options
    theta = _posterior_mean(fitted.estimate, model)
    held = replace(model, seasonal_ma=(theta,), held=model.held | {"seasonal_ma"})
    return held.refitted(fitted.estimate.data).to_options(options, bool(options.constant))


def _posterior_mean(estimate: Estimate, model: Arima) -> float:
    data = estimate.data
    factors = (replace(model, seasonal_ma=(theta,)).factor(data.length) for theta in _THETAS)
    log_posterior = _LOG_PRIOR + [log_likelihood(factor, data) for factor in factors]
    return float(np.average(_THETAS, weights=np.exp(log_posterior - log_posterior.max())))
