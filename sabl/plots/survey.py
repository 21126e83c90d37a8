"""The plot of a survey's signal."""

import numpy as np

from sabl.plots import style
from sabl.plots.chart import Chart, Drawing, short_name
from sabl.plots.marks import MOST_STEMS, curve, envelope
from sabl_core.result.survey import SurveySignal
from sabl_core.timeline import Timeline


def survey_plot(study: SurveySignal, timeline: Timeline) -> Drawing:
    """`timeline` is that of the series."""

    def draw(chart: Chart) -> None:
        (panel,) = chart.panels([""], height=3.8)
        own = timeline.shifted(timeline.position(study.dates[0], "dates"))
        chart.date_axis(own, 0, len(study.dates))
        reach = 2 * study.standard_errors.adjusted
        ends = np.column_stack((study.adjusted - reach, study.adjusted + reach))
        x, low, high = envelope(ends, MOST_STEMS)
        curve(panel, study.observed, color=style.GREY, lw=1, label="Observed")
        curve(panel, study.signal, color=style.INK, lw=0.8, label="Signal")
        curve(panel, study.adjusted, color=style.BLUE, label="Adjusted signal")
        panel.fill_between(
            x, low[:, 0], high[:, 1], color=style.BLUE, alpha=0.2, lw=0, label="Two standard errors"
        )

    subtitle = " · ".join(filter(None, [study.name and short_name(study.name), study.spec.method]))
    return Drawing("The signal behind a survey", subtitle, draw)
