"""The report: one HTML page that needs no script, font or other file."""

import math
import re
from collections.abc import Iterable
from functools import cache

from jinja2 import Template
from markupsafe import Markup

from sabl.pages import template
from sabl.plots.canvas.chart import printable
from sabl.plots.catalog import PLOTS, STUDY_PLOTS, Plot, PlotName
from sabl.plots.components.seasons import PLOT_UNAVAILABLE
from sabl.plots.drawing import plot, scale_name
from sabl.plots.studies import stability_plot
from sabl.wording import forecast_finding, prose, residual_tests
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.summary import Diagnostics, diagnose
from sabl_core.diagnostics.verdict import CheckName
from sabl_core.errors import SablError
from sabl_core.result import Decomposition
from sabl_core.result.studies import ModelChecks, Stability
from sabl_core.spec.studies import ModelCheckOptions, StabilityOptions
from sabl_core.studies.model_checks import FittedModel
from sabl_core.studies.stability import stability_of
from sabl_core.studies.work import MOST_WORK

_MOST_ROWS = 1200
_MOST_FLAGGED_PLOTS = 3
_OF_A_FIT: tuple[PlotName, ...] = ("residuals", "effects")
# What each check asks, and the plot that shows the answer.
_CHECKS: dict[CheckName, tuple[str, PlotName]] = {
    "no_seasonality": ("Seasonality to remove", "spectrum"),
    "residual_seasonality": ("No seasonality left", "irregular-boxplots"),
    "residual_calendar": ("No calendar effect left", "spectrum"),
    "trend_leakage": ("No trend in the irregular", "irregular-quartiles"),
    "amplitude_tied_to_level": ("Amplitude independent of the level", "seasonal-amplitude"),
    "extreme_values": ("No extreme values", "components"),
    "level_gap": ("The level of the data kept", "annual-totals"),
    "negative_values": ("The sign of the data kept", "adjusted"),
}
_CHECKS_BY_DATE: dict[CheckName, tuple[str, PlotName]] = {
    "residual_calendar": ("No holiday left", "holidays"),
    "level_gap": ("The level of the data kept", "adjusted"),
}
_TESTS = {
    "qs": "QS",
    "kruskal_wallis": "Kruskal-Wallis",
    "stable_f": "Stable seasonality F",
    "moving_f": "Moving seasonality F",
}


def report_html(
    source: Decomposition | Adjustment, other: Decomposition | Adjustment | None = None
) -> str:
    """The verdict and the plots that bear on it, with the rest folded. `other` is compared."""
    adjustment = Adjustment.of(source)
    found = diagnose(adjustment)
    names = [
        name
        for name, each in PLOTS.items()
        if each.suits(found.frequency) and (each.other != "needed" or other is not None)
    ]
    checks = _CHECKS | (_CHECKS_BY_DATE if "holidays" in names else {})
    spec, model_checks = adjustment.spec, _model_checks(adjustment)
    leading = _leading_plots(found, checks)
    of_model = [name for name in _OF_A_FIT if model_checks]

    def figures(chosen: Iterable[PlotName]) -> list[tuple[Plot, Markup]]:
        return [(PLOTS[name], _figure(name, adjustment, other)) for name in chosen]

    return _template().render(
        title=printable(found.name or "Seasonal adjustment"),
        found=found,
        facts=_facts(adjustment, found),
        checks=checks,
        tests=_TESTS,
        leading=figures(leading),
        of_model=figures(of_model),
        folded=figures(name for name in names if name not in (*leading, *_OF_A_FIT)),
        model_checks=model_checks,
        forecast_finding=forecast_finding,
        residual_tests=residual_tests,
        rows=_last_rows(adjustment),
        result=adjustment.result,
        stability=studied(adjustment),
        stability_plot=STUDY_PLOTS["stability"],
        stability_picture=lambda study: _inline(stability_plot(study, adjustment.timeline).file()),
        spec=spec and spec.model_dump_json(indent=2, exclude_none=True),
    )


@cache
def _template() -> Template:
    return template("report/report.html", prose=prose)


def _leading_plots(
    found: Diagnostics, checks: dict[CheckName, tuple[str, PlotName]]
) -> list[PlotName]:
    """The adjusted series, and the plots of the worst checks."""
    flagged = (c for status in ("fail", "warn") for c in found.verdict.checks if c.status == status)
    names: list[PlotName] = ["adjusted", *(checks[check.name][1] for check in flagged)]
    return list(dict.fromkeys(names))[: 1 + _MOST_FLAGGED_PLOTS]


def _model_checks(adjustment: Adjustment) -> ModelChecks | None:
    result = adjustment.result
    if result is None or result.fit is None:
        return None
    return FittedModel(result).checks(ModelCheckOptions(), ALLOWANCE)


def _facts(adjustment: Adjustment, found: Diagnostics) -> list[str]:
    return [
        f"{found.dates[0]} to {found.dates[-1]}",
        f"{len(found.dates):,} {found.frequency or 'undated'} points, period {found.period:,}",
        adjustment.origin,
        scale_name(found.power),
    ]


def _figure(
    name: PlotName, adjustment: Adjustment, other: Decomposition | Adjustment | None
) -> Markup:
    """A plot as inline SVG, or the reason why this series has none."""
    try:
        svg = plot(name, adjustment, "svg", other)
    except SablError as error:
        if error.code != PLOT_UNAVAILABLE:
            raise
        return Markup("<h3>{}</h3><p>Not drawn. {}</p>").format(
            PLOTS[name].title, prose(error.message)
        )
    return _inline(svg)


def _inline(svg: bytes) -> Markup:
    # matplotlib has escaped all text. Its groups have the same ids in every picture, and no use.
    element = svg[svg.index(b"<svg") :].decode()
    return Markup(re.sub(r'<g id="\w+(\.axis_\d+)?"', "<g", element))


def _last_rows(adjustment: Adjustment) -> list[tuple[str, ...]]:
    columns = (adjustment.series.values, adjustment.adjusted_in_units, adjustment.trend_in_units)
    texts = ([_number(value) for value in column[-_MOST_ROWS:].tolist()] for column in columns)
    return list(zip(adjustment.dates[-_MOST_ROWS:], *texts, strict=True))


def _number(value: float) -> str:
    if not math.isfinite(value):
        return ""
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


# The report's study of stability, which must not keep the page waiting.

# A report has the returned spec alone, and a twentieth of a study's time.
_OPTIONS = StabilityOptions(hold="everything")
ALLOWANCE = MOST_WORK // 20
_ALLOWANCE_OF_HARMONIC = MOST_WORK // 5  # Enough for ten years of days.


def studied(adjustment: Adjustment) -> Stability | str:
    """The study, or the reason why there is none."""
    result = adjustment.result
    if result is None:
        return "That takes a spec to run again, and these components came with none."
    allowance = _ALLOWANCE_OF_HARMONIC if result.harmonic else ALLOWANCE
    try:
        return stability_of(result, adjustment.series, result.spec, _OPTIONS, allowance)
    except SablError as error:
        if error.code == "too_much_work":
            return "It would take too long for a report. Use /v1/stability."
        return error.message
