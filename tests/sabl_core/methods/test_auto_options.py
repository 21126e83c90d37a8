"""`auto` as the default, and what each option adds to it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl_core import SablError, Series, Spec, check_model, decompose
from sabl_core.calendar.periods import Periods
from sabl_core.calendar.regressors import easter_windows
from sabl_core.calendar.working import feasts_kept
from tests.synthetic import collapsing, seasonal_series, warning_codes

COLLAPSING, FACTORS = collapsing()
NEW_YEARS = (
    "2012-01-23 2013-02-10 2014-01-31 2015-02-19 2016-02-08 2017-01-28 2018-02-16 2019-02-05 "
    "2020-01-25 2021-02-12 2022-02-01 2023-01-22 2024-02-10"
)


def with_calendar():
    """Weekdays add to it, and the week from Chinese New Year takes a fifth away."""
    months = np.arange("2012-01", "2025-02", dtype="datetime64[M]")
    edges = months.astype("datetime64[D]")
    weekdays = np.busday_count(edges[:-1], edges[1:])
    feast = np.array(NEW_YEARS.split(), "datetime64[D]")[:, None] + np.arange(7)
    shares = (feast.ravel().astype("datetime64[M]") == months[:-1, None]).sum(axis=1) / 7
    contrast = weekdays - 2.5 * (np.diff(edges).astype(int) - weekdays)
    values = seasonal_series(156)[0] * np.exp(0.006 * contrast - 0.2 * shares)
    return Series.of(values, start="2012-01")


TRADE = with_calendar()


def feasts(result):
    return {holiday.feast for holiday in result.spec.calendar.holidays or ()}


@pytest.mark.parametrize("spec", [None, {}, {"calendar": {}}, {"outliers": {}}, {"auto": {}}])
@pytest.mark.parametrize("series", [TRADE, COLLAPSING], ids=["calendar", "collapse"])
def test_no_method_is_auto_and_an_empty_block_changes_nothing(series, spec):
    assert_allclose(decompose(series, spec).adjusted, decompose(series, method="auto").adjusted)


@pytest.mark.parametrize("method", ["sabl", "stl", "x11", "arima", "structural", "harmonic"])
def test_a_methods_block_names_the_method(method):
    assert Spec(**{method: {}}).method == method


def test_a_keyword_block_names_the_method_of_a_spec_with_none():
    assert decompose(TRADE, Spec(power=0), stl={}).spec.method == "stl"


def test_blocks_that_no_one_method_takes_are_refused():
    with pytest.raises(SablError, match="would ignore the `sabl` block"):
        decompose(TRADE, sabl={}, stl={})


@pytest.mark.parametrize(
    ("calendar", "days", "easter", "found"),
    [
        ({"easter": 8}, "on", "on", ["chinese_new_year"]),
        ({"trading_day": "off"}, "off", "off", ["chinese_new_year"]),
        ({"trading_day": "test"}, "on", "off", ["chinese_new_year"]),
        ({"significance": 0.001}, "on", "off", ["chinese_new_year"]),
        ({"holidays": ["diwali"]}, "on", "off", ["chinese_new_year", "diwali"]),
        ({"find_feasts": False, "easter": "off"}, "on", "off", []),
        ({"trading_day": False, "easter": False, "find_feasts": False}, "off", "off", []),
    ],
    ids=str,
)
def test_the_calendar_keeps_what_is_given_and_tests_the_rest(calendar, days, easter, found):
    result = decompose(TRADE, calendar=calendar)
    chosen = result.spec.calendar
    assert (chosen.trading_day, chosen.easter, feasts(result)) == (days, easter, {*found})
    assert_allclose(decompose(TRADE, result.spec).adjusted, result.adjusted)
    assert_allclose(decompose(TRADE, result.spec, refresh="complete").adjusted, result.adjusted)


def test_a_country_forces_no_trading_day_on_a_series_without_one():
    calendar = decompose(COLLAPSING, calendar={"country": "US"}).spec.calendar
    assert (calendar.trading_day, calendar.country) == ("off", "US")


@pytest.mark.parametrize(
    "fixed", ["ao 2013-05", "ao 2020-04", "ao 2020-03", "ls 2020-03", "ls 2020-05", "tc 2020-04"]
)
@pytest.mark.parametrize("regarima", [False, True])
def test_a_fixed_outlier_ends_neither_the_search_nor_the_upheaval(fixed, regarima):
    kind, date = fixed.split()
    outliers = {"fixed": [{"type": kind, "date": date}]}
    result = decompose(COLLAPSING, outliers=outliers, auto={"regarima": regarima})
    assert fixed in {f"{each.type} {each.date}" for each in result.fit.outliers}
    found = result.fit.outliers if regarima else result.structural.discounts
    assert "2015-05" in {each.date for each in found}
    (upheaval,) = result.auto.upheavals
    # A discount is needless where the outlier that was given explains the value.
    assert upheaval.start in (["2020-03"] if regarima else ["2020-03", "2020-04"])
    assert_allclose(result.factors.seasonal, FACTORS, atol=0.01)
    assert "regressor_dropped" not in warning_codes(result)
    reviewed = decompose(COLLAPSING, result.spec, refresh="complete")
    assert_allclose(reviewed.adjusted, result.adjusted)


def test_outliers_that_are_turned_off_are_off():
    assert not decompose(COLLAPSING, outliers={"detect": []}).fit.outliers
    assert {o.type for o in decompose(COLLAPSING, outliers={"detect": ["ao"]}).fit.outliers} == {
        "ao"
    }
    assert not decompose(COLLAPSING, auto={"events": False}).auto.upheavals


def test_it_takes_the_block_of_the_method_that_it_chooses():
    blocks = {"arima": {"trend_boundary": 0.4}, "harmonic": {"week_dated_by": "start"}}
    weeks = Series.of(seasonal_series(260, 52)[0], start="2019-01-06", frequency="weekly")
    for series, method in ((TRADE, "arima"), (weeks, "harmonic")):
        result = decompose(series, method="auto", **blocks)
        assert result.spec.method == method
        assert blocks[method].items() <= getattr(result.spec, method).model_dump().items()
        assert "block_unused" in warning_codes(result)
        assert_allclose(decompose(series, result.spec).adjusted, result.adjusted)


def test_a_review_under_one_block_is_still_autos():
    first = decompose(TRADE, method="auto", arima={"trend_boundary": 0.4})
    assert feasts(decompose(TRADE, first.spec, refresh="complete")) == {"chinese_new_year"}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"trend_window": 41}, {"trend_window": 41, "robust": True, "seasonal_degree": 0}),
        ({"robust": False}, {"robust": False, "outer_iterations": 0}),
        ({"seasonal_smoother": "periodic"}, {"seasonal_smoother": "periodic", "robust": True}),
    ],
)
def test_it_chooses_around_an_stl_block(given, expected):
    options = decompose(seasonal_series(200, 20)[0], period=20, method="auto", stl=given).spec.stl
    assert expected.items() <= options.model_dump().items()


def test_a_fixed_outlier_does_not_end_the_search_in_days():
    values = seasonal_series(280, 7)[0]
    values[130] += 40
    fixed = {"fixed": [{"type": "ao", "date": "2023-02-01"}]}
    result = decompose(values, start="2023-01-02", frequency="daily", outliers=fixed)
    assert {"2023-02-01", "2023-05-12"} <= {each.date for each in result.spec.outliers.fixed}


def test_the_model_that_is_checked_is_autos_or_else_arimas():
    assert check_model(TRADE).fit.aic == pytest.approx(decompose(TRADE).fit.aic)
    walk = Series.of(100 + (NOISE - pattern_of(NOISE) - 100).cumsum(), start="2012-01")
    assert decompose(walk).fit is None
    assert check_model(walk).fit.aic == pytest.approx(decompose(walk, method="arima").fit.aic)


def pattern_of(values):
    return np.resize((values - values.mean()).reshape(-1, 12).mean(axis=0), len(values))


NOISE = 100 + np.random.default_rng(0).normal(size=156)
WEEKS = Series.of(seasonal_series(160, 52)[0], start="2019-01-06", frequency="weekly")
MONTHS_WITH_NO_MODEL = {
    "too short": TRADE.window(0, 18),
    "short": TRADE.window(0, 30),
    "not seasonal": Series.of(NOISE - pattern_of(NOISE), start="2012-01"),
}
NO_EFFECT_NAMED = [
    {"calendar": {}, "outliers": {}, "model": {}},
    {"calendar": {"trading_day": "off", "leap_year": "off", "find_feasts": False}},
]


@pytest.mark.parametrize(
    "spec",
    [*NO_EFFECT_NAMED, {"calendar": {"country": "US"}}, {"outliers": {"detect": []}}],
    ids=str,
)
@pytest.mark.parametrize("kind", MONTHS_WITH_NO_MODEL)
def test_a_block_that_names_no_effect_brings_in_no_model(kind, spec):
    series = MONTHS_WITH_NO_MODEL[kind]
    result = decompose(series, spec)
    assert result.fit is None
    assert_allclose(result.adjusted, decompose(series).adjusted)


def test_such_a_block_holds_once_the_series_is_long_enough_for_a_model():
    short = decompose(TRADE.window(0, 30), calendar={"trading_day": "off", "country": "CN"})
    calendar = decompose(TRADE, short.spec, refresh="complete").spec.calendar
    assert (calendar.trading_day, calendar.country) == ("off", "CN")


@pytest.mark.parametrize("spec", NO_EFFECT_NAMED, ids=str)
def test_such_a_block_leaves_weeks_to_harmonic(spec):
    result = decompose(WEEKS, spec)
    assert result.spec.method == "harmonic"
    assert_allclose(result.adjusted, decompose(WEEKS).adjusted)


def test_a_fault_in_such_a_block_is_refused():
    with pytest.raises(SablError, match="No holidays are known"):
        decompose(TRADE, calendar={"country": "XX"})


def test_a_review_of_a_whole_spec_of_version_1_finds_the_feasts_again():
    """Version 1 stated `find_feasts` as false, its default, and its `origin` did not."""
    first = decompose(TRADE)
    stored = first.spec.model_dump(mode="json") | {"version": 1}
    del stored["origin"]["found"]["calendar"]["find_feasts"]
    assert stored["calendar"]["find_feasts"] is False
    assert feasts(decompose(TRADE, stored, refresh="complete")) == {"chinese_new_year"}


@pytest.mark.parametrize(
    "spec",
    [
        {"auto": {"regarima": True}},
        {"auto": {"events": False}},
        {"method": "auto", "arima": {}},
        {"model": {"order": [0, 1, 1]}},
        {"outliers": {"critical_value": 4}},
        {"version": 1, "method": "auto"},
    ],
    ids=str,
)
def test_what_only_a_regarima_model_has_asks_for_one(spec):
    result = decompose(COLLAPSING, spec)
    assert result.spec.method == "arima"
    assert decompose(COLLAPSING, result.spec, refresh="complete").spec.method == "arima"


@pytest.mark.parametrize(
    ("country", "kept"),
    [
        ("US", set()),
        ("ES", set()),
        ("CN", {"chinese_new_year"}),
        ("TR", {"eid_al_fitr", "eid_al_adha"}),
        ("GR", {"orthodox_easter"}),
        ("IN", {"diwali", "eid_al_fitr", "eid_al_adha"}),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_no_feast_is_sought_that_the_country_does_not_keep(country, kept):
    assert feasts_kept(country, None, range(2016, 2026)) - {"easter"} == kept
    found = feasts(decompose(TRADE, calendar={"country": country}))
    assert found == kept & {"chinese_new_year"}


def test_easter_is_removed_by_degrees_as_its_evidence_grows():
    values = seasonal_series(168)[0]
    easter = easter_windows(Periods.of(Series.of(values, start="2010-01").timeline, 0, 168))[:, 7]
    removed = []
    for size in np.arange(0, 6, 0.1):
        result = decompose(values + size * easter, start="2010-01", power=1)
        removed.append(result.calendar @ easter / (easter @ easter))
        replay = decompose(result.observed, result.spec, start="2010-01")
        assert_allclose(replay.adjusted, result.adjusted)
    assert (removed[0], removed[-1]) == (0, pytest.approx(5.9, abs=1.5))
    assert np.diff(removed).max() < 0.7  # A strict test alone would jump by 3.4 errors, about 2.
