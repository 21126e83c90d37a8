"""The X-11 method of Shiskin, Young and Musgrave (1967), for monthly and quarterly series.

It follows the Census Bureau's X-13ARIMA-SEATS where that and the published account differ.
`passes` is the method itself; this module fits it into the pipeline.
"""

import numpy as np

from sabl_core.methods.contract import Components, Details, Method, Task
from sabl_core.methods.x11.details import describe
from sabl_core.methods.x11.final import (
    final_tables,
    on_model_scale,
    require_applicable,
    require_finite,
    require_in_domain,
    warnings_for,
)
from sabl_core.methods.x11.modes import model_power
from sabl_core.methods.x11.options import as_chosen, filters_for, plan, settings_for
from sabl_core.methods.x11.passes import run_passes, table_b1
from sabl_core.spec.x11 import X11Options

_DEFAULTS = X11Options()


@np.errstate(all="ignore")  # Whatever overflows is refused, with a reason.
def _decompose(task: Task) -> Components:
    options = task.spec.x11 or _DEFAULTS
    mode = options.mode or ("multiplicative" if task.spec.power == 0 else "additive")
    b1, notices = table_b1(task, mode, options.forecasts_used)
    filters, settings = filters_for(options), settings_for(task, len(b1), mode, options)
    require_applicable(b1, task, filters, settings)

    run = run_passes(b1, filters, settings)

    chosen = as_chosen(run, mode, options)
    final = final_tables(b1, run, mode, task)
    require_in_domain(final, task, mode)
    trend, seasonal = on_model_scale(final, model_power(task))
    details = describe(task, run, final, chosen, settings)
    require_finite(trend, seasonal, details, mode)
    return Components(
        trend=trend,
        seasonal=seasonal,
        spec=task.spec.but(x11=chosen),
        warnings=(*notices, *warnings_for(task, run, chosen, details)),
        details=Details(x11=details),
    )


METHOD = Method(decompose=_decompose, plan=plan)
