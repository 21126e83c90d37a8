"""The structural model with heavy tails, against its dense twin and on series of known parts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sabl
from sabl import datasets
from sabl_core import SablError, Series, Spec, compare_models, decompose
from sabl_core.diagnostics.verdict.remedies import for_power
from sabl_core.models.components.heavy_tails import HeavyTailed, Variances
from sabl_core.models.components.heavy_tails_fit import _Shocks
from sabl_core.spec.model_based import StructuralOptions
from sabl_core.spec.refresh import HOLDING, SEARCHING

VARIANCES = {"irregular": 0.5, "level": 0.3, "slope": 0.01, "seasonal": 0.2, "pattern": 2.0}
HEAVY = {"heavy_tails": True}
COLLAPSE = np.array([8, 30, 22, 15, 11, 7, 4.0])


def dense_covariances(period, scales):
    """Of the irregular, the level's walk, the slope's sum, and the moving and first patterns."""
    t = np.arange(scales.shape[1])
    lags, harmonics = t[:, None] - t, np.arange(1, period // 2 + 1)
    weights = np.sin(np.pi * harmonics / period) ** -1.5 / (1 + (2 * harmonics == period))
    shape = np.cos(2 * np.pi / period * lags[..., None] * harmonics) @ weights / weights.sum()
    steps, ramps = (lags >= 0)[:, 1:], np.maximum(lags, 0)[:, 1:]
    moving = shape * np.minimum.outer(t, t) / period
    parts = np.diag(scales[0]), steps * scales[1, 1:] @ steps.T, ramps @ ramps.T, moving, shape
    return [variance * part for variance, part in zip(VARIANCES.values(), parts, strict=True)]


def dense_estimate(values, columns, covariance, of_signal, loadings):
    """The best linear unbiased estimate of a signal plus `loadings` times β, and its errors."""
    seen = np.flatnonzero(~np.isnan(values))
    precision, x = np.linalg.inv(covariance[np.ix_(seen, seen)]), columns[seen]
    of_beta, gain = np.linalg.inv(x.T @ precision @ x), of_signal[:, seen] @ precision
    exposure = loadings - gain @ x
    estimate = gain @ values[seen] + exposure @ of_beta @ x.T @ precision @ values[seen]
    return estimate, of_signal - gain @ of_signal[seen] + exposure @ of_beta @ exposure.T


@pytest.mark.parametrize("period", [2, 4, 7, 12])
def test_estimates_errors_and_forecasts_are_those_of_the_dense_model(period):
    rng, n = np.random.default_rng(period), 6 * period + 9
    whole = n + period
    own, scales = rng.normal(size=whole), np.ones((2, whole))
    scales[0, [0, 9]], scales[1, [1, 10, n - 1]] = [7, 300], [5, 90, 40]
    values = np.append(rng.normal(size=n).cumsum() + 2 * own[:n], np.full(period, np.nan))
    values[[2, 13, 14]] = np.nan
    discounts = [
        {"date": str(at + 1), "shock": ("irregular", "level")[row], "scale": float(scales[row, at])}
        for row, at in np.argwhere(scales > 1)
    ]
    result = decompose(
        Series.of(values[:n], period=period),
        power=1,
        regressors=[{"name": "own", "values": own.tolist(), "component": "calendar", "centre": 0}],
        structural=HEAVY
        | {"variances": VARIANCES, "discounts": discounts, "discounts_through": str(n)},
    )

    parts = dense_covariances(period, scales)
    columns = np.column_stack([np.ones(whole), np.arange(whole), own])
    (removed, of_removed), (trend, of_trend), (series, of_series) = (
        dense_estimate(values, columns, sum(parts), sum(signal), columns * kept)
        for signal, kept in ((parts[3:], [0, 0, 1]), (parts[1:3], [1, 1, 0]), (parts, [1, 1, 1]))
    )
    is_seen, close = ~np.isnan(values[:n]), {"rtol": 1e-7, "atol": 1e-8}
    assert_allclose(result.seasonal + result.calendar, removed[:n], **close)
    assert_allclose(result.forecast.seasonal + result.forecast.calendar, removed[n:], **close)
    assert_allclose(result.trend, trend[:n], **close)
    errors = result.standard_errors
    assert_allclose(errors.adjusted[is_seen] ** 2, of_removed.diagonal()[:n][is_seen], **close)
    assert_allclose(errors.trend**2, of_trend.diagonal()[:n], **close)
    assert_allclose(result.fit.forecasts.values, series[n:], **close)
    assert_allclose(result.fit.forecasts.standard_errors**2, of_series.diagonal()[n:], **close)
    last, change = np.array([-1, 1]), result.intervals.change
    of_change = last @ of_removed[n - 2 : n, n - 2 : n] @ last
    assert change.upper[-1] - change.estimate[-1] == pytest.approx(1.959964 * of_change**0.5)


def test_the_smoother_gives_the_dense_shocks_and_leverages():
    rng, n, scales = np.random.default_rng(0), 50, np.ones((2, 50))
    scales[0, 9], scales[1, 20] = 30, 12
    values = rng.normal(size=n).cumsum()
    model = HeavyTailed(period=4, variances=Variances(**VARIANCES), scales=scales)
    shocks = _Shocks.of(model, values[:, None], np.zeros(n, dtype=bool))

    parts, bends = dense_covariances(4, scales), np.diff(np.eye(n), 2, axis=0)
    precision = bends.T @ np.linalg.inv(bends @ sum(parts) @ bends.T) @ bends
    score, close = precision @ values, {"rtol": 1e-4, "atol": 1e-6}  # A vast start is not diffuse.
    for row, loadings in enumerate((np.eye(n), np.tri(n))):
        variances = scales[row] * list(VARIANCES.values())[row]
        assert_allclose(shocks.squares[row], variances * (score @ loadings) ** 2, **close)
        leverages = variances * (loadings.T @ precision @ loadings).diagonal()
        assert_allclose(shocks.leverages[row], leverages, **close)
    assert_allclose(shocks.total_squares[2:], [score @ each @ score for each in parts[2:]], **close)
    traces = [(precision * each).sum() for each in parts[2:]]
    assert_allclose(shocks.total_leverages[2:], traces, **close)


def ordinary(seed=0, length=168, swing=6.0):
    """The series, and its seasonal. The level's steps and the irregular have deviations of 0.5."""
    rng, t = np.random.default_rng(seed), np.arange(length)
    seasonal = swing * (np.cos(np.pi * t / 6) + 0.4 * np.sin(np.pi * t / 2))
    noise = rng.normal(scale=0.5, size=(2, length))
    return 100 + noise[0].cumsum() + noise[1] + seasonal, seasonal


def heavy(values, **options):
    options = {"power": 1, "structural": HEAVY} | options
    return decompose(values, start="2010-01", **options)


def outlying(result):
    return {(d.date, d.shock): d.size for d in result.structural.discounts if d.weight <= 0.25}


def test_the_variances_are_found_and_few_gaussian_shocks_are_discounted():
    result = heavy(ordinary(length=1200)[0])
    variances = result.spec.structural.variances
    assert (variances.level, variances.irregular) == pytest.approx((0.25, 0.25), rel=0.25)
    assert len(result.structural.discounts) < 0.04 * 2 * 1200


@pytest.mark.parametrize("size", [12, 1e3, 1e5])
def test_a_wild_value_and_a_shift_are_named_and_leave_the_seasonal_alone(size):
    values, _ = ordinary()
    before = heavy(values)
    values[40] += size
    values[100:] -= size
    result = heavy(values)
    expected = {("2013-05", "irregular"): size, ("2018-05", "level"): -size}
    assert outlying(result) == pytest.approx(expected, abs=2.5)
    assert_allclose(result.seasonal, before.seasonal, atol=0.25)


@pytest.mark.parametrize("at", [0, 1])
@pytest.mark.parametrize("size", [12, 1e3, 1e5])
def test_a_wild_value_at_the_start_is_kept_out_of_the_trend(at, size):
    values, _ = ordinary()
    result = heavy(values + size * (np.arange(168) == at))
    assert outlying(result) == pytest.approx({(f"2010-0{at + 1}", "irregular"): size}, abs=2.5)
    assert_allclose(result.trend, heavy(values).trend, atol=1.5)


@pytest.mark.parametrize("slope", [0, 0.5])
@pytest.mark.parametrize(
    "jumps", [np.arange(120) > 60, np.arange(120) == 50], ids=["step", "spike"]
)
def test_auto_leaves_alone_a_series_that_only_jumps(slope, jumps):
    values = -5 + slope * np.arange(120) + 9 * jumps
    assert not decompose(values, start="2010-01").auto.seasonal


def test_the_result_has_no_cliff_as_a_value_grows_wild():
    values, _ = ordinary()
    seasonals = []
    for size in np.arange(0, 12, 0.25):
        seasonals.append(heavy(values + size * (np.arange(168) == 150)).seasonal[150])
    # A linear filter would pass on a tenth or so of each step, and a search all of that at once.
    assert np.abs(np.diff(seasonals)).max() < 0.25 * 0.2
    assert abs(seasonals[-1] - seasonals[0]) < 0.1


def test_a_seasonal_is_shrunk_as_far_as_it_is_weak():
    def kept(swing):
        cases = (ordinary(seed, swing=swing) for seed in range(8))
        return np.mean([heavy(values).seasonal @ s / (s @ s) for values, s in cases])

    assert kept(0.1) < 0.5 < kept(0.5) < 0.97 < kept(6)


@pytest.mark.parametrize("factor", [1e-30, 1e30])
def test_units_do_not_matter(factor):
    values = ordinary()[0]
    assert_allclose(heavy(factor * values).seasonal / factor, heavy(values).seasonal, atol=1e-3)


@pytest.mark.parametrize("slope", [0, 2])
@pytest.mark.parametrize("swing", [0, 5])
def test_a_series_with_no_noise_is_split_exactly(slope, swing):
    seasonal = ordinary(swing=swing)[1]
    assert_allclose(heavy(50 + slope * np.arange(168) + seasonal).seasonal, seasonal, atol=1e-6)


@pytest.mark.parametrize("slope", [0, 2])
@pytest.mark.parametrize("step", [0, 9])
def test_no_seasonality_is_left_in_a_series_with_no_noise(slope, step):
    t = np.arange(168)
    result = decompose(50 + slope * t + step * (t > 60) + ordinary()[1], period=12)
    assert sabl.diagnose(result).verdict.status == "pass"


@pytest.mark.parametrize("noise", [0, 0.001, 0.03])
def test_discounts_do_not_hide_that_a_seasonal_ignores_the_level(noise):
    seasonal, errors = ordinary()[1], np.random.default_rng(1).normal(scale=noise, size=168)
    result = decompose(50 + 50 * (np.arange(168) > 60) + seasonal + errors, period=12)
    assert_allclose(result.seasonal, seasonal, atol=0.05)


@pytest.mark.parametrize("first", [{}, {"power": 1, "structural": HEAVY}], ids=["auto", "named"])
class TestAMonthLater:
    @pytest.mark.parametrize("policy", [None, *HOLDING, "fixed_parameters"])
    def test_the_same_data_gives_the_same_result(self, first, policy):
        values = ordinary()[0]
        values[150:157] -= COLLAPSE
        result = decompose(values, first, start="2010-01")
        stored = Spec.model_validate_json(result.spec.model_dump_json())
        again = decompose(values, stored, start="2010-01", refresh=policy)
        assert_allclose(again.adjusted, result.adjusted, rtol=1e-10)

    @pytest.mark.parametrize(
        "policy", [None, *HOLDING, "fixed_parameters", "parameters", *SEARCHING]
    )
    def test_a_collapse_that_arrives_month_by_month_leaves_the_seasonal_alone(self, first, policy):
        values = ordinary()[0]
        values[150:157] -= COLLAPSE
        result = before = decompose(values[:150], first, start="2010-01")
        for stop in range(151, 160):
            result = decompose(values[:stop], result.spec, start="2010-01", refresh=policy)
            assert_allclose(result.adjusted[:150], before.adjusted, atol=0.6)

    def test_each_policy_weighs_its_own_dates_again(self, first):
        values = ordinary()[0]
        wrong = values + 15 * np.isin(np.arange(168), [40, 160])
        stored = decompose(wrong, first, start="2010-01").spec

        def still_discounted(policy):
            later = decompose(values, stored, start="2010-01", refresh=policy)
            return [date for date, _ in outlying(later) if date.endswith("-05")]

        assert still_discounted("parameters") == ["2013-05", "2023-05"]
        assert still_discounted("last_outliers") == ["2013-05"]
        assert still_discounted("outliers") == []

    def test_the_outliers_that_current_added_are_dropped_again(self, first):
        values = ordinary()[0]
        spec = decompose(values[:160], first, start="2010-01").spec
        spec = decompose(values[:163], spec, start="2010-01", refresh="current").spec
        assert len(spec.outliers.fixed) == 3
        assert decompose(values, spec, start="2010-01", refresh="last_outliers").fit.outliers == []

    @pytest.mark.parametrize("policy", SEARCHING)
    def test_a_discount_that_was_added_by_hand_stays(self, first, policy):
        values, own = ordinary()[0], {"date": "2023-09", "shock": "level", "scale": 50}
        stored = decompose(values, first, start="2010-01").spec.model_dump()
        stored["structural"]["discounts"].append(own)
        later = decompose(values, stored, start="2010-01", refresh=policy)
        assert ("2023-09", "level") in outlying(later)

    def test_an_edited_power_gets_variances_of_its_own(self, first):
        values = 1000 * ordinary()[0]
        stored = decompose(values, first, start="2010-01").spec
        edited = decompose(values, stored, start="2010-01", power=0.5)
        level = heavy(values, power=0.5).spec.structural.variances.level
        assert edited.spec.structural.variances.level == pytest.approx(level, rel=0.3)

    def test_one_edited_variance_is_refused_with_an_edited_power(self, first):
        values = ordinary()[0]
        stored = decompose(values, first, start="2010-01").spec.model_dump()
        stored["structural"]["variances"]["seasonal"] *= 9
        with pytest.raises(SablError, match="Remove `variances`"):
            decompose(values, stored, start="2010-01", power=0.5)


@pytest.mark.parametrize("policy", [None, *HOLDING, "fixed_parameters"])
class TestRevisedData:
    values = ordinary()[0] - 100

    def later(self, values, policy, **first):
        stored = decompose(self.values[:-1], start="2010-01", **first).spec
        return decompose(values, stored, start="2010-01", refresh=policy)

    @pytest.mark.parametrize("factor", [1e-3, 1e6])
    def test_in_other_units_gets_variances_and_effects_of_its_own(self, policy, factor):
        first = {"calendar": {"trading_day": "on"}}
        rebased = self.later(factor * self.values, policy, **first)
        same = self.later(self.values, "parameters", **first)
        assert [notice.code for notice in rebased.warnings] == ["units_changed"]
        assert_allclose(rebased.adjusted / factor, same.adjusted, atol=1e-3)
        errors = rebased.standard_errors.adjusted / factor
        assert_allclose(errors, same.standard_errors.adjusted, rtol=1e-3)

    def test_with_a_wild_value_keeps_its_variances(self, policy):
        wrong = self.values + 1e3 * (np.arange(168) == 50)
        held = [self.later(each, policy).spec.structural.variances for each in (wrong, self.values)]
        assert held[0] == held[1]

    def test_keeps_variances_that_were_given(self, policy):
        first = {"power": 1, "structural": HEAVY | {"variances": VARIANCES}}
        later = self.later(1e3 * self.values, policy, **first)
        assert later.spec.structural.variances.model_dump() == VARIANCES


class TestARemedy:
    def test_for_the_calendar_fits_the_model_afresh(self):
        series = datasets.load("mens_clothing")
        own = HEAVY | {"discounts": [{"date": "1970-06", "scale": 3}]}
        off = {"trading_day": "off", "easter": "off"}
        mended = sabl.decompose(series, power=0, structural=own, calendar=off)
        mended = mended.remedied("residual_calendar")
        fresh = decompose(series, power=0, structural=own, calendar=mended.spec.calendar)
        assert mended.spec.structural == fresh.spec.structural

    def test_for_the_power_drops_variances_that_were_held(self):
        values = 1000 * ordinary()[0]
        held = heavy(values, structural=HEAVY | {"variances": dict.fromkeys(VARIANCES, 1e5)})
        remedy = for_power(Series.of(values, start="2010-01"), held.spec, 0.0)
        mended = decompose(values, remedy.spec, start="2010-01")
        assert_allclose(mended.adjusted, heavy(values, power=0).adjusted)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"structural": HEAVY | {"trend": "gk2"}}, "would ignore `trend`"),
        ({"structural": {"variances": VARIANCES}}, "turn on `heavy_tails`"),
        ({"structural": HEAVY | {"variances": VARIANCES}, "power": None}, "Give the `power`"),
        ({"structural": HEAVY | {"discounts": [{"date": "May", "scale": 9}]}}, r"discounts\[0\]"),
    ],
)
def test_options_that_cannot_hold_are_refused(options, phrase):
    with pytest.raises(SablError, match=phrase):
        heavy(ordinary()[0], **options)


def test_its_likelihood_is_not_ranked_with_others():
    with pytest.raises(SablError, match="no use in this study"):
        compare_models(Series.of(ordinary()[0], period=12), structural=[StructuralOptions(**HEAVY)])
