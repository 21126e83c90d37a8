"""Plots and the report of days and hours."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from sabl import datasets
from sabl.plots.catalog import PLOTS
from sabl.plots.drawing import drawing
from sabl.report import report_html
from sabl_core import decompose
from tests import dated


def panels(name, result):
    drawing(name, result).onto(figure := Figure())
    return figure.axes


def line(panel, label):
    return next(each for each in panel.lines if each.get_label() == label).get_xydata().T


def test_the_year_is_drawn_by_month_without_its_weekdays():
    months, values = line(
        panels("year-profile", dated.adjusted_days())[0], "The last twelve months"
    )
    np.testing.assert_allclose(values, 0.1 * np.sin(2 * np.pi * months / 12), atol=0.025)


def test_the_week_is_drawn_from_monday():
    _, values = line(panels("week-profile", dated.adjusted_days())[0], "Jun to Aug")
    np.testing.assert_allclose(values, dated.WEEK, atol=0.01)


def test_the_week_of_hours_follows_the_local_clock():
    days, values = line(panels("week-profile", dated.adjusted_hours())[0], "Mar to May")
    assert (days[values.reshape(7, 24).argmax(axis=1)] * 24).round().tolist() == [18] * 7


def test_the_largest_holiday_comes_first_by_name():
    first = panels("holidays", dated.adjusted_days())[0]
    assert first.get_title("left") == "Thanksgiving Day"
    percent = float(first.get_xlabel().partition("%")[0].replace("−", "-"))
    assert percent == pytest.approx(100 * np.expm1(dated.THANKSGIVING), abs=2)


def test_the_plots_by_weekday_leave_the_year_out():
    (panel,) = panels("seasonal-residual-boxplots", dated.adjusted_days())
    assert np.abs(panel.get_ylim()).max() < 0.03


def test_a_report_has_the_plots_that_suit_its_series():
    daily = report_html(dated.adjusted_days())
    monthly = report_html(decompose(datasets.load("hardware_wholesale")))
    for name in (name for name, plot in PLOTS.items() if plot.frequencies):
        assert f'<figure id="{name}"' in daily
        assert f'<figure id="{name}"' not in monthly
    assert '<th scope="row">Thanksgiving Day</th>' in daily
    assert "Not studied" not in daily
