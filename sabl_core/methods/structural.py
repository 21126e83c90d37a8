"""Adjustment by a structural model, which states each component's model.

It is one of Bell and Pugh's (1989), or the one with heavy tails.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sabl_core.errors import Notice, SablError
from sabl_core.methods.contract import Components, Method, Task
from sabl_core.methods.model_based import extract_components, plan
from sabl_core.models.components.heavy_tails import HeavyTailed
from sabl_core.models.components.heavy_tails_fit import HeavyTailFit
from sabl_core.models.components.structural import Structural
from sabl_core.models.regarima.identification import Identification
from sabl_core.models.regarima.preadjustment import Preadjustment, modelled_span, preadjust_with
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.design import ExtendedSeries
from sabl_core.numerics.arrays import GappyArray
from sabl_core.result.methods import DiscountedShock, StructuralDetails
from sabl_core.series import Series
from sabl_core.series.alignment import with_dates
from sabl_core.spec import Spec
from sabl_core.spec.model_based import OUTLYING_SCALE, SHOCKS, StructuralOptions

# Of the smoother: after a first regression, and after a second under the better model.
FIRST_PASSES, LAST_PASSES = 5, 7
_LONGEST_HEAVY_TAILED_PERIOD = 60


def preadjust(transformed: Series, spec: Spec) -> Preadjustment:
    """Fit the regression with structural errors, and hold their parameters in the spec."""
    options = spec.structural or StructuralOptions()
    if options.heavy_tails:
        return _with_heavy_tails(transformed, with_dates(spec, transformed), options)
    fitted = preadjust_with(transformed, spec, Structural.from_options(options, transformed.period))
    assert isinstance(fitted.error_model, Structural)
    return replace(fitted, spec=fitted.spec.but(structural=fitted.error_model.to_options(options)))


def decompose(task: Task) -> Components:
    fitted, options = task.preadjustment, task.spec.structural
    assert fitted is not None
    assert options is not None
    if isinstance(model := fitted.error_model, Structural):
        return extract_components(task, model.split(options))
    assert isinstance(model, HeavyTailed)
    components = extract_components(task, model.split())
    details = StructuralDetails(discounts=_discounts(task, model, components))
    warnings = tuple(_at_the_end(model, task.transformed))
    return replace(
        components, details=components.details | {"structural": details}, warnings=warnings
    )


def first_fit(extended: ExtendedSeries, options: StructuralOptions) -> HeavyTailFit:
    series = extended.series
    if series.period > _LONGEST_HEAVY_TAILED_PERIOD:
        raise SablError(
            "period_too_long",
            f"Heavy tails are for periods of up to {_LONGEST_HEAVY_TAILED_PERIOD}, and the series "
            f"has {series.period:,}. Use the method `harmonic`, or a robust `stl`.",
            "spec.structural.heavy_tails",
        )
    return HeavyTailFit.start(series.values, series.timeline, options, extended.floor)


def refined(fit: HeavyTailFit, estimate: Estimate, passes: int) -> HeavyTailFit:
    """The fit taken further on the errors of this regression."""
    return fit.refined(errors_of(estimate), passes, estimate.extended.floor)


def errors_of(estimate: Estimate) -> GappyArray:
    return np.where(np.isnan(estimate.extended.series.values), np.nan, estimate.errors)


def _with_heavy_tails(transformed: Series, spec: Spec, options: StructuralOptions) -> Preadjustment:
    """The last regression is under the model as the spec holds it, so that it repeats exactly."""
    extended = modelled_span(transformed, spec)
    if not (fit := first_fit(extended, options)).is_settled:
        possible = Identification(extended, spec, is_provisional=True).identify(fit.model)
        fit = refined(fit, possible, FIRST_PASSES)
        fit = refined(fit, Identification(extended, spec).identify(fit.model), LAST_PASSES)
        options = fit.to_options(options, transformed.timeline)
        fit = first_fit(extended, options)
    return preadjust_with(transformed, spec.but(structural=options), fit.model)


def _discounts(task: Task, model: HeavyTailed, components: Components) -> list[DiscountedShock]:
    trend, label = components.trend[task.span], task.transformed.timeline.label
    irregular = task.values[task.span] - trend - components.seasonal[task.span]
    changes = np.diff(trend)
    # The slope is left out of the level's step, as far as the median change shows it.
    sizes = np.array([irregular, np.append(0, changes - np.median(changes))])
    return [
        DiscountedShock(
            date=label(at),
            shock=SHOCKS[row],
            weight=1 / float(model.scales[row, at]),
            size=float(sizes[row, at]),
        )
        for at, row in np.argwhere(model.scales.T > 1).tolist()
    ]


def _at_the_end(model: HeavyTailed, series: Series) -> Iterator[Notice]:
    spans = model.outlying_spans(OUTLYING_SCALE)
    is_run = bool(spans) and len(spans[-1]) > 1
    # A run may only be pausing.
    if spans and len(series) - spans[-1].stop <= is_run * (series.period // 4):
        start = series.timeline.label(spans[-1].start)
        what = f"The values from {start} on are" if is_run else f"The last value, of {start}, is"
        yield Notice(
            "upheaval_at_end" if is_run else "outlier_at_end",
            f"{what} far out of line, and kept out of the seasonal. Only later data can tell how "
            "much of the move belongs to the trend.",
        )


METHOD = Method(decompose=decompose, plan=plan, preadjust=preadjust)
