"""What the rejoinder adds to STL, checked against series whose parts are known."""

import calendar

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sabl import datasets
from sabl_core import SablError, Series, Spec, decompose
from sabl_core.smoothing.loess import Loess
from sabl_core.spec.stl import StlOptions
from tests.peers.stl import statsmodels_stl

HARDWARE = datasets.load("hardware_wholesale")
PATTERN = np.array([-3, -2, 0, 1, 4, 2, -1, 0, 1, 3, -4, -1.0])
TIME = np.arange(180.0)
LINE, SEASONAL = 50 + 0.2 * TIME, np.resize(PATTERN, 180)


def stl(series, **options):
    if not isinstance(series, Series):
        series = Series.of(series, start="2000-01")
    return decompose(series, method="stl", power=1, stl=options)


def noise(scale, length=180, seed=0):
    return np.random.default_rng(seed).normal(0, scale, length)


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize(
    "options",
    [{}, {"seasonal_smoother": "hybrid"}, {"seasonal_smoother": "periodic"}, {"trend_degree": 2}],
    ids=str,
)
def test_gaps_are_filled_by_the_smoothers(options):
    values = LINE + SEASONAL
    values[[1, 12, 30, 31, 32, 100, 167, 178]] = np.nan
    result = stl(values, inner_iterations=40, **options)
    assert_allclose(result.trend, LINE, atol=1e-8)
    assert_allclose(result.seasonal, SEASONAL, atol=1e-8)
    assert_allclose(result.forecast.seasonal, PATTERN, atol=1e-8)
    assert_array_equal(result.stl.weights, ~np.isnan(values))


def test_robust_weights_take_their_scale_from_the_points_that_are_present():
    values = LINE + SEASONAL + noise(0.3)
    values[3:170:5] = np.nan
    irregular = stl(values, inner_iterations=2).irregular
    shares = np.abs(irregular) / (6 * np.nanmedian(np.abs(irregular)))
    expected = np.nan_to_num(np.clip(1 - shares**2, 0, None) ** 2)
    assert_allclose(stl(values, robust=True, outer_iterations=1).stl.weights, expected, atol=5e-6)


def test_a_season_with_no_value_is_interpolated_and_named():
    values = np.resize([1.0, 2, 3, 4, 3, 2], 120)
    values[2::12] = np.nan
    result = stl(Series.of(values, period=6), periods=[6, 12])
    assert_allclose(result.seasonal[2::12], 0.5, atol=1e-6)
    assert codes(result) == ["season_unobserved"]
    assert "cycle of 12 has a value in the season of 3," in result.warnings[0].message


def test_a_quadratic_trend_keeps_a_peak_that_a_linear_one_cuts():
    hill = 100 * np.exp(-(((TIME - 90) / 25) ** 2))
    linear, quadratic = (stl(hill + SEASONAL, trend_degree=degree).trend for degree in (1, 2))
    assert abs(quadratic[90] - 100) < 0.1 < 2 < 100 - linear[90]


def test_the_hybrid_seasonal_is_the_mean_of_constant_and_linear():
    constant, linear = (stl(HARDWARE, inner_iterations=1, seasonal_degree=d) for d in (0, 1))
    hybrid = stl(HARDWARE, inner_iterations=1, seasonal_smoother="hybrid")
    assert_allclose(hybrid.seasonal, (constant.seasonal + linear.seasonal) / 2, atol=1e-9)


def test_a_periodic_season_with_no_weight_takes_its_plain_mean():
    weights = (TIME % 12 != 4).astype(float).tolist()
    result = stl(
        LINE + SEASONAL, seasonal_smoother="periodic", weights=weights, inner_iterations=40
    )
    assert_allclose(result.seasonal, SEASONAL, atol=1e-8)


def test_the_next_cycle_repeats_the_last_of_each_period():
    result = stl(Series.of(noise(1, 200), period=10), periods=[4, 25])
    short, long = (seasonal.values for seasonal in result.stl.seasonals)
    assert_allclose(result.forecast.seasonal, np.resize(short[-4:], 10) + long[-25:-15])


class TestPriorWeights:
    def test_a_value_with_no_weight_has_no_influence(self):
        values, weights = LINE + SEASONAL + noise(0.3), np.ones(180)
        weights[70] = 0
        clean = stl(values, weights=weights.tolist(), robust=True)
        values[70] += 1000
        spoilt = stl(values, weights=weights.tolist(), robust=True)
        assert_array_equal(spoilt.seasonal, clean.seasonal)
        assert_array_equal(spoilt.trend, clean.trend)

    def test_final_weights_sent_back_give_the_robust_fit(self):
        robust = stl(HARDWARE, robust=True, inner_iterations=40, outer_iterations=3)
        again = stl(HARDWARE, weights=robust.stl.weights.tolist(), inner_iterations=40)
        assert_allclose(again.seasonal, robust.seasonal, atol=1e-6)

    def test_they_keep_their_dates_when_the_series_moves_on(self):
        weights = np.random.default_rng(1).uniform(0.2, 1, 120)
        spec = stl(HARDWARE.window(0, 120), weights=weights.tolist()).spec
        later = decompose(HARDWARE.window(10, 123), spec)
        assert_array_equal(later.stl.weights, [*weights[10:], 1, 1, 1])
        assert codes(later) == ["weights_extended"]
        assert "1977-01, 1977-02, 1977-03" in later.warnings[0].message

    def test_a_few_may_be_given_by_date(self):
        result = stl(HARDWARE, weights=[0, 0.5], weights_start="1970-04")
        assert result.stl.weights[38:42].tolist() == [1, 0, 0.5, 1]


@pytest.mark.parametrize("robust", [False, True])
def test_trading_days_are_recovered_and_forecast(robust):
    effects = np.array([0.3, 0.1, -0.2, 0.4, 0.6, -0.5, -0.7])
    years, months = np.divmod(np.arange(192), 12)
    weeks = [calendar.monthcalendar(2000 + y, m + 1) for y, m in zip(years, months, strict=True)]
    counts = np.array([np.count_nonzero(month, axis=0) for month in weeks])
    truth = counts @ effects + 0.8 * (months == 1) * (counts.sum(axis=1) - 28.25)
    values = LINE + SEASONAL + truth[:180] + noise(0.02)
    values[50] = np.nan
    values[90] += 20 * robust

    result = stl(values, trading_day=True, robust=robust, seasonal_window=15)
    assert [found.day for found in result.stl.trading_day][::3] == ["monday", "thursday", "sunday"]
    assert_allclose([found.effect for found in result.stl.trading_day], [*effects, 0.8], atol=0.03)
    assert_allclose([*result.calendar, *result.forecast.calendar], truth, atol=0.03)


class TestCrossValidation:
    def test_a_moving_seasonal_gets_a_short_window_and_a_fixed_one_a_long(self):
        def chosen(seasonal):
            return stl(LINE + seasonal + noise(0.5), cross_validate=True).spec.stl.seasonal_window

        assert chosen(SEASONAL * (1 + np.sin(TIME / 20))) == 7
        assert chosen(SEASONAL) >= 19

    @pytest.mark.parametrize("wild", [0, 30])
    def test_a_robust_search_is_not_drawn_to_the_first_fits_window(self, wild):
        def chosen(seasonal, seed):
            values = LINE + seasonal + noise(0.5, seed=seed) + wild * (TIME % 37 == 30)
            return stl(values, cross_validate=True, robust=True).spec.stl.seasonal_window

        assert np.median([chosen(SEASONAL, seed) for seed in range(9)]) >= 19
        assert chosen(SEASONAL * (1 + np.sin(TIME / 20)), 0) <= 9

    def test_each_period_gets_its_own(self):
        time = np.arange(1200)
        moving = 3 * np.sin(time / 12) * np.resize([1, -1, 2, -2], 1200)
        values = moving + np.resize(noise(2, 30, seed=1), 1200) + noise(0.3, 1200)
        result = stl(Series.of(values, period=4), periods=[4, 30], cross_validate=True)
        short, long = result.spec.stl.seasonal_windows
        assert short <= 9 < 23 <= long

    def test_the_score_is_the_error_of_predicting_each_year_from_the_rest(self):
        series = HARDWARE.window(0, 96)
        table = (series.values - stl(series).trend).reshape(8, 12)
        errors = [
            season[year] - Loess(9)(np.where(np.arange(8) == year, np.nan, season))[year]
            for season in table.T
            for year in range(8)
        ]
        scores = {s.window: s.error for s in stl(series, cross_validate=True).stl.cross_validation}
        assert scores[9] == pytest.approx(np.sqrt(np.mean(np.square(errors))))


def test_post_smoothing_replaces_only_the_trend():
    plain = stl(HARDWARE, robust=True)
    for degree, options in [(2, {}), (1, {"post_trend_degree": 1})]:
        smoothed = stl(HARDWARE, robust=True, post_trend_window=36, **options)
        assert_array_equal(smoothed.adjusted, plain.adjusted)
        assert_allclose(smoothed.trend, Loess(36, degree)(plain.adjusted, plain.stl.weights))


def test_the_presets_are_those_of_section_6_2():
    matched = stl(HARDWARE, match_henderson=13, match_seasonal_filter="3x9")
    spelled = stl(
        HARDWARE, trend_window=17, trend_degree=2, seasonal_window=13, seasonal_smoother="hybrid"
    )
    assert matched.spec.but(origin=None) == spelled.spec.but(origin=None)
    assert_array_equal(matched.seasonal, spelled.seasonal)


def test_a_model_extends_the_series_before_stl_sees_it():
    """A seasonal random walk forecasts by repeating the last year."""
    model = {"order": [0, 0, 0], "seasonal_order": [0, 1, 0], "constant": False}
    result = decompose(
        HARDWARE, method="stl", power=1, model=model | {"forecasts": 24, "backcasts": 0}
    )
    extended = np.concatenate([HARDWARE.values, *[HARDWARE.values[-12:]] * 2])
    expected = statsmodels_stl(extended, 12, {}).seasonal[:-12]
    assert_allclose([*result.seasonal, *result.forecast.seasonal], expected, atol=1e-7)


def test_a_very_long_window_is_fitted_in_jumps_that_hardly_show():
    values = np.resize(PATTERN, 9_000) + noise(1, 9_000).cumsum()
    default, exact = (stl(values, trend_window=2_001, trend_jump=jump) for jump in (None, 1))
    assert 0 < np.abs(default.trend - exact.trend).max() < 1e-3 * np.ptp(exact.trend)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"robust": True, "seasonal_smoother": "periodic"},
        {"cross_validate": True, "trading_day": True},
        {"match_henderson": 9, "match_seasonal_filter": "3x5", "post_trend_window": 20},
        {"periods": [3, 12], "cross_validate": True},
        {"periods": [3, 12], "seasonal_smoother": "periodic"},
        {"periods": [3, 12], "match_seasonal_filter": "3x3"},
        {"weights": [0.5, 1, 1, 0.1] * 30, "robust": True},
    ],
    ids=lambda options: ", ".join(options),
)
def test_the_returned_spec_replays_and_takes_more_data(options):
    earlier = HARDWARE.window(0, 120)
    first = decompose(earlier, method="stl", stl=options)
    spec = Spec.model_validate_json(first.spec.model_dump_json())
    assert_array_equal(decompose(earlier, spec).adjusted, first.adjusted)
    assert decompose(HARDWARE, spec).spec == spec


@pytest.mark.parametrize("level", [0.0, 7.0])
def test_a_constant_series_has_no_seasonal(level):
    result = stl(np.full(72, level), robust=True, cross_validate=True, trading_day=True)
    assert_allclose(result.adjusted, level, atol=1e-9)


def test_under_three_cycles_a_linear_seasonal_takes_the_noise_and_says_so():
    values = (LINE + SEASONAL + noise(0.3))[:36]
    assert_allclose(stl(values[:24], seasonal_degree=1).irregular, 0, atol=1e-9)
    assert "short_series" in codes(stl(values[:35], seasonal_degree=1))
    assert "short_series" not in codes(stl(values))
    assert "short_series" not in codes(stl(values[:24]))


def test_robust_weights_that_break_down_are_pointed_out_with_remedies_that_work():
    values = noise(0.1, 120)
    values[[17, 70]] += 50
    series = Series.of(values, period=4)
    broken = stl(series, robust=True)
    assert np.abs(broken.seasonal).max() > 10
    assert "many_rejected" in codes(broken)
    for remedy in ({"seasonal_window": 21}, {"seasonal_smoother": "periodic"}):
        mended = stl(series, robust=True, **remedy)
        assert np.abs(mended.seasonal).max() < 0.2
        assert "many_rejected" not in codes(mended)


def test_values_with_no_prior_weight_do_not_count_as_rejected():
    weights = (TIME % 5 > 1).astype(float).tolist()
    result = stl(LINE + SEASONAL + noise(0.3), robust=True, seasonal_window=15, weights=weights)
    assert codes(result) == []


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("scale", [1e-90, 1e90])
def test_units_do_not_matter(scale, robust):
    options = {"robust": robust, "trend_degree": 2, "trading_day": True, "cross_validate": True}
    scaled = stl(Series(HARDWARE.values * scale, HARDWARE.timeline), **options)
    assert_allclose(scaled.adjusted / scale, stl(HARDWARE, **options).adjusted, rtol=1e-8)


def test_robust_with_no_outer_iterations_is_pointed_out():
    assert codes(stl(HARDWARE, robust=True, outer_iterations=0)) == ["not_robust"]


@pytest.mark.parametrize(
    ("series", "options", "code", "field"),
    [
        (HARDWARE, {"trend_window": 11}, "window_too_short", "trend_window"),
        (HARDWARE, {"match_henderson": 5}, "window_too_short", "match_henderson"),
        (HARDWARE, {"low_pass_window": 11}, "window_too_short", "low_pass_window"),
        (HARDWARE, {"trend_jump": 12}, "jump_too_long", "trend_jump"),
        (HARDWARE, {"periods": [12, 100]}, "too_short", "periods"),
        (HARDWARE, {"weights": [1.0] * 100}, "length_mismatch", "weights"),
        (HARDWARE, {"weights": [0.0] * 155}, "no_weight", "weights"),
        (HARDWARE, {"weights": [1e-320] * 155}, "no_weight", "weights"),
        (HARDWARE, {"weights": [1], "weights_start": "soon"}, "invalid_date", "weights_start"),
        (HARDWARE.window(0, 47), {"cross_validate": True}, "too_short", "cross_validate"),
        (HARDWARE.window(0, 59), {"trading_day": True}, "too_short", "trading_day"),
        (Series.of(TIME, period=12), {"trading_day": True}, "calendar_unsupported", "trading_day"),
    ],
)
def test_refusals_name_the_option(series, options, code, field):
    with pytest.raises(SablError) as refusal:
        stl(series, **options)
    assert (refusal.value.code, refusal.value.field) == (code, f"spec.stl.{field}")


def test_trading_days_are_estimated_in_one_place():
    with pytest.raises(SablError, match="Both `calendar` and `stl`"):
        decompose(HARDWARE, method="stl", calendar={}, stl={"trading_day": True})


@pytest.mark.parametrize(("cross_validate", "excess"), [(False, "20.7"), (True, "41.4")])
def test_work_is_bounded_over_all_the_fits(cross_validate, excess):
    """10,100 passes over 10,000 points weigh 1,999 + 13 + 7 neighbours, and 10 more a smoother."""
    options = {"trend_window": 1_999, "inner_iterations": 100, "outer_iterations": 100}
    with pytest.raises(SablError, match=f"{excess} times the most work"):
        stl(noise(1, 10_000), cross_validate=cross_validate, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seasonal_window": 8}, "Give 7 or 9"),
        ({"seasonal_window": 9, "cross_validate": True}, "`seasonal_window` would be ignored"),
        ({"seasonal_smoother": "hybrid", "seasonal_degree": 0}, "`seasonal_degree` would be"),
        ({"seasonal_smoother": "periodic", "low_pass_window": 15}, "`low_pass_window` would be"),
        ({"match_henderson": 13, "trend_degree": 0}, "`trend_degree` would be ignored"),
        ({"post_trend_degree": 0}, "give `post_trend_window`"),
        ({"periods": [168, 24]}, r"Give \[24, 168\]"),
        ({"seasonal_windows": [7, 9]}, "one window for each period"),
        ({"period_iterations": 3}, "give several `periods`"),
        ({"trading_day": True, "periods": [4, 12]}, "Remove it, or `periods`"),
    ],
)
def test_options_that_would_go_unread_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        StlOptions(**options)
