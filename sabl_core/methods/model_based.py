"""The steps that the methods `arima` and `structural` share."""

import numpy as np

from sabl_core.methods.contract import Components, Details, Plan, Task
from sabl_core.models.components.component import ModelDecomposition
from sabl_core.models.components.fitted import FittedExtraction, describe
from sabl_core.models.regarima.power_choice import log_or_none
from sabl_core.series import Series
from sabl_core.spec import Spec


def plan(series: Series, spec: Spec) -> Plan:
    """Choose between logs and no transform by likelihood, unless the spec says otherwise."""
    if spec.power is None and spec.power_search is None:
        spec = spec.but(power=log_or_none(series, spec))
    return Plan(spec=spec)


def extract_components(task: Task, split: ModelDecomposition) -> Components:
    """Estimate the components of the task's pre-adjusted values, with their standard errors."""
    assert task.preadjustment is not None
    extraction = FittedExtraction.of(task.preadjustment, split)
    over_backcasts = np.full(task.span.start, np.nan)  # The result has no place for these.
    return Components(
        trend=np.append(over_backcasts, extraction.errors.estimate("trend")),
        seasonal=np.append(over_backcasts, extraction.errors.estimate("seasonal")),
        transitory=np.append(over_backcasts, extraction.errors.estimate("transitory")),
        errors=extraction.estimation_errors(),
        spec=task.spec,
        warnings=split.warnings,
        details=Details(extraction=describe(split)),
    )
