"""X-11's options, its place in the pipeline, and what it refuses."""

import numpy as np
import pytest

from sabl import datasets
from sabl_core import SablError, Series, Spec, decompose
from tests.methods import PAPER
from tests.peers.m3 import m3_series
from tests.peers.x11 import AIRLINE, MODES

HARDWARE = datasets.load("hardware_wholesale")
PATTERN = np.array([-3.0, -2, 0, 1, 2, 4, 3, 1, 0, -1, -2, -3])


def x11(series=HARDWARE, **spec):
    return decompose(series, method="x11", **spec)


def changed(positions, value):
    values = HARDWARE.values.copy()
    values[positions] = value
    return Series(values, HARDWARE.timeline)


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize("mode", MODES)
def test_the_result_holds_the_final_tables(mode):
    result = x11(x11={"mode": mode})
    np.testing.assert_allclose(result.adjusted, result.x11.tables.d11, rtol=1e-12)
    np.testing.assert_allclose(result.trend, result.x11.tables.d12, rtol=1e-12)
    assert result.power == (1 if mode in ("additive", "pseudo-additive") else 0)


@pytest.mark.parametrize("mode", ["multiplicative", "log-additive"])
def test_factors_are_d10_and_d13(mode):
    result = x11(x11={"mode": mode})
    np.testing.assert_allclose(result.factors.seasonal, result.x11.tables.d10, rtol=1e-12)
    np.testing.assert_allclose(result.factors.irregular, result.x11.tables.d13, rtol=1e-12)
    np.testing.assert_allclose(result.forecast.factors, result.x11.tables.d10a, rtol=1e-12)


def test_pseudo_additive_components_are_amounts_scaled_by_the_trend():
    result = x11(x11={"mode": "pseudo-additive"})
    tables, parts = result.x11.tables, result.transformed
    np.testing.assert_allclose(parts.seasonal, tables.d12 * (tables.d10 - 1), atol=1e-9)
    np.testing.assert_allclose(parts.irregular, tables.d12 * (tables.d13 - 1), atol=1e-9)
    np.testing.assert_allclose(result.forecast.seasonal, tables.d12[-1] * (tables.d10a - 1))


def test_pseudo_additive_takes_a_season_that_is_always_zero():
    factors = np.array([1.5, 0, 1, 1.5])
    result = x11(Series.of(np.tile(80 * factors, 8), period=4), x11={"mode": "pseudo-additive"})
    np.testing.assert_allclose(result.x11.tables.d10, np.tile(factors, 8), atol=1e-12)
    np.testing.assert_allclose(result.adjusted, 80)


@pytest.mark.parametrize(("power", "mode"), [(0, "multiplicative"), (1, "additive")])
def test_the_power_sets_the_mode(power, mode):
    assert x11(power=power).spec.x11.mode == mode


def test_selection_is_between_the_two_powers():
    growing = (np.linspace(20, 60, 144) + np.tile(PATTERN, 12)) ** 2
    assert decompose(growing, period=12, **PAPER).power == 0.5
    assert x11(Series.of(growing, period=12)).power in (0, 1)
    assert x11(power_search={"grid": [0.0, 0.5]}).power == 0
    assert x11(changed(5, -1)).spec.x11.mode == "additive"


@pytest.mark.parametrize("mode", MODES)
def test_the_returned_spec_replays_exactly(mode):
    for series in m3_series("monthly")[::20] + m3_series("quarterly")[::20]:
        first = x11(series, x11={"mode": mode})
        again = decompose(series, Spec.model_validate_json(first.spec.model_dump_json()))
        assert again.spec == first.spec
        assert again.x11.quality == first.x11.quality
        np.testing.assert_array_equal(again.seasonal, first.seasonal)
        np.testing.assert_array_equal(again.trend, first.trend)


def test_the_returned_spec_holds_its_filters_on_other_data():
    chosen = x11(power=0).spec
    noise = np.random.default_rng(0).lognormal(0, 0.3, len(HARDWARE))
    noisy = Series(HARDWARE.values * noise, HARDWARE.timeline)
    assert x11(noisy, power=0).spec.x11.trend_filter != chosen.x11.trend_filter
    assert decompose(noisy, chosen).spec == chosen


@pytest.mark.parametrize(
    "options",
    [
        {"seasonal_filter_by_season": 6 * ["3x3", "3x9"]},
        {"seasonal_filter_by_season": 6 * ["stable", None], "calendar_sigma": "test"},
        {"mode": "multiplicative", "calendar_sigma": "select", "sigma_seasons": [1, 2]},
    ],
    ids=str,
)
def test_options_by_season_replay(options):
    first = x11(power=1, x11=options)
    again = decompose(HARDWARE, Spec.model_validate_json(first.spec.model_dump_json()))
    assert (again.spec, again.x11.quality) == (first.spec, first.x11.quality)
    np.testing.assert_array_equal(again.adjusted, first.adjusted)


def test_a_season_too_short_for_its_own_filter_is_reported():
    result = x11(power=0, x11={"seasonal_filter_by_season": ["3x15", *11 * ["3x9"]]})
    assert result.x11.seasonal_filter_by_season == ["stable", *11 * ["3x9"]]
    assert result.x11.seasonal_filter == "3x9"
    assert "seasonal_held_fixed" in codes(result)


@pytest.mark.parametrize(
    ("power", "mode"), [(1, "multiplicative"), (0, "additive"), (0.5, "log-additive")]
)
def test_effects_return_on_the_models_scale_in_any_mode(power, mode):
    shift = {"fixed": [{"type": "ls", "date": "1974-06"}]}
    result = x11(power=power, x11={"mode": mode}, model=AIRLINE, outliers=shift, calendar={})
    np.testing.assert_allclose(result.adjusted, result.x11.tables.d11, rtol=1e-12)
    np.testing.assert_allclose(result.trend, result.x11.tables.d12, rtol=1e-12)


def test_fixed_filters_come_back_without_early_ones():
    options = x11(x11={"seasonal_filter": "3x9", "trend_filter": 15}).spec.x11
    assert (options.seasonal_filter, options.trend_filter) == ("3x9", 15)
    assert options.early_filters is None


@pytest.mark.parametrize(
    "options",
    [
        {"mode": "log-additive"},
        {"seasonal_filter": "3x1"},
        {"trend_filter": 33},
        {"lower_sigma": 1.0},
        {"upper_sigma": 4.0},
        {"early_filters": {"first_seasonal": "3x9"}},
        {"early_filters": {"second_seasonal": "3x9"}},
        {"early_filters": {"trend_b": 33}},
        {"early_filters": {"trend_c": 33}},
        {"early_filters": {"trend_d": 33}},
    ],
    ids=str,
)
def test_each_option_changes_the_adjustment(options):
    assert not np.allclose(x11(power=0, x11=options).adjusted, x11(power=0).adjusted, rtol=1e-6)


def test_m6_counts_for_a_tenth_of_q_or_not_at_all():
    counted, left = (x11(power=0, x11={"m6_in_q": flag}).x11.quality for flag in (True, False))
    assert counted.q == pytest.approx(0.9 * left.q + 0.1 * left.m6)
    assert counted.q != left.q


def test_a_bias_correction_replaces_the_log_additive_modes_own():
    own = x11(x11={"mode": "log-additive"})
    asked = x11(x11={"mode": "log-additive"}, bias_correction="filter")
    level = HARDWARE.values.mean()
    assert asked.x11.tables.d12.mean() < 0.998 * level < own.x11.tables.d12.mean()
    assert asked.trend.mean() == pytest.approx(level, rel=5e-4)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("model", [None, AIRLINE])
def test_missing_values(mode, model):
    gaps = [30, 31, 100]
    whole = x11(x11={"mode": mode}, model=model)
    result = decompose(changed(gaps, np.nan), whole.spec)
    tables = result.x11.tables
    for values in (result.adjusted, tables.d11, tables.d13):
        assert np.flatnonzero(np.isnan(values)).tolist() == gaps
    np.testing.assert_allclose(result.trend, whole.trend, rtol=0.03)
    filled = [notice.message for notice in result.warnings if notice.code == "missing_filled"]
    assert ["1969-07, 1969-08, 1975-05" in message for message in filled] == [True] * (not model)


def test_a_short_series_gets_a_stable_seasonal_and_a_warning():
    result = x11(HARDWARE.window(0, 59), power=1)
    np.testing.assert_allclose(result.seasonal[12:], result.seasonal[:-12])
    assert (result.x11.seasonal_filter, result.x11.quality.m8) == ("stable", None)
    assert "seasonal_held_fixed" in codes(result)
    assert "seasonal_held_fixed" not in codes(x11(HARDWARE.window(0, 60), power=1))


def test_a_poor_adjustment_is_flagged():
    noise = Series.of(np.random.default_rng(1).normal(size=120), period=12)
    assert "x11_quality" in codes(x11(noise))
    assert "x11_quality" not in codes(x11())


@pytest.mark.parametrize("pattern", [0 * PATTERN, PATTERN], ids=["constant", "exact"])
@pytest.mark.parametrize("mode", MODES)
def test_a_series_with_no_irregular(mode, pattern):
    result = x11(Series.of(50 + np.tile(pattern, 8), period=12), x11={"mode": mode})
    np.testing.assert_allclose(result.adjusted, result.adjusted[0], rtol=1e-12)
    details = result.x11
    assert np.isfinite([details.ic_ratio, details.moving_seasonality_ratio]).all()
    assert all(0 <= value <= 3 for value in vars(details.quality).values())


@pytest.mark.parametrize("scale", [1e-90, 1e90])
@pytest.mark.parametrize("mode", MODES)
def test_units_do_not_matter(mode, scale):
    plain = x11(x11={"mode": mode})
    scaled = x11(Series(HARDWARE.values * scale, HARDWARE.timeline), x11={"mode": mode})
    np.testing.assert_allclose(scaled.adjusted / scale, plain.adjusted, rtol=1e-9)
    assert scaled.x11.quality.q == pytest.approx(plain.x11.quality.q)


def test_next_years_factor_stays_positive():
    values = np.tile([100.0, 100, 100, 100], 8)
    values[[-7, -3]] = 0.01, 0.01
    options = {"seasonal_filter": "3x1", "lower_sigma": 40.0, "upper_sigma": 50.0}
    tables = x11(Series.of(values, period=4), power=0, x11=options).x11.tables
    assert 1.5 * tables.d10[-3] - 0.5 * tables.d10[-7] < 0
    assert tables.d10a[1] == tables.d10[-3]


WILD = Series.of(np.exp(np.random.default_rng(0).uniform(-600, 200, 96)), period=12)
HUGE = {"type": "ao", "date": "1974-06", "effect": 1e4}
PSEUDO = {"x11": {"mode": "pseudo-additive"}}


@pytest.mark.parametrize(
    ("series", "spec", "code", "words"),
    [
        (Series.of(HARDWARE.values, period=7), {}, "unsupported_period", "period 7"),
        (
            Series.of(HARDWARE.values, start="2020-01-01", frequency="daily", period=12),
            {},
            "unsupported_period",
            "daily",
        ),
        (HARDWARE, {"power": 0.5}, "unsupported_power", "power 0.5"),
        (HARDWARE, {"power_search": {"grid": [0.5]}}, "unsupported_power", "neither"),
        (HARDWARE, {"blend": 0.2, **PSEUDO}, "conflicting_options", "zeros as they are"),
        (HARDWARE, {"x11": {"forecasts_used": 6}}, "conflicting_options", "no model"),
        (
            HARDWARE,
            {"x11": {"seasonal_filter_by_season": 4 * ["3x3"]}},
            "conflicting_options",
            "4 filters, and the series has 12",
        ),
        (
            Series.of(HARDWARE.values, period=4),
            {"x11": {"calendar_sigma": "select", "sigma_seasons": [5]}},
            "conflicting_options",
            "season 5",
        ),
        (WILD, {"power": 0, "x11": {"mode": "additive"}}, "power_out_of_domain", "not positive"),
        (
            HARDWARE,
            {"power": 1, "x11": {"mode": "multiplicative"}, "outliers": {"fixed": [HUGE]}},
            "power_out_of_domain",
            "too low .* at 1974-06",
        ),
        (HARDWARE, {"bias_correction": "shift"}, "conflicting_options", "log-additive"),
        (changed(5, 0), {"x11": {"mode": "multiplicative"}}, "power_out_of_domain", "1967-06"),
        (changed(5, -1), PSEUDO, "power_out_of_domain", "1967-06"),
        (changed(slice(24, 36), 0), PSEUDO, "power_out_of_domain", "year from 1969-01"),
        (HARDWARE.window(0, 35), {}, "too_short", "needs 36"),
        (HARDWARE.window(0, 40), {"x11": {"trend_filter": 41}}, "too_short", "trend_filter"),
        (
            HARDWARE.window(0, 40),
            {"x11": {"early_filters": {"trend_c": 41}}},
            "too_short",
            "early_filters",
        ),
        (WILD, {"power": 0}, "power_overflow", "orders of magnitude"),
    ],
)
def test_refusals(series, spec, code, words):
    with pytest.raises(SablError, match=words) as refusal:
        x11(series, **spec)
    assert refusal.value.code == code


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"trend_filter": 12}, "odd"),
        ({"trend_filter": 3}, "5"),
        ({"lower_sigma": 2.5}, "less"),
        ({"sigma_seasons": [1]}, "Give both"),
        ({"calendar_sigma": "select"}, "Give both"),
        ({"seasonal_filter": "3x9", "seasonal_filter_by_season": 12 * ["3x3"]}, "3x9 would be"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(SablError, match=words):
        x11(x11=options)


def test_over_http(client):
    series = {"start": "1967-01", "values": HARDWARE.values.tolist()}
    body = client.post("/v1/decompose", json={"series": series, "spec": {"method": "x11"}}).json()
    assert body["x11"]["quality"] == vars(x11().x11.quality)
    assert body["x11"]["tables"]["d2"][0] is None
    again = client.post("/v1/decompose", json={"series": series, "spec": body["spec"]}).json()
    assert again["x11"] == body["x11"]
