"""The level and the sign of an adjusted series, and the options that keep them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import i0

from sabl import datasets
from sabl_core import (
    SablError,
    Series,
    Spec,
    StabilityOptions,
    aggregate,
    decompose,
    diagnose,
    select_power,
    stability,
)
from tests.synthetic import resort, seasonal_series, stored_series, warning_codes, yearly

METHODS = ["sabl", "stl", "x11", "arima", "structural"]
CLOTHING = datasets.load("mens_clothing")


def monthly(values):
    return Series.of(values, start="2012-01")


def campsite(seed=0):
    """Counts of a site that closes from November to March."""
    rates = np.resize([0, 0, 0, 2, 30, 150, 400, 350, 60, 8, 0, 0], 168)
    return np.random.default_rng(seed).poisson(rates).astype(float), rates.mean()


def assert_consistent(result):
    factors = result.factors
    assert np.isfinite([*result.columns().values(), *vars(factors).values()]).all()
    product = result.trend * factors.seasonal * factors.calendar * factors.irregular
    assert_allclose(product, result.observed, atol=1e-9)
    assert_allclose(result.trend * factors.irregular, result.adjusted, atol=1e-9)
    replay = decompose(
        monthly(result.observed), Spec.model_validate_json(result.spec.model_dump_json())
    )
    assert_allclose(replay.adjusted, result.adjusted, rtol=1e-9)


def test_plain_logs_lose_the_mean_of_the_factors_and_say_so():
    values = resort(noise=0.001)[0]
    result = decompose(monthly(values), method="sabl", power=0, bias_correction="none")
    # The mean of exp(κ cos) over a cycle is Bessel's I₀(κ).
    assert result.adjusted.sum() / values.sum() == pytest.approx(1 / i0(1.5), rel=0.005)
    assert "level_gap" in warning_codes(result)


@pytest.mark.parametrize("method", METHODS)
def test_normalized_factors_average_one_and_agree_with_the_adjusted_series(method):
    values, truth = resort(noise=0.01)
    mode = {"x11": {"mode": "log-additive"}} if method == "x11" else {}
    result = decompose(monthly(values), method=method, power=0, bias_correction="normalize", **mode)
    assert_allclose(yearly(result.factors.seasonal), 12, rtol=0.005)
    assert result.forecast.factors.mean() == pytest.approx(1, rel=0.005)
    assert_allclose(result.adjusted, truth, rtol=0.04)
    assert "level_gap" not in warning_codes(result)
    assert_consistent(result)


@pytest.mark.parametrize("power", [-0.5, 0.5])
def test_normalizing_keeps_the_totals_at_other_powers(power):
    series = monthly(resort(swing=0.4, noise=0.01)[0])  # Growth favours no half of its years.
    plain, corrected = (
        decompose(
            series, sabl={}, power=power, bias_correction=name, annual_totals=False
        ).adjusted.sum()
        / series.values.sum()
        for name in ("none", "normalize")
    )
    assert plain < 0.99
    assert corrected == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("spec", [{"method": "auto"}, {"sabl": {"preset": "firm"}}])
def test_auto_and_the_firm_preset_keep_the_level(spec):
    result = decompose(CLOTHING.window(0, 144), spec)
    assert result.spec.bias_correction == "normalize"
    assert np.median(np.abs(yearly(result.adjusted) / yearly(result.observed) - 1)) < 0.01


def test_auto_forces_totals_only_where_normalizing_is_not_enough():
    quiet, noisy = (decompose(monthly(resort(noise=n)[0]), method="auto") for n in (0.01, 0.1))
    assert not quiet.spec.annual_totals
    assert_allclose(yearly(noisy.adjusted), yearly(noisy.observed))
    assert noisy.auto.decisions[-1].topic == "level"
    assert_consistent(noisy)


@pytest.mark.parametrize("method", [*METHODS, "auto"])
def test_zeros_in_a_lockdown_stay_zero_and_leave_the_rest_alone(method):
    values, truth = resort(swing=0.4, noise=0.01)
    values[99:101] = 0
    options = {} if method == "auto" else {"zeros_as_outliers": True}
    result = decompose(monthly(values), method=method, **options)
    assert result.adjusted[99:101].tolist() == [0, 0]
    assert_allclose(np.delete(result.adjusted / truth, [99, 100]), 1, atol=0.07)
    assert "zeros_set_aside" in warning_codes(result)
    assert_consistent(result)


@pytest.mark.parametrize("method", [*METHODS, "auto"])
def test_a_closed_season_is_adjusted_to_the_level_of_the_year(method):
    values, level = campsite()
    options = {"blend": 0.3} | ({} if method == "x11" else {"bias_correction": "normalize"})
    result = decompose(monthly(values), method=method, **({} if method == "auto" else options))
    assert_allclose(result.adjusted, level, rtol=0.4)
    assert_allclose(result.adjusted[values == 0], level, rtol=0.15)
    assert_consistent(result)


def test_a_blended_forecast_adjusts_the_next_year():
    values, level = campsite()
    forecast = decompose(monthly(values[:-12]), method="auto").forecast
    mixed = 0.7 * values[-12:] + 0.3 * forecast.blend_level
    assert forecast.factors is None
    assert_allclose(mixed / np.exp(forecast.seasonal + forecast.calendar), level, rtol=0.3)
    first = stability(monthly(values), {"method": "stl", "blend": 0.3}).revisions.year_ahead
    assert (first.adjusted > 0).all()


def test_years_before_a_series_began_stay_zero():
    values, level = campsite()
    values[:63] = 0
    result = decompose(monthly(values), method="auto")
    assert not result.adjusted[:63].any()
    assert not result.trend[:63].any()
    assert_allclose(result.adjusted[66:], level, rtol=0.4)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_warns_of_negative_counts(method):
    result = decompose(stored_series("counts_go_negative"), method=method, power=1)
    assert result.adjusted.min() < 0
    assert "adjusted_not_positive" in warning_codes(result)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [0.01, 0.1])
def test_a_named_method_keeps_the_level(method, noise):
    result = decompose(monthly(resort(noise=noise)[0]), method=method)
    assert np.median(np.abs(yearly(result.adjusted) / yearly(result.observed) - 1)) <= 0.01
    assert result.spec.annual_totals == ("totals_forced" in warning_codes(result))
    assert_allclose(decompose(monthly(result.observed), result.spec).adjusted, result.adjusted)


@pytest.mark.parametrize(
    "spec",
    [
        {"annual_totals": False},
        {"method": "stl", "bias_correction": "none"},
        {"method": "x11", "power": 0},
        {"x11": {"mode": "multiplicative"}},
    ],
    ids=str,
)
def test_totals_are_not_forced_where_that_is_off_or_a_bare_procedure_is_asked_for(spec):
    result = decompose(monthly(resort(noise=0.1)[0]), spec)
    assert "level_gap" in warning_codes(result)
    assert result.spec.annual_totals is False


@pytest.mark.parametrize("correction", [None, "none"])
@pytest.mark.parametrize("method", METHODS)
def test_a_transform_of_our_choice_keeps_the_sign(method, correction):
    for series in (stored_series("counts_go_negative"), monthly(campsite()[0]), dipping()):
        assert decompose(series, method=method, bias_correction=correction).adjusted.min() >= 0


def test_small_daily_counts_keep_their_level():
    rates = np.resize([1.5, 1.2, 1.2, 1.3, 1.8, 0.9, 0.4], 1500)
    counts = np.random.default_rng(0).poisson(rates).astype(float)
    result = decompose(counts, start="2020-01-06", frequency="daily")
    assert result.adjusted.sum() / counts.sum() == pytest.approx(1, abs=0.01)
    assert "level_gap" not in warning_codes(result)


def test_stl_leaves_the_noise_of_two_cycles_in_the_adjusted_series():
    values, trend, _ = seasonal_series(24)
    result, bare = (
        decompose(monthly(values), method="stl", power=1, bias_correction=c) for c in (None, "none")
    )
    # A fixed seasonal takes half of the noise's variance, and a line through two values all of it.
    assert np.std(bare.adjusted - trend) < 0.3 < np.std(result.adjusted - trend)


def dipping():
    """An additive series, whose one deep fall comes in its high season."""
    months = np.arange(180)
    values = 150 + months + 60 * np.cos(months * np.pi / 6)
    values += np.random.default_rng(0).normal(size=180)
    values[168] = 2
    return monthly(values)


@pytest.mark.parametrize("method", ["x11", "auto"])
def test_an_update_gives_up_our_transform_before_it_goes_negative(method):
    stored = decompose(dipping().window(0, 168), method=method).spec
    assert stored.power == 1
    assert decompose(dipping(), stored, refresh="fixed_parameters").adjusted.min() < 0
    result = decompose(dipping(), stored, refresh="last_outliers")
    assert result.adjusted.min() > 0
    assert "power_replaced" in warning_codes(result)


@pytest.mark.parametrize("method", ["stl", "auto"])
def test_an_update_gives_up_our_logs_for_a_negative_value(method):
    values = resort()[0]
    stored = decompose(monthly(values[:-1]), method=method).spec
    values[-1] = -5
    assert decompose(monthly(values), stored, refresh="last_outliers").power == 1


def test_a_correction_that_we_chose_follows_an_edit_of_the_power():
    stored = decompose(dipping().window(0, 168), method="stl", power=1).spec
    assert decompose(CLOTHING, stored, power=0).spec.bias_correction == "normalize"


def test_a_named_method_refuses_what_it_could_only_take_below_zero():
    values = np.append(np.zeros(40), np.resize([90.0, 0, 3, 1], 7) * [1, 1, 1, 1, 0, 1, 1])
    with pytest.raises(SablError, match="logs need two cycles"):
        decompose(values, period=4, method="stl", power_search={"grid": [0, 1]})


@pytest.mark.parametrize("period", [4, 12, 13])
def test_auto_never_takes_counts_below_zero(period):
    for seed in range(15):
        rng = np.random.default_rng([period, seed])
        length = period * rng.integers(2, 10)
        pattern = np.resize(rng.lognormal(0, rng.uniform(0.3, 2), period), length)
        level = rng.lognormal(1, 1.5) * np.exp(rng.normal(0, 0.15, length).cumsum())
        values = rng.poisson(pattern * level).astype(float)
        values[: rng.choice([0, 0, length // 2, length - period - 1])] = 0
        result = decompose(values, period=period, method="auto")
        assert result.adjusted.min() >= 0, seed
        assert np.isfinite([*result.columns().values()]).all()
        diagnose(result)


def test_auto_takes_logs_where_a_fit_with_none_would_go_negative():
    months = np.arange(180)
    noise = np.random.default_rng(0).normal(size=180)
    values = 50 + months + 30 * np.cos(months * np.pi / 6) + noise
    assert decompose(monthly(values), method="auto").power == 1
    values[120] = 2
    result = decompose(monthly(values), method="auto")
    assert (result.power, result.adjusted.min() > 0) == (0, True)


def test_sabl_passes_over_a_power_that_explodes():
    series = stored_series("default_explodes")
    result = decompose(series, method="sabl", bias_correction="none")
    assert result.adjusted.max() < series.values.max() / 2
    assert "power_replaced" in warning_codes(result)
    assert "no_seasonality" not in warning_codes(result)
    assert "inverse_explodes" in warning_codes(decompose(series, method="sabl", power=-1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"power": 0}, "set `zeros_as_outliers` for a few zeros"),
        ({"power": 1, "blend": 0.3}, "`blend` is for logs"),
        ({"annual_totals_limit": 0.1}, "would be ignored"),
        ({"bias_correction": "normalize", "bias_options": {}}, "would be ignored"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(SablError, match=message):
        decompose(monthly(campsite()[0]), **options)


def test_logs_with_zeros_refuse_negative_values():
    with pytest.raises(SablError, match="never negative, and this one is at 2012-01"):
        decompose(monthly(campsite()[0] - 1), blend=0.3)


def locked_down(seed=0):
    values = resort(seed)[0]
    values[99:104] = 0
    return values


@pytest.mark.parametrize("method", ["auto", "sabl", "x11"])
@pytest.mark.parametrize(
    "values",
    [campsite()[0], locked_down(), resort(noise=0.1)[0]],
    ids=["closed season", "lockdown", "forced totals"],
)
def test_a_study_of_stability_ends_at_the_figures_that_are_published(values, method):
    series, options = monthly(values), StabilityOptions(concurrent=False, revision_cycles=1)
    final = stability(series, {"method": method}, options).revisions.final
    assert_allclose(final, decompose(series, method=method).adjusted[-12:], rtol=1e-6)


def test_parts_share_no_weights_where_that_would_take_them_below_zero():
    parts = [monthly(locked_down(seed)) for seed in range(2)]
    result = aggregate(parts, {"method": "stl"})
    assert (result.shared_weights, warning_codes(result)[0]) == (False, "weights_not_shared")
    assert min(each.adjusted.min() for each in (result.direct, *result.parts)) >= 0
    for asked in (
        aggregate(parts, {"method": "stl", "power": 1}),
        aggregate(parts, {"method": "stl"}, shared_weights=True),
    ):
        assert asked.shared_weights
        assert asked.direct.adjusted.min() < 0


def test_a_blend_keeps_its_logs_in_a_total():
    result = aggregate([monthly(campsite(seed)[0]) for seed in range(2)], {"stl": {}, "blend": 0.3})
    assert (result.shared_weights, result.direct.power) == (False, 0)


def test_auto_takes_logs_where_the_winner_of_a_search_has_no_inverse():
    series, search = stored_series("default_explodes"), {"grid": [-1.5, -1, 0]}
    assert select_power(series, power_search=search).power < 0
    result = decompose(series, power_search=search)
    assert result.power == 0
    assert_allclose(result.adjusted, decompose(series).adjusted)
