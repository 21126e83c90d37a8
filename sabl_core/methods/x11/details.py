"""The tables and statistics of a run, cut to the data and with its regression effects back in."""

from sabl_core.methods.contract import Task
from sabl_core.methods.x11.averages import REACH
from sabl_core.methods.x11.filters import STABLE, is_stable
from sabl_core.methods.x11.final import FinalTables
from sabl_core.methods.x11.modes import with_effect
from sabl_core.methods.x11.options import final_filters
from sabl_core.methods.x11.passes import Passes
from sabl_core.methods.x11.quality import quality_statistics
from sabl_core.methods.x11.settings import X11Settings
from sabl_core.numerics.arrays import count_missing
from sabl_core.result.methods import X11Details, X11Tables
from sabl_core.spec.x11 import SeasonalFilter, X11Options
from sabl_core.transform.prior import prior_effects


def describe(
    task: Task, run: Passes, final: FinalTables, chosen: X11Options, settings: X11Settings
) -> X11Details:
    tables, asked = _tables(task, run, final, settings), final_filters(chosen)
    used: list[SeasonalFilter] = [
        "stable" if own == STABLE or is_stable(len(run.d1), REACH[name], settings.period) else name
        for name, own in zip(asked, settings.season_filters, strict=False)
    ]
    is_moving = "stable" not in used
    counts_m6 = set(asked) == {"3x5"} if chosen.m6_in_q is None else chosen.m6_in_q
    return X11Details(
        seasonal_filter=max(used, key=used.count),
        seasonal_filter_by_season=used if chosen.seasonal_filter_by_season else None,
        trend_filter=run.filters.final_trend,
        ic_ratio=run.ic_ratio,
        moving_seasonality_ratio=run.moving_seasonality_ratio,
        quality=quality_statistics(
            task, run, final, tables, settings, is_moving=is_moving, counts_m6=counts_m6
        ),
        tables=tables,
    )


def _tables(task: Task, run: Passes, final: FinalTables, settings: X11Settings) -> X11Tables:
    span = task.span
    seasonal = final.seasonal[span.start : span.stop + task.horizon]
    adjusted, trend = final.adjusted[span], final.trend[span]
    if task.preadjustment:
        effects = task.preadjustment.effects
        adjusted = with_effect(adjusted, effects.trend + effects.irregular, task)
        trend = with_effect(trend, effects.trend, task)
        if final.is_on_model_scale:
            seasonal = with_effect(seasonal, effects.seasonal, task)
    if count_missing(task.transformed.values):
        adjusted = adjusted + 0 * task.transformed.values  # Missing where the data is.
    irregular, length = adjusted / trend if final.is_ratio else adjusted - trend, len(trend)
    if task.spec.prior_factors:
        priors = prior_effects(task.spec, task.transformed.timeline, 0, length)
        adjusted = with_effect(adjusted, priors.temporary, task)
    if constant := task.spec.added_constant:
        adjusted, trend = adjusted - constant, trend - constant
    return X11Tables(
        c17=run.c17[span],
        d1=run.d1[span],
        d2=run.d2[span],
        d4=run.d4[span],
        d5=run.d5[span],
        d6=run.d6[span],
        d7=run.d7[span],
        d8=run.d8[span],
        d9=run.d9[span],
        d9a_irregular=run.d9a[0],
        d9a_seasonal=run.d9a[1],
        d10=seasonal[:length],
        d10a=seasonal[length:],
        d11=adjusted,
        d12=trend,
        d13=irregular,
    )
