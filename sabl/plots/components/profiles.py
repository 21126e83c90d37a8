"""The shape of a year, of a week and of each holiday, for weeks, days and shorter steps."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from scipy.ndimage import uniform_filter1d

from sabl.plots.canvas import style
from sabl.plots.canvas.axis import use_dates
from sabl.plots.canvas.chart import Chart, amount, printable
from sabl.plots.canvas.marks import curve, segments, share_scale, zero_line
from sabl_core.calendar.cycles import cycles_in_reach, slot_count
from sabl_core.calendar.periods import day_of_month, month_of, share_elapsed, weekday_of, year_of
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.statistics.seasonality import means_by
from sabl_core.numerics.arrays import FloatArray
from sabl_core.result.methods import HolidayEffect
from sabl_core.spec.days import MONTHS, WEEKDAYS
from sabl_core.spec.harmonic import Cycle

_MOST_YEARS, _MOST_HOLIDAYS, _LONGEST_NAME = 30, 24, 28
_QUARTERS = {
    "Dec to Feb": style.BLUE,
    "Mar to May": style.GREEN,
    "Jun to Aug": style.VERMILION,
    "Sep to Nov": style.PURPLE,
}


def year_profile(chart: Chart, adjustment: Adjustment) -> None:
    week = adjustment.timeline.points_in_week
    if adjustment.timeline.frequency is None:
        chart.remark("The series has no dates. See the plot `seasonal-cycles`.")
        return
    yearly, monthly = _cycles(adjustment, "yearly"), _cycles(adjustment, "monthly")
    if not adjustment.harmonic and (week is None or adjustment.longest_cycle >= 50 * week):
        yearly = uniform_filter1d(adjustment.seasonal, week or 1)
    shown = {"The year": yearly, "The month, by its days": monthly}
    if not (titles := [title for title, values in shown.items() if values is not None]):
        chart.remark("No yearly or monthly cycle was removed, so there is nothing to draw.")
        return
    panels = chart.panels(titles, height=2.4)
    if yearly is not None:
        _years(panels[0], adjustment, yearly)
    else:
        chart.subtitle += " · no yearly cycle was removed"
    if monthly is not None:
        zero_line(panels[-1])
        by_day = means_by(day_of_month(adjustment.days), monthly)
        curve(panels[-1], by_day, color=style.SEASONAL, marker="o")
        chart.category_axis(panels[-1], [str(day + 1) for day in range(len(by_day))])
    share_scale(panels)


def _years(panel: Axes, adjustment: Adjustment, values: FloatArray) -> None:
    days, rows = np.unique(adjustment.days, return_inverse=True)
    means, years, months = means_by(rows, values), year_of(days), 12 * share_elapsed(days, "Y")
    # The newest line is the last twelve months, which a year that has just begun would not show.
    is_latest = days > days[-1] - 365
    listed, counts = np.unique(years[~is_latest], return_counts=True)
    earlier = listed[counts > 1][-_MOST_YEARS:].tolist()
    zero_line(panel)
    for rank, year in enumerate(earlier):
        share, own = rank / max(len(earlier) - 1, 1), (years == year) & ~is_latest
        color = tuple(
            np.multiply(to_rgb(style.ORANGE), 1 - share) + np.multiply(to_rgb(style.SKY), share)
        )
        label = str(year) if year in (earlier[0], earlier[-1]) else None
        panel.plot(months[own], means[own], color=color, lw=0.8, label=label)
    for year in np.unique(years[is_latest]).tolist():
        own = (years == year) & is_latest
        panel.plot(months[own], means[own], color=style.INK, label="The last twelve months")
    panel.set_xlim(0, 12)
    panel.vlines(
        range(13), 0, 1, style.FAINT, lw=0.7, zorder=0, transform=panel.get_xaxis_transform()
    )
    panel.set_xticks([month + 0.5 for month in range(12)], [name[:3] for name in MONTHS])


def week_profile(chart: Chart, adjustment: Adjustment) -> None:
    if not {"daily", "weekly"} & {*cycles_in_reach(adjustment.series)}:
        chart.remark("This plot needs two weeks of dated days, or two days of shorter steps.")
        return
    timeline, days = adjustment.timeline, adjustment.days
    assert timeline.points_in_week is not None
    values = _cycles(adjustment, "daily", "weekly")
    if values is None:
        values = adjustment.seasonal - uniform_filter1d(
            adjustment.seasonal, timeline.points_in_week
        )
    titles = ["The week, at each time of year", "The mean of each weekday, through time"]
    shape, drift = chart.panels(titles, height=2.4)
    zero_line(shape)
    zero_line(drift)

    has_times, weekdays = slot_count(timeline) > 1, weekday_of(days)
    times = timeline.moments(0, len(days)) - days
    places, steps = np.unique(weekdays + times / np.timedelta64(1, "D"), return_inverse=True)
    # A line would cross the hours at which nothing is open.
    gaps = np.flatnonzero(np.diff(places) > 1.5 * np.diff(places).min()) + 1
    x = np.insert(places + (0 if has_times else 0.5), gaps, np.nan)
    for quarter, (label, color) in enumerate(_QUARTERS.items()):
        own = np.where((month_of(days) + 1) % 12 // 3 == quarter, values, np.nan)
        if not np.isnan(own).all():
            y = np.insert(means_by(steps, own), gaps, np.nan)
            shape.plot(x, y, color=color, lw=1.1, marker="" if has_times else "o", label=label)
    shape.set_xlim(weekdays.min(), weekdays.max() + 1)
    shape.vlines(
        range(8), 0, 1, style.FAINT, lw=0.7, zorder=0, transform=shape.get_xaxis_transform()
    )
    shape.set_xticks([day + 0.5 for day in range(7)], WEEKDAYS)
    # The daily cycle would show on a day that is cut short.
    weekly = _cycles(adjustment, "weekly")
    _weekdays_through_time(chart, drift, adjustment, values if weekly is None else weekly)


def _weekdays_through_time(
    chart: Chart, panel: Axes, adjustment: Adjustment, values: FloatArray
) -> None:
    days, firsts, rows = np.unique(adjustment.days, return_index=True, return_inverse=True)
    means, weekdays, labels = means_by(rows, values), weekday_of(days), []
    for weekday in np.unique(weekdays).tolist():
        own, color = weekdays == weekday, (*style.PALETTE, style.INK)[weekday]
        panel.plot(firsts[own], means[own], color=color, lw=1)
        labels.append((float(means[own][-1]), WEEKDAYS[weekday][:3], color))
    panel.set_xlim(0, len(values))
    use_dates(panel.xaxis, adjustment.timeline)
    chart.right_margin = 0.6
    low, high = panel.get_ylim()
    height = np.inf
    for last, name, color in sorted(labels, reverse=True):
        height = min(last, height - (high - low) / 18)
        panel.text(
            1.008, height, name, color=color, va="center", transform=panel.get_yaxis_transform()
        )


def holidays(chart: Chart, adjustment: Adjustment) -> None:
    if not (adjustment.harmonic and adjustment.harmonic.holidays):
        chart.remark("No holiday was removed by name. The method 'harmonic' does that.")
        return
    found = sorted(adjustment.harmonic.holidays, key=lambda holiday: -abs(holiday.effect))
    if len(found) > _MOST_HOLIDAYS:
        chart.subtitle += f" · the {_MOST_HOLIDAYS} largest of {len(found)}"
        found = found[:_MOST_HOLIDAYS]
    unit = "week" if adjustment.timeline.frequency == "weekly" else "day"
    panels = chart.panels(list(map(_name, found)), height=0.95, columns=min(len(found), 3))
    for panel, holiday in zip(panels, found, strict=True):
        offsets = np.array(holiday.offsets)
        zero_line(panel)
        width = min(90 / len(offsets), 9)
        segments(
            panel, offsets, 0, offsets, holiday.profile, style.GREY, lw=width,
            label=f"The {unit}s around it",
        )  # fmt: skip
        segments(panel, 0, 0, 0, holiday.effect, style.CALENDAR, lw=width, label=f"Its own {unit}")
        panel.set_xlim(offsets[0] - 0.7, offsets[-1] + 0.7)
        ticks = sorted({offsets[0], 0, offsets[-1]})
        panel.set_xticks(ticks, [f"{tick:+}".replace("-", "−") if tick else "0" for tick in ticks])
        panel.set_xlabel(_size(holiday, adjustment.power))
    share_scale(panels)


def _name(holiday: HolidayEffect) -> str:
    name = printable(holiday.name)
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _size(holiday: HolidayEffect, power: float) -> str:
    effect, margin = holiday.effect, 2 * holiday.standard_error
    if power == 0:
        return f"{np.expm1(effect):+.1%} ± {100 * np.exp(effect) * margin:.1f}".replace("-", "−")
    return f"{'−' if effect < 0 else '+'}{amount(abs(effect))} ± {amount(margin)}"


def _cycles(adjustment: Adjustment, *names: Cycle) -> FloatArray | None:
    """The sum of those that the method `harmonic` removed, if any."""
    cycles = adjustment.harmonic.cycles if adjustment.harmonic else []
    parts = [cycle.values for cycle in cycles if cycle.cycle in names]
    return np.sum(parts, axis=0) if parts else None
