"""A survey's signal against its direct estimates: Bell and Pugh's Figures 3 and 4."""

from functools import partial

import numpy as np

from sabl.plots import style
from sabl.plots.catalog import STUDY_PLOTS
from sabl.plots.chart import Chart, Drawing, short_name
from sabl.plots.marks import band, curve, zero_line
from sabl.plots.uncertainty import from_zero
from sabl_core.result.survey import SurveySignal
from sabl_core.timeline import Timeline

_TITLES = (
    "Estimates",
    "Change on a cycle before, which the seasonal does not obscure",
    "Standard errors",
)


def survey_plot(study: SurveySignal, timeline: Timeline) -> Drawing:
    """`timeline` is that of the series."""
    subtitle = " · ".join(filter(None, [study.name and short_name(study.name), study.spec.method]))
    own = timeline.shifted(timeline.position(study.dates[0], "dates"))
    return Drawing(STUDY_PLOTS["survey"].title, subtitle, partial(_draw, study=study, timeline=own))


def _draw(chart: Chart, study: SurveySignal, timeline: Timeline) -> None:
    levels, changes, errors = chart.panels(_TITLES, height=1.9)
    chart.date_axis(timeline, 0, len(study.dates))
    zero_line(changes)
    later = np.arange(timeline.period, len(study.dates), dtype=np.float64)
    for name, color, label in (
        ("observed", style.GREY, "Direct estimate"),
        ("signal", style.INK, "Signal"),
        ("adjusted", style.BLUE, "Adjusted signal"),
    ):
        values = getattr(study, name)
        curve(levels, values, color=color, lw=1, label=label)
        curve(errors, getattr(study.standard_errors, name), color=color, lw=1.2)
        if name != "adjusted":
            yearly = values[timeline.period :] - values[: -timeline.period]
            curve(changes, yearly, later, color=color, lw=1)
    reach = 2 * study.standard_errors.adjusted
    lower, upper = study.adjusted - reach, study.adjusted + reach
    band(levels, lower, upper, style.BLUE, label="Two standard errors")
    from_zero(errors)
