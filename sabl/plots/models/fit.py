"""The plots of a model: Hillmer, Bell and Tiao's Figures 2.2 to 2.7, 3.11 and 3.21."""

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtri

from sabl.plots.canvas import style
from sabl.plots.canvas.axis import use_dates, use_numbers
from sabl.plots.canvas.chart import Chart, short_name
from sabl.plots.canvas.marks import (
    MOST_STEMS,
    PointLabel,
    curve,
    envelope,
    segments,
    stem_width,
    stems,
    zero_line,
)
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.displays import correlation
from sabl_core.numerics.arrays import FloatArray
from sabl_core.result.studies import Correlogram, RegressionEffect, ResidualChecks
from sabl_core.studies.model_checks import FittedModel

_NO_MODEL = "No regARIMA or structural model was fitted, so there is nothing to draw."
_DIFFERENCINGS = ("The series", "Differenced", "Seasonally differenced", "Differenced both ways")
_OUTLIERS = {
    "ao": "Additive outliers",
    "ls": "Level shifts",
    "tc": "Temporary changes",
    "so": "Seasonal outliers",
    "io": "Innovational outliers",
    "tl": "Temporary level shifts",
    "rp": "Ramps",
    "qi": "Ramps that steepen",
    "qd": "Ramps that flatten",
}
_MOST_EFFECTS = 10
_MOST_LABELS = 8
_LARGE_RESIDUAL = 3


def identification(chart: Chart, adjustment: Adjustment) -> None:
    found = correlation.identification(adjustment.observed, adjustment.period)
    rows: dict[str, Correlogram] = dict(zip(_DIFFERENCINGS, found, strict=True))
    if (model := _model_of(adjustment)) and (model.fit.regression or model.fit.outliers):
        rows["The regression's differenced errors"] = model.regression_errors()
    titles = [f"{row}: {kind}" for row in rows for kind in ("ACF", "PACF")]
    panels = chart.panels(titles, height=1.05, columns=2)
    for left, right, row in zip(panels[::2], panels[1::2], rows.values(), strict=True):
        _correlations(left, row.acf, row.acf_standard_errors, adjustment.period)
        _correlations(right, row.pacf, row.standard_error, adjustment.period)
    for panel in panels:
        panel.set_ylim(-1.05, 1.05)
    for panel in panels[-2:]:
        panel.set_xlabel("Lag")


def residuals(chart: Chart, adjustment: Adjustment) -> None:
    if (model := _model_of(adjustment)) is None:
        return chart.remark(_NO_MODEL)
    found = model.residuals()
    if (normality := found.normality) is None:
        return chart.remark("The model fits exactly, so every residual is zero.")
    tests = "".join(
        f": Q({test.lags}) = {test.statistic:,.1f}, {_p(test.p_value)}"
        for test in found.ljung_box[-1:]
    )
    titles = [
        f"Standardised residuals of {model.fit.model}",
        f"Their autocorrelations{tests}",
        f"Against normal quantiles: skewness {normality.skewness:.2f}, kurtosis "
        f"{normality.kurtosis:.2f}, {_p(normality.p_value)}".replace("-", "−"),
    ]
    top, middle, bottom = chart.panels(titles, height=1.5)
    _through_time(chart, top, adjustment, found)
    _correlations(middle, found.acf, found.standard_error, adjustment.period)
    middle.set_xlabel("Lag")
    _normal_quantiles(bottom, found)
    return None


def effects(chart: Chart, adjustment: Adjustment) -> None:
    if (model := _model_of(adjustment)) is None:
        return chart.remark(_NO_MODEL)
    if not (found := model.effects()):
        return chart.remark("The model has no calendar effect, outlier or regressor.")
    largest = sorted(found, key=lambda effect: -np.ptp(effect.values))[:_MOST_EFFECTS]
    if len(largest) < len(found):
        chart.subtitle += f" · the {len(largest)} largest of {len(found)}"
    shown, is_log = [effect for effect in found if effect in largest], adjustment.power == 0
    unit = ", in percent" if is_log else ""
    panels = chart.panels([_effect_title(effect) + unit for effect in shown], height=1.1)
    chart.date_axis(adjustment.timeline, 0, len(adjustment))
    for panel, effect in zip(panels, shown, strict=True):
        values = 100 * np.expm1(effect.values.clip(max=200)) if is_log else effect.values
        is_calendar = effect.kind in ("trading_day", "easter", "holiday")
        stems(panel, values, style.CALENDAR if is_calendar else style.ORANGE)
    return None


def _model_of(adjustment: Adjustment) -> FittedModel | None:
    result = adjustment.result
    return FittedModel(result) if result and result.fit else None


def _effect_title(effect: RegressionEffect) -> str:
    if effect.kind == "outlier":
        return _OUTLIERS[effect.name]
    if effect.kind in ("holiday", "regressor"):
        return f"{effect.kind.capitalize()}: {short_name(effect.name)}"
    return effect.kind.replace("_", " ").capitalize()


def _p(value: float) -> str:
    return f"p = {value:.3f}" if value >= 0.001 else "p < 0.001"


def _correlations(panel: Axes, values: FloatArray, errors: FloatArray | float, period: int) -> None:
    """Against the lag, with whole cycles picked out."""
    if not (count := len(values)):
        panel.text(0.5, 0, "No variation", ha="center", color=style.MUTED)
        panel.set_xticks([], [])
        return
    lags, band = np.arange(1, count + 1), 2 * np.broadcast_to(errors, count)
    some = slice(None, None, -(-count // 200))
    panel.fill_between(
        lags[some], -band[some], band[some], color=style.FAINT, lw=0, label="Two standard errors"
    )
    middles, low, high = envelope(values, MOST_STEMS)
    width, whole = stem_width(2 * len(middles)), lags[period - 1 :: period]
    segments(panel, middles + 1, low.clip(max=0), middles + 1, high.clip(0), style.BLUE, lw=width)
    if len(whole):
        panel.plot(whole, values[whole - 1], "o", ms=3, color=style.INK, label="Whole cycles")
    zero_line(panel)
    panel.set_xlim(0, 1.02 * count + 0.5)
    marks = whole.tolist() if len(whole) > 1 else sorted({1, (count + 1) // 2, count})
    panel.set_xticks(marks, [f"{lag:,}" for lag in marks])


def _through_time(chart: Chart, panel: Axes, adjustment: Adjustment, found: ResidualChecks) -> None:
    values, margin = found.standardised, max(len(adjustment) / 80, 0.5)
    panel.set_xlim(-margin, len(values) - 1 + margin)
    use_dates(panel.xaxis, adjustment.timeline)
    panel.axhspan(-2, 2, color=style.FAINT, lw=0, zorder=0)
    stems(panel, values, style.IRREGULAR)
    panel.margins(y=0.15)
    sizes = np.nan_to_num(np.abs(values))
    large = [int(t) for t in np.argsort(-sizes)[:_MOST_LABELS] if sizes[t] > _LARGE_RESIDUAL]
    chart.label_points(panel, [PointLabel(t, values[t], adjustment.dates[t]) for t in large])


def _normal_quantiles(panel: Axes, found: ResidualChecks) -> None:
    ordered = np.sort(found.standardised)[: found.observations]
    quantiles = ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
    curve(panel, quantiles[[0, -1]], quantiles[[0, -1]], color=style.GREY, lw=0.8)
    # Evenly in the quantile, so that a long series keeps its tails.
    kept = np.unique(quantiles.searchsorted(np.linspace(quantiles[0], quantiles[-1], 600)))
    panel.plot(quantiles[kept], ordered[kept], "o", ms=2.5, color=style.IRREGULAR)
    use_numbers(panel.xaxis, 9)
    panel.set_xlabel("Normal quantile")
