from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import get_args

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from sabl import datasets
from sabl.plots.canvas.axis import date_ticks, use_numbers
from sabl.plots.catalog import PLOTS, PlotName
from sabl.plots.drawing import plot
from sabl_core import SablError, Series, decompose, from_components
from tests import faults
from tests.methods import PAPER
from tests.pictures import collisions, kept_figures, svg_texts
from tests.synthetic import seasonal_series

HARDWARE = datasets.load("hardware_wholesale")


def long_tailed(length, period, **dating):
    noise = np.random.default_rng(0).standard_t(3, length)
    values = 1e5 * (seasonal_series(length, period)[0] + noise)
    values[20:23] = np.nan
    return Series.of(values, **dating)


def drawn(name, source):
    with kept_figures() as figures:
        plot(name, source)
    return figures[0]


def marked(panel, marker):
    return next(line for line in panel.lines if line.get_marker() == marker)


def test_the_catalog_has_every_name():
    assert tuple(PLOTS) == get_args(PlotName)


@pytest.mark.parametrize(
    "series",
    [
        HARDWARE,
        HARDWARE.window(5, 53),
        long_tailed(60, 4, start="1990-Q3"),
        long_tailed(900, 12, start="1947-06"),
    ],
    ids=["monthly", "4 years", "quarterly", "75 years"],
)
def test_no_text_runs_into_other_text_or_off_the_figure(series):
    result, other = decompose(series, **PAPER), decompose(series, method="stl")
    with kept_figures() as figures:
        for name in PLOTS:
            plot(name, result, other=other)
    found = {name: collisions(figure) for name, figure in zip(PLOTS, figures, strict=True)}
    assert {name: texts for name, texts in found.items() if texts} == {}


def test_the_scale_bars_stand_for_the_same_amount_and_fit():
    panels = drawn("components", decompose(HARDWARE, **PAPER)).axes
    bars = [np.ptp(marked(panel, "_").get_ydata()) for panel in panels]
    assert bars == pytest.approx([bars[0]] * 4)
    assert 0.5 < bars[0] / min(np.ptp(panel.get_ylim()) for panel in panels) <= 1


def test_a_calendar_gets_a_panel_of_its_own():
    assert "Calendar" not in svg_texts(plot("components", decompose(HARDWARE, **PAPER)))
    assert "Calendar" in svg_texts(plot("components", decompose(HARDWARE, calendar={}, **PAPER)))


@pytest.mark.parametrize("name", ["seasonal-cycles", "seasonal-circles", "irregular-boxplots"])
def test_rows_have_fifteen_months(name):
    texts = svg_texts(plot(name, decompose(HARDWARE, **PAPER)))
    assert [texts.count(month) for month in ("Jan", "Mar", "Apr", "Dec")] == [2, 2, 1, 1]


def test_an_outside_value_is_labelled_with_its_year():
    (panel,) = drawn("irregular-boxplots", faults.wild_value(0)).axes
    highest = max(panel.texts, key=lambda text: text.get_position()[1])
    assert highest.get_text() == "1998"
    assert highest.get_position()[0] == pytest.approx(4, abs=0.6)


def test_predicted_values_stand_in_their_own_months():
    result = decompose(HARDWARE.window(3, 150), **PAPER)
    months = [int(date[5:]) - 1 for date in result.forecast.dates]
    lines = drawn("seasonal-subseries", result).axes[0].lines
    x, y = next(line for line in lines if line.get_label() == "Predicted").get_data()
    assert x[1::3].round().tolist() == months
    assert y[1::3] == pytest.approx(result.forecast.seasonal)
    panels = drawn("seasonal-irregular", result).axes
    crosses = [marked(panels[month], "+") for month in months]
    assert [cross.get_ydata()[0] for cross in crosses] == pytest.approx(result.forecast.seasonal)


@pytest.mark.parametrize("is_forced", [False, True])
def test_annual_totals_show_each_gap_and_the_correction_that_closes_it(is_forced):
    series = HARDWARE.window(4, 155)
    plain, forced = decompose(series, **PAPER), decompose(series, annual_totals=True, **PAPER)
    gaps, correction = drawn("annual-totals", forced if is_forced else plain).axes
    years = [
        values[8:-11].reshape(-1, 12).sum(axis=1) for values in (plain.adjusted, series.values)
    ]
    assert gaps.lines[0].get_ydata()[::3] == pytest.approx(100 * (years[0] / years[1] - 1))
    expected = 100 * (forced.adjusted / plain.adjusted - 1)
    assert correction.lines[0].get_ydata() == pytest.approx(expected)


def test_annual_totals_need_a_year():
    daily = decompose(seasonal_series(70, 7)[0], start="2024-01-01", frequency="daily", **PAPER)
    with pytest.raises(SablError, match="one calendar year"):
        plot("annual-totals", daily)


@pytest.mark.parametrize(
    ("name", "spec", "words"),
    [
        ("seasonal-residual-circles", {"sabl": {"fixed_seasonal": True}}, "every residual is zero"),
        ("seasonal-cycles", {"method": "auto", "auto": {"seasonal": False}}, "No seasonal was"),
    ],
)
def test_a_plot_with_nothing_to_show_says_why(name, spec, words):
    assert words in svg_texts(plot(name, decompose(HARDWARE, spec)))[-1]


def test_a_long_date_at_the_edge_stays_on_the_figure():
    hourly = decompose(
        seasonal_series(73, 24)[0], start="2024-01-01T00:00", frequency="hourly", **PAPER
    )
    assert collisions(drawn("adjusted", hourly)) == []


@pytest.mark.parametrize("method", ["sabl", "x11"])
def test_the_power_curve_is_that_of_the_paper(method):
    curve = drawn("power", decompose(HARDWARE, method=method)).axes[0].lines[1]
    reference = [0.502593, 0.306795, 0.067561, 0.022839, 0.257191, 0.509653, 0.658208]
    assert curve.get_ydata() == pytest.approx(reference, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("</script><b>$x^$", "</script><b>$x^$"),
        ("a\x00\nb 売上", "a  b 売上"),
        ("x" * 500, "x" * 47 + "…"),
    ],
    ids=["markup", "control characters", "long"],
)
@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_name_stays_plain_text(name, shown):
    result = decompose(replace(HARDWARE, name=name), **PAPER)
    assert f"{shown} · sabl" in svg_texts(plot("adjusted", result))


def test_threads_do_not_disturb_each_other_or_the_global_settings():
    jobs = [
        (name, decompose(datasets.load(example), **PAPER), form)
        for example in ("hardware_wholesale", "variety_stores")
        for name, form in (("adjusted", "png"), ("power", "svg"), ("spectrum", "svg"))
    ]
    settings = matplotlib.rcParams["font.size"]
    alone = [plot(*job) for job in jobs]
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(lambda job: plot(*job), jobs)) == alone
    assert matplotlib.rcParams["font.size"] == settings


def test_a_long_series_makes_a_small_file_that_keeps_its_extremes():
    values, trend, seasonal = seasonal_series(100_000, 24)
    values[54_321] = 1e6
    series = Series.of(values, start="2010-01-01T00:00", frequency="hourly")
    with kept_figures() as figures:
        svg = plot("components", from_components(series, trend=trend, seasonal=seasonal))
    assert len(svg) < 400_000
    assert np.nanmax(figures[0].axes[0].lines[0].get_ydata()) == 1e6


def test_a_long_cycle_is_drawn_or_refused_with_another_plot_to_use():
    result = decompose(seasonal_series(1100, 365)[0], period=365, method="stl")
    refused = {}
    for name in (name for name in PLOTS if name.startswith("seasonal")):
        try:
            assert PLOTS[name].title in svg_texts(plot(name, result, other=result))
        except SablError as error:
            refused[name] = error.message.split("`")[1]
    assert len(refused) == 4
    assert set(refused.values()) <= set(PLOTS) - set(refused)


@pytest.mark.parametrize(
    ("dating", "length", "first_label"),
    [
        ({"start": "1967-04"}, 155, "1968"),
        ({"start": "1967-Q3"}, 20, "1968"),
        ({"start": "2024-01-15", "frequency": "daily"}, 200, "2024-02"),
        ({"start": "2024-01-15T05:00", "frequency": "hourly"}, 100, "2024-01-16"),
        ({"start": "2024-01-10", "frequency": "daily"}, 40, "2024-01-15"),
        ({"start": "1967-03"}, 12, "1967-04"),
        ({"period": 5}, 100, "10"),
    ],
)
def test_date_ticks_lie_on_the_dates_they_name(dating, length, first_label):
    timeline = Series.of([0.0], **dating).timeline
    positions, labels = date_ticks(timeline, 0, length, 8)
    assert labels[0] == first_label
    for position, label in zip(positions, labels, strict=True):
        assert timeline.label(position).startswith(label)
        assert not timeline.label(position - 1).startswith(label)


@pytest.mark.parametrize(
    "limits", [(-1, 1), (1e9, 1e9 + 1), (1e-90, 3e-90), (0, 7e80), (0.99, 1.01)]
)
def test_number_ticks_say_where_they_are(limits):
    panel = Figure().add_subplot(ylim=limits)
    use_numbers(panel.yaxis, 6)
    values, labels = panel.get_yticks(), [text.get_text() for text in panel.get_yticklabels()]
    read = [float(label.replace(",", "").replace("−", "-")) for label in labels]
    assert read == pytest.approx(values, abs=1e-6 * (limits[1] - limits[0]), rel=0)
    assert len(values) >= 2
