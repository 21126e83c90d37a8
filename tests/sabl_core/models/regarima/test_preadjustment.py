import numpy as np
import pytest
from pydantic import ValidationError
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf, pacf

from sabl import datasets
from sabl_core import SablError, Series, Spec, decompose
from sabl_core.calendar.periods import Periods
from sabl_core.calendar.trading_days import contrasts, day_counts
from sabl_core.spec.arima_model import ArimaModel
from tests.methods import PAPER
from tests.regarima import AIRLINE, airline_values, estimates, fitted, monthly, outliers_of
from tests.synthetic import seasonal_series, warning_codes

SERIES = monthly(airline_values())
NOISE = np.random.default_rng(9).normal(size=156)


def regressor(values, name="x", **options):
    return {"name": name, "values": list(map(float, values)), **options}


def refusal(series, **options):
    with pytest.raises(SablError) as caught:
        fitted(series, **options)
    return caught.value


@pytest.mark.parametrize("method", ["sabl", "arima"])
@pytest.mark.parametrize("name", datasets.TITLES)
def test_the_returned_spec_replays_and_keeps_the_model_for_another_year(name, method):
    series, outliers = datasets.load(name), {"detect": ["ao", "ls", "tc", "so", "io"]}
    earlier = series.window(0, len(series) - 12)
    first = decompose(earlier, method=method, calendar={}, outliers=outliers)
    spec = Spec.model_validate_json(first.spec.model_dump_json())

    replay = decompose(earlier, spec)
    np.testing.assert_array_equal(replay.adjusted, first.adjusted)
    assert replay.fit.aic == first.fit.aic

    update = decompose(series, spec)
    assert update.spec == spec
    assert outliers_of(update.fit) == outliers_of(first.fit)

    reestimated = decompose(series, spec.but(model=spec.model.reestimated())).fit
    assert reestimated.model == first.fit.model
    assert reestimated.log_likelihood > update.fit.log_likelihood


def test_residual_statistics_match_statsmodels():
    residuals = fitted(SERIES, model=AIRLINE).fit.residuals
    assert np.isnan(residuals.values[:13]).all()
    values = residuals.values[13:]
    assert residuals.acf == pytest.approx(acf(values, nlags=24)[1:])
    assert residuals.pacf == pytest.approx(pacf(values, nlags=24, method="ldb")[1:])
    test = residuals.ljung_box
    expected = acorr_ljungbox(values, lags=[24], model_df=2).to_numpy()[0]
    assert (test.statistic, test.p_value) == pytest.approx(tuple(expected))


def test_a_model_that_leaves_correlation_is_warned_of():
    model = {"order": [0, 1, 0], "seasonal_order": [0, 1, 0]}
    assert warning_codes(fitted(SERIES, model=model)) == ["residuals_correlated"]


def test_backcasts_are_the_forecasts_of_the_reversed_series():
    model = {"order": [1, 1, 1], "seasonal_order": [0, 1, 1]}
    result = fitted(SERIES, model=model | {"backcasts": 30})
    back = result.fit.backcasts
    ahead = fitted(monthly(SERIES.values[::-1]), model=model | {"forecasts": 30}).fit.forecasts
    assert back.values[::-1] == pytest.approx(ahead.values, abs=1e-4)
    assert back.standard_errors[::-1] == pytest.approx(ahead.standard_errors, rel=1e-4)
    assert (back.dates[0], back.dates[-1]) == ("1998-07", "2000-12")
    assert result.values[:174] == pytest.approx(np.concatenate([back.values, SERIES.values]))


def test_forecast_intervals_cover():
    covered = []
    for seed in range(100):
        values = np.exp(airline_values(156, seed=seed) / 100)
        forecasts = fitted(monthly(values[:144]), 0, model=AIRLINE).fit.forecasts
        covered.append((forecasts.lower < values[144:]) & (values[144:] < forecasts.upper))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)


def test_forecasts_extend_the_series_that_sabl_sees():
    bare, extended = (
        decompose(SERIES, power=1, **PAPER),
        decompose(SERIES, power=1, model=AIRLINE, **PAPER),
    )
    longer = monthly([*SERIES.values, *extended.fit.forecasts.values])
    assert extended.seasonal == pytest.approx(decompose(longer, power=1, **PAPER).seasonal[:144])
    assert extended.seasonal[-12:] != pytest.approx(bare.seasonal[-12:])


def test_one_polynomial_is_held_while_another_is_estimated():
    held, free = fitted(SERIES, model=AIRLINE | {"ma": [0.1]}).fit.coefficients
    assert (held.value, held.standard_error) == (0.1, None)
    grid = [
        fitted(SERIES, model=AIRLINE | {"ma": [0.1], "seasonal_ma": [theta]}).fit.log_likelihood
        for theta in free.value + np.array([-0.002, 0, 0.002])
    ]
    assert np.argmax(grid) == 1


def test_burmans_prior_maximises_the_posterior():
    series = monthly(airline_values(72, seasonal_ma=0.5))
    plain, firm = (
        estimates(fitted(series, model=AIRLINE | prior).fit)["seasonal_ma1"]
        for prior in ({}, {"seasonal_prior": 0.2})
    )

    def posterior(theta):
        fit = fitted(series, model=AIRLINE | {"seasonal_ma": [theta]}).fit
        return fit.log_likelihood + np.log(0.2) * ((1 - theta) / 0.4) ** 4

    assert firm > plain + 0.05
    assert posterior(firm) > max(posterior(firm - 0.002), posterior(firm + 0.002))


def test_a_fixed_seasonal_takes_the_seasonal_ma_to_1_exactly():
    result = decompose(monthly(seasonal_series()[0]), method="arima", power=1, model=AIRLINE)
    theta = result.fit.coefficients[1]
    assert (theta.value, theta.standard_error, result.fit.converged) == (1, None, True)
    assert result.seasonal[12:] == pytest.approx(result.seasonal[:-12], abs=1e-6)


@pytest.mark.parametrize("values", [np.zeros(60), np.arange(60) + np.arange(60) % 12 * 3.0])
def test_a_series_with_no_noise_is_continued_exactly(values):
    result = fitted(monthly(values[:48]), calendar={}, outliers={})
    assert result.values == pytest.approx(values, abs=1e-9)
    assert np.isfinite(result.fit.aic)
    assert warning_codes(result) == ["exact_fit"]


@pytest.mark.parametrize("scale", [1e-90, 1e90])
def test_units_do_not_matter(scale):
    series = datasets.load("variety_stores")
    plain = fitted(series, calendar={}, outliers={})
    scaled = fitted(Series.of(series.values * scale, start="1967-01"), calendar={}, outliers={})
    assert outliers_of(scaled.fit) == outliers_of(plain.fit)
    assert scaled.values / scale == pytest.approx(plain.values, rel=1e-4)


def test_3180_months():
    values = airline_values(3180)
    values[2000] += 20
    fit = decompose(Series.of(values, start="1749-01"), method="arima", power=1, outliers={}).fit
    assert estimates(fit) == pytest.approx({"ma1": 0.5, "seasonal_ma1": 0.7}, abs=0.04)
    assert outliers_of(fit) == [("ao", "1915-09")]


@pytest.mark.parametrize("component", ["trend", "seasonal", "calendar", "irregular"])
def test_a_regressors_effect_goes_to_its_component(component):
    own = regressor(NOISE, component=component, centre=0)
    result = fitted(monthly(SERIES.values + 7 * NOISE[:144]), model=AIRLINE, regressors=[own])
    assert getattr(result.effects, component) == pytest.approx(7 * NOISE, rel=0.03)
    assert result.values[:144] == pytest.approx(SERIES.values, abs=0.6)


def test_a_regressor_keeps_its_dates():
    values = SERIES.values + 7 * NOISE[:144]
    trimmed = decompose(
        monthly([None] * 5 + [*values[5:]]), power=1, regressors=[regressor(NOISE)], **PAPER
    )
    later = Series.of(values[5:], start="2001-06")
    dated = fitted(later, regressors=[regressor(NOISE, start="2001-01")])
    assert estimates(trimmed.fit)["x"] == estimates(dated.fit)["x"] == pytest.approx(7, rel=0.03)


def test_a_held_regressor_is_a_prior_adjustment():
    own = regressor(NOISE, coefficient=2.0)
    result = fitted(SERIES, model=AIRLINE, regressors=[own])
    by_hand = fitted(monthly(SERIES.values - 2 * NOISE[:144]), model=AIRLINE)
    assert result.values == pytest.approx(by_hand.values)


@pytest.mark.parametrize(
    "held",
    [
        {"regressors": [regressor(NOISE, coefficient=0.0)]},
        {"outliers": {"fixed": [{"type": "ao", "date": "2005-01", "effect": 0.1}]}},
        {"calendar": {"easter": 8, "coefficients": [{"name": "easter", "value": 0.1}]}},
    ],
)
def test_a_held_effect_needs_the_power_that_gives_it_meaning(held):
    with pytest.raises(SablError, match="Give the `power`"):
        decompose(SERIES, **PAPER | held)


@pytest.mark.parametrize("method", ["sabl", "stl", "x11", "arima", "structural"])
def test_every_method_gets_its_effects_taken_out_and_put_back(method):
    weekdays = contrasts(day_counts(Periods.of(SERIES.timeline, 0, 144)), "weekday")[:, 0]
    shift, spike = 30.0 * (np.arange(144) >= 70), 30.0 * (np.arange(144) == 100)
    values = SERIES.values + 2 * weekdays + shift + spike + 7 * NOISE[:144]
    values[40] = np.nan
    result = decompose(
        monthly(values),
        method=method,
        power=1,
        calendar={"trading_day": "test"},
        outliers={},
        regressors=[regressor(NOISE, component="seasonal")],
    )
    plain = decompose(SERIES, method=method, power=1)
    assert result.calendar == pytest.approx(2 * weekdays, abs=1)
    assert np.std(result.trend - plain.trend - shift) < 1
    assert np.std(result.seasonal - plain.seasonal - 7 * NOISE[:144]) < 0.5
    assert result.irregular[100] == pytest.approx(30, abs=3)


def test_a_filter_sees_the_drift_and_signal_extraction_does_not():
    series = monthly(seasonal_series()[0])
    model = {"order": [1, 0, 0], "seasonal_order": [0, 1, 1], "constant": True}
    assert fitted(series, model=model).values[:144] == pytest.approx(series.values)
    drift = fitted(series, model=model, method="arima").effects.trend
    assert np.diff(drift) == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize(
    ("regressors", "code", "words"),
    [
        ([regressor(NOISE[:144])], "regressor_too_short", "to 2013-12"),
        ([regressor(NOISE, start="2001-03")], "regressor_too_short", "needed from 2001-01"),
        (
            [regressor(NOISE, "a"), regressor(NOISE**2, "b"), regressor(3 * NOISE + 1, "c")],
            "collinear_regressors",
            "'c' is collinear with 'a' after",
        ),
        ([regressor(np.arange(156) / 7)], "collinear_regressors", "'x' is zero after"),
        ([regressor(np.r_[NOISE[:9], -999, NOISE[10:]])], "missing_code", "'x' has -999"),
        ([regressor(NOISE * 1e-200)], "value_out_of_range", "units"),
        ([regressor(NOISE * 1e90, coefficient=1e90)], "value_out_of_range", "units"),
    ],
)
def test_regressors_that_cannot_be_used(regressors, code, words):
    error = refusal(SERIES, regressors=regressors)
    assert (error.code, words in error.message) == (code, True)


def test_what_no_model_can_carry():
    no_aprils = np.where(np.arange(144) % 12 == 3, np.nan, SERIES.values)
    assert refusal(monthly(no_aprils), model={}).code == "season_unobserved"
    riddled = np.where(np.arange(5000) % 5 == 1, np.nan, 1.0)
    assert refusal(monthly(riddled), model={}).code == "too_many_missing"
    assert refusal(Series.of(np.ones(3000), period=1000), model={}).code == "period_too_long"
    assert refusal(SERIES, model={"forecasts": 6}).code == "too_few_forecasts"
    assert refusal(SERIES, model=AIRLINE | {"ma": [1.2]}).code == "unstable_coefficients"
    assert refusal(SERIES, model={"order": [1, 0, 0], "ar": [1]}).code == "unstable_coefficients"


@pytest.mark.parametrize(
    "model",
    [
        {"ma": [0.5]},
        {"order": [0, 1, 2], "ma": [0.5]},
        {"order": [0, 3, 1]},
        {"seasonal_order": [0, 2, 1]},
        {"seasonal_order": [1, 1, 0], "seasonal_prior": 0.2},
        AIRLINE | {"search": {}},
        {"order": [0, 1, 1], "search": {"differences": 2}},
    ],
)
def test_models_that_contradict_themselves(model):
    with pytest.raises(ValidationError):
        ArimaModel(**model)
