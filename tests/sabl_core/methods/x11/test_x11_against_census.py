"""X-11 against the Census program. `benchmarks.x11_m3` does the same on far more series."""

import numpy as np
import pytest

from sabl import datasets
from sabl_core import Series, decompose
from tests.peers.m3 import m3_series
from tests.peers.x11 import (
    AIRLINE,
    MODES,
    census_airline,
    census_x11,
    misprinted_statistics,
    recut,
    table_error,
)
from tests.peers.x13 import run_x13

HARDWARE = datasets.load("hardware_wholesale")
QUARTERS = Series.of(HARDWARE.values[:153].reshape(-1, 3).sum(axis=1), start="1967-Q1")
BOTH = pytest.mark.parametrize("series", [HARDWARE, QUARTERS], ids=["monthly", "quarterly"])


def assert_agrees(series, options, before="", **spec):
    result = decompose(series, method="x11", x11=options, **spec)
    census = census_x11(series, options, before)
    assert table_error(result, census) < 1e-10
    assert misprinted_statistics(result, census) == {}
    return result


def m3(name):
    return next(series for series in m3_series("monthly") if series.name == name)


@pytest.mark.parametrize("mode", MODES)
def test_automatic_filters_on_m3_series_that_start_in_any_season(mode):
    sample = m3_series("monthly")[::40] + m3_series("quarterly")[::40]
    results = [
        assert_agrees(recut(series, len(series), number % series.period), {"mode": mode})
        for number, series in enumerate(sample)
    ]
    assert {result.x11.seasonal_filter for result in results} == {"3x3", "3x5", "3x9"}
    assert {result.x11.trend_filter for result in results} >= {5, 9, 13, 23}
    assert {result.spec.x11.m6_in_q for result in results} == {None, False}


@BOTH
@pytest.mark.parametrize("name", ["3x1", "3x3", "3x5", "3x9", "3x15", "stable"])
def test_fixed_seasonal_filters(series, name):
    assert_agrees(series, {"mode": "multiplicative", "seasonal_filter": name})


@pytest.mark.parametrize(
    ("length", "used"), [(76, "stable"), (77, "3x15"), (80, "3x15"), (84, "3x15")]
)
def test_3x15_takes_over_in_each_season_with_twenty_years(length, used):
    series = Series.of(HARDWARE.values[:length], start="1967-Q1")
    result = assert_agrees(series, {"mode": "additive", "seasonal_filter": "3x15"})
    assert result.x11.seasonal_filter == used


@BOTH
@pytest.mark.parametrize("terms", [5, 7, 9, 11, 13, 15, 23, 51])
def test_fixed_trend_filters(series, terms):
    assert_agrees(series, {"mode": "additive", "trend_filter": terms})


@pytest.mark.parametrize(("lower", "upper"), [(0.5, 1.0), (1.8, 2.8), (40.0, 50.0)])
def test_sigma_limits(lower, upper):
    assert_agrees(HARDWARE, {"mode": "multiplicative", "lower_sigma": lower, "upper_sigma": upper})


@pytest.mark.parametrize("mode", MODES)
def test_a_filter_for_each_season(mode):
    rng = np.random.default_rng(16)
    names = ["3x1", "3x3", "3x5", "3x9", "3x15", "stable", None]
    for number, series in enumerate(m3_series("monthly")[::200] + m3_series("quarterly")[::200]):
        by_season = [names[i] for i in rng.integers(len(names), size=series.period)]
        options = {"mode": mode, "seasonal_filter_by_season": by_season}
        assert_agrees(recut(series, len(series), number % series.period), options)


@pytest.mark.parametrize("length", [73, 74, 80])
def test_a_seasons_own_3x15_needs_twenty_calendar_years(length):
    series = Series.of(HARDWARE.values[:length], start="1967-Q4")
    options = {"mode": "additive", "seasonal_filter_by_season": ["3x15", "3x5", "3x5", "3x15"]}
    result = decompose(series, method="x11", x11=options)
    assert table_error(result, census_x11(series, options)) < 1e-10


@BOTH
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    "sigma", [{"calendar_sigma": "all"}, {"calendar_sigma": "select", "sigma_seasons": [1, 4]}]
)
def test_sigma_by_season(series, mode, sigma):
    series = series.window(2, len(series))
    assert_agrees(series, {"mode": mode} | sigma, census_airline(mode), model=AIRLINE)


@pytest.mark.parametrize("mode", ["multiplicative", "additive"])
def test_cochrans_test_decides_as_the_census_program_does(mode):
    changed = set()
    for series in m3_series("monthly")[::100] + m3_series("quarterly")[::100]:
        tested = assert_agrees(series, {"mode": mode, "calendar_sigma": "test"})
        plain = decompose(series, method="x11", x11={"mode": mode})
        changed.add(not np.array_equal(tested.adjusted, plain.adjusted))
    assert changed == {True, False}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("power", "function"), [(1, "none"), (0, "log"), (0.5, "sqrt")])
def test_any_mode_after_any_transform(mode, power, function):
    before = f"transform{{function={function}}} arima{{model=(0 1 1)(0 1 1) ma=(0.4f 0.6f)}}"
    result = assert_agrees(HARDWARE, {"mode": mode}, before, model=AIRLINE, power=power)
    np.testing.assert_allclose(result.adjusted, result.x11.tables.d11, rtol=1e-12)
    np.testing.assert_allclose(result.trend, result.x11.tables.d12, rtol=1e-12)


def test_a_ratio_mode_drops_negative_forecasts_of_a_model_in_levels():
    options, before = {"mode": "multiplicative"}, census_airline("additive")
    result = assert_agrees(m3("N2457"), options, before, model=AIRLINE, power=1)
    assert "forecasts_unused" in [notice.code for notice in result.warnings]


@pytest.mark.parametrize("count", [0, 5])
def test_fewer_forecasts_than_a_year(count):
    before = census_airline("multiplicative", "ao1974.6").replace("maxback=0", f"maxlead={count}")
    options = {"mode": "multiplicative", "forecasts_used": count}
    assert_agrees(HARDWARE, options, before, model=AIRLINE, **outlier("ao"))


@pytest.mark.parametrize("phase", range(4))
def test_every_short_length(phase):
    for length in range(12, 30):
        assert_agrees(recut(QUARTERS, length, phase), {"mode": "multiplicative"})


@pytest.mark.parametrize("mode", MODES)
def test_the_other_tables(mode):
    series, names = HARDWARE.window(4, 150), ("c17", "d1", "d2", "d4", "d5", "d6", "d7", "d8", "d9")
    details = decompose(series, method="x11", x11={"mode": mode}).x11
    census = census_x11(series, {"mode": mode}, tables=names)
    for name in names:
        ours, theirs = getattr(details.tables, name), census.table(name)
        assert len(ours) == len(series)
        np.testing.assert_allclose(ours[~np.isnan(ours)], theirs[theirs != -999], 1e-10, 1e-10)

    printed = census.diagnostics
    d9a = np.array([printed[f"d9a.{month:02}"].split() for month in range(1, 13)], dtype=float)
    unit = 1 if mode == "additive" else 100
    np.testing.assert_allclose(unit * details.tables.d9a_irregular, d9a[:, 0], rtol=1e-6)
    np.testing.assert_allclose(unit * details.tables.d9a_seasonal, d9a[:, 1], rtol=1e-6)
    assert f"{details.ic_ratio:.2f}" == printed["f2.ic"]
    assert f"{details.moving_seasonality_ratio:.2f}" == printed["f2.is"]


@pytest.mark.parametrize("mode", MODES)
def test_next_years_seasonal(mode):
    census = run_x13(HARDWARE, f"x11{{mode={MODES[mode]} appendfcst=yes save=d10}}", ["d10"])
    result = decompose(HARDWARE, method="x11", x11={"mode": mode})
    np.testing.assert_allclose(result.x11.tables.d10a, census.table("d10")[-12:], rtol=1e-10)


def test_early_filters_can_give_the_original_x11s_seasonal():
    census = run_x13(HARDWARE, "x11{seasonalma=x11default save=(d10 d11 d12 d13)}", ["d10"])
    options = {"seasonal_filter": "3x5", "early_filters": {"first_seasonal": "3x3"}}
    assert table_error(decompose(HARDWARE, method="x11", power=0, x11=options), census) < 1e-10


@pytest.mark.parametrize("position", [3, 70, 151])
def test_a_trend_that_falls_below_zero(position):
    values = HARDWARE.values.copy()
    values[position : position + 2] *= 200
    options = {"mode": "multiplicative", "lower_sigma": 40.0, "upper_sigma": 50.0}
    result = assert_agrees(Series(values, HARDWARE.timeline), options)
    assert "trend_made_positive" in [notice.code for notice in result.warnings]


def test_a_trend_that_falls_below_zero_among_the_forecasts():
    mode = "multiplicative"
    assert_agrees(m3("N2602"), {"mode": mode}, census_airline(mode), model=AIRLINE)


def test_pseudo_additive_with_zeros():
    values = HARDWARE.values.copy()
    values[[19, 31, 67, 127]] = 0
    assert_agrees(Series(values, HARDWARE.timeline), {"mode": "pseudo-additive"})


def test_pseudo_additive_drops_negative_forecasts():
    mode = "pseudo-additive"
    result = assert_agrees(m3("N2457"), {"mode": mode}, census_airline(mode), model=AIRLINE)
    assert "forecasts_unused" in [notice.code for notice in result.warnings]


@BOTH
@pytest.mark.parametrize("mode", MODES)
def test_extended_by_forecasts(series, mode):
    assert_agrees(series, {"mode": mode}, census_airline(mode), model=AIRLINE)


def outlier(kind, **options):
    return {"outliers": {"fixed": [{"type": kind, "date": "1974-06"}], **options}}


@pytest.mark.parametrize("mode", ["multiplicative", "additive", "log-additive"])
@pytest.mark.parametrize(
    ("variables", "spec"),
    [
        ("const", {"model": AIRLINE | {"constant": True}}),
        ("ao1974.6", outlier("ao")),
        ("ls1974.6", outlier("ls")),
        ("tc1974.6", outlier("tc")),
        ("tdnolpyear", {"calendar": {"trading_day": True, "easter": False, "leap_year": False}}),
    ],
)
def test_with_regression_effects(mode, variables, spec):
    before = census_airline(mode, variables)
    result = assert_agrees(HARDWARE, {"mode": mode}, before, **{"model": AIRLINE} | spec)
    np.testing.assert_allclose(result.adjusted, result.x11.tables.d11, rtol=1e-12)
    np.testing.assert_allclose(result.trend, result.x11.tables.d12, rtol=1e-12)


def test_with_a_seasonal_outlier():
    spec = outlier("so", seasonal_shape="spread")
    before = census_airline("additive", "so1974.6")
    assert_agrees(HARDWARE, {"mode": "additive"}, before, model=AIRLINE, **spec)


def test_extended_by_backcasts():
    options = {"mode": "multiplicative"}
    result = decompose(HARDWARE, method="x11", x11=options, model=AIRLINE | {"backcasts": 7})
    census = census_x11(HARDWARE, options, census_airline("multiplicative", backcasts=7))
    assert table_error(result, census) < 1e-10
