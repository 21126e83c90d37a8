"""Each refresh policy does again what it names, and nothing else."""

import json
from itertools import pairwise
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sabl import datasets
from sabl_core import SablError, Series, Spec, decompose, diagnose
from sabl_core.spec.refresh import HOLDING, Policy
from tests.synthetic import COLLAPSE, collapsing, resort, warning_codes

POLICIES = get_args(Policy)
SERIES, FACTORS = collapsing()
STRIKE = {"type": "ao", "date": "2019-06"}  # Nothing happens then, so no search would keep it.
X11 = {
    "method": "x11",
    "calendar": {"trading_day": "weekday", "easter": "test"},
    "outliers": {"detect": ["ao", "ls"], "fixed": [STRIKE]},
}
REGARIMA = {"auto": {"regarima": True}}
STL = {"method": "stl"}
COEFFICIENTS = ("ar", "ma", "seasonal_ar", "seasonal_ma")


def rounds(first, policy, start, count, series=SERIES):
    """The first result and those of `count` more months. Each spec goes by way of JSON."""
    results = [decompose(series.window(0, start), first)]
    for stop in range(start + 1, start + count + 1):
        stored = Spec.model_validate_json(results[-1].spec.model_dump_json())
        results.append(decompose(series.window(0, stop), stored, refresh=policy))
    return results


def options(spec, *without):
    return spec.model_dump(exclude={"origin", *without})


def outliers(result):
    return {(each.type, each.date) for each in result.fit.outliers}


def sizes(result):
    own = {each.name: each.value for each in result.fit.regression}
    return own | {(each.type, each.date): each.effect for each in result.fit.outliers}


def coefficients(result):
    return [getattr(result.spec.model, part) for part in COEFFICIENTS]


def may_redo(policy, step):
    return POLICIES.index(policy) >= POLICIES.index(step)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("first", [REGARIMA, X11], ids=["regarima", "x11"])
def test_24_rounds_through_a_collapse_change_only_what_they_may(first, policy):
    results = rounds(first, policy, COLLAPSE - 2, 24)
    for old, new in pairwise(results):
        assert np.isfinite(new.adjusted).all()
        assert_allclose(new.trend + new.seasonal + new.calendar + new.irregular, new.observed)
        if first is X11:
            assert ("ao", "2019-06") in outliers(new)
        if policy == "complete":
            continue
        assert options(new.spec, "model", "outliers") == options(old.spec, "model", "outliers")
        if not may_redo(policy, "stochastic"):
            assert new.spec.model.reestimated() == old.spec.model.reestimated()
        changed = {date for _, date in outliers(new) ^ outliers(old)}
        if policy == "last_outliers":  # An upheaval that reaches into the year is sought whole.
            starts = [u.start for u in old.spec.origin.upheavals if u.end >= new.dates[-13]]
            assert all(date >= min([new.dates[-12], *starts]) for date in changed)
        elif policy == "current":
            assert outliers(new) == outliers(old) | {("ao", new.dates[-1])}
        elif not may_redo(policy, "outliers"):
            assert not changed
        assert (coefficients(new) != coefficients(old)) == may_redo(policy, "parameters")
        if not may_redo(policy, "parameters"):
            is_held = sizes(old).items() <= sizes(new).items()
            assert is_held != may_redo(policy, "fixed_parameters")
        if policy == "forecast_factors":
            assert new.intervals is None
            for name, column in old.columns().items():
                assert_array_equal(new.columns()[name][:-1], column)
    last = results[-1]
    if may_redo(policy, "last_outliers"):
        assert "2020-04" in {date for _, date in outliers(last)}
    if first is not X11 and policy not in ("fixed", "fixed_parameters", "parameters"):
        assert_allclose(last.factors.seasonal, FACTORS, rtol=0.012)
    if policy == "complete":
        assert last.spec == decompose(SERIES, first).spec


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("first", [{}, REGARIMA], ids=["auto", "regarima"])
def test_a_running_upheaval_stays_out_of_the_seasonal(first, policy):
    results = rounds(first, policy, COLLAPSE + 3, 19)
    assert "upheaval_at_end" in warning_codes(results[0])
    for result in results:
        assert_allclose(result.factors.seasonal, FACTORS[: len(result.dates)], rtol=0.012)
    if first and policy in ("fixed", "fixed_parameters", "parameters"):
        # The last month that is out of line is 2020-11, and the level is 3% lower after it.
        (upheaval,) = results[-1].spec.origin.upheavals
        assert upheaval.start == "2020-03"
        assert "2020-11" <= upheaval.end <= "2021-01"
        # The shift is the fall between the ordinary months to either side, less the drift.
        before, after = np.log(SERIES.values / FACTORS)[[COLLAPSE - 1, COLLAPSE + 10]]
        shift = after - before - 11 * 0.002
        assert sizes(results[-1])["ls", "2020-03"] == pytest.approx(shift, abs=0.025)
        assert all(date >= "2020-03" for _, date in outliers(results[-1]) ^ outliers(results[0]))


def test_with_no_policy_a_spec_is_repeated_and_comes_back_as_it_is():
    first = decompose(SERIES.window(0, COLLAPSE + 3), REGARIMA)
    update = decompose(SERIES, first.spec)
    assert update.spec == first.spec
    assert_array_equal(update.adjusted, decompose(SERIES, options(first.spec)).adjusted)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    "first",
    [
        {"method": "sabl", "sabl": {"preset": "firm"}},
        {"method": "stl", "stl": {"robust": True}},
        {"method": "structural", "power": 0, "outliers": {}},
        {"method": "auto", "auto": {"seasonal": False}},
        {
            "method": "x11",
            "power": 0,
            "added_constant": 10.0,
            "regressors": [{"name": "r", "values": np.sin(np.arange(140)).tolist()}],
            "outliers": {
                "procedure": "stepwise",
                "until": "2016-12",
                "fixed": [{"type": "rp", "date": "2016-01", "end": "2016-06"}],
            },
            "model": {
                "order": [0, 1, 3],
                "seasonal_order": [0, 0, 0],
                "ma_lags": [1, 3],
                "coefficients": [{"name": "ma3", "value": 0.1}],
                "constant": True,
                "fixed_seasonal": {},
                "since": "2013-01",
            },
        },
    ],
    ids=["firm", "stl", "structural", "unadjusted", "x13"],
)
def test_every_method_takes_every_policy(first, policy):
    old, new = rounds(first, policy, 90, 1)
    assert new.spec.refresh is None
    assert_allclose(new.adjusted[:-1], old.adjusted, rtol=0.01)
    if old.fit and not may_redo(policy, "fixed_parameters"):
        assert sizes(old).items() <= sizes(new).items()
    if "model" in first:
        assert new.spec.model.ma[1] == 0.1
        assert new.spec.regressors == old.spec.regressors
    if first["method"] == "structural":
        assert (new.spec.structural != old.spec.structural) == may_redo(policy, "parameters")
    if policy == "forecast_factors" and first.get("power") == 0:
        constant = first.get("added_constant", 0)
        expected = (new.observed[-1] + constant) / old.forecast.factors[0] - constant
        assert new.adjusted[-1] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("policy", POLICIES)
def test_weeks_take_every_policy(policy):
    weeks = np.arange(220)
    logs = 0.2 * np.sin(2 * np.pi * weeks / 52.18) + np.random.default_rng(0).normal(0, 0.01, 220)
    logs[[60, 190]] += 0.3
    dates = pd.date_range("2018-01-07", periods=220, freq="W").strftime("%Y-%m-%d").tolist()
    series = Series.of(np.exp(logs), dates=dates)
    first = decompose(series.window(0, 216), method="auto")
    assert {dates[60], dates[190]} <= {each.date for each in first.harmonic.outliers}
    series.values[[60, 190]] /= np.exp(0.3)  # Both turn out to have been errors.
    new = decompose(series, first.spec, refresh=policy)
    kept = {each.date for each in new.harmonic.outliers}
    assert (dates[190] in kept) != may_redo(policy, "last_outliers")
    assert (dates[60] in kept) != may_redo(policy, "outliers")
    is_held = new.spec.harmonic.variances == first.spec.harmonic.variances
    assert is_held != may_redo(policy, "parameters")
    assert ("factors_recomputed" in warning_codes(new)) == (POLICIES.index(policy) < 2)


def test_forecast_factors_blend_a_closed_season_and_expire():
    values = resort(swing=3)[0].round(-3)
    series = Series.of(values, start="2012-01")
    first = decompose(series.window(0, 150), method="auto")
    share, forecast = first.spec.blend, first.forecast
    new = decompose(series, first.spec, refresh="forecast_factors")
    mixed = (1 - share) * values[150:162] + share * forecast.blend_level
    assert_allclose(new.adjusted[150:162], mixed / np.exp(forecast.seasonal + forecast.calendar))
    assert_array_equal(new.transformed.seasonal[162:], forecast.seasonal[:6])
    assert "factors_expired" in warning_codes(new)


@pytest.mark.parametrize(("method", "policy"), [("auto", "forecast_factors"), ("x11", "current")])
def test_growth_since_the_factors_were_forecast_is_no_fault_but_a_wild_value_is(method, policy):
    months, noise = np.arange(132), np.random.default_rng(0).normal(0, 0.003, 132)
    values = 100 * np.exp(0.01 * months + 0.2 * np.sin(np.pi * months / 6) + noise)
    stored = decompose(Series.of(values[:120], start="2012-01"), method=method).spec

    def diagnosed():
        return diagnose(decompose(Series.of(values, start="2012-01"), stored, refresh=policy))

    assert diagnosed().verdict.status == "pass"
    values[-1] *= 1.1
    assert [each.date for each in diagnosed().extreme_values] == ["2022-12"]


def test_a_first_zero_keeps_the_logs_that_auto_chose():
    first = decompose(SERIES.window(0, 90), method="auto")
    closed = Series.of([*SERIES.values[:90], 0], start="2012-01")
    for policy in ("forecast_factors", "fixed", "last_outliers"):
        new = decompose(closed, first.spec, refresh=policy)
        assert (new.power, new.adjusted[-1]) == (0, 0)
        assert "zeros_arrived" in warning_codes(new)


def test_too_many_new_points_for_current_are_refused():
    values = np.tile(SERIES.values[:84], 5)
    first = decompose(values[:84], start="1980-01", method="arima")
    with pytest.raises(SablError, match="would add 336 outliers"):
        decompose(values, first.spec, start="1980-01", refresh="current")


@pytest.mark.parametrize("policy", HOLDING)
@pytest.mark.parametrize("first", [{"method": "auto"}, X11, STL], ids=["auto", "x11", "stl"])
def test_a_spec_returned_under_a_holding_policy_repeats_its_result(first, policy):
    series = SERIES.window(0, COLLAPSE + 4)
    old = decompose(SERIES.window(0, COLLAPSE - 3), first)
    held = decompose(series, old.spec, refresh=policy)
    again = decompose(series, json.loads(held.spec.model_dump_json(exclude_defaults=True)))
    assert_allclose(again.adjusted, held.adjusted, rtol=1e-9)
    assert options(again.spec) == options(held.spec)


def test_with_other_data_or_options_such_a_spec_holds_no_effects():
    held = rounds(X11, "fixed", 90, 1)[-1]
    for length, edits in ((92, {}), (91, {"forecast_horizon": "model"})):
        series = SERIES.window(0, length)
        expected = decompose(series, options(held.spec), **edits)
        assert_array_equal(decompose(series, held.spec, **edits).adjusted, expected.adjusted)


def test_a_stored_spec_of_a_held_run_still_repeats_it():
    stored = json.loads(
        (Path(__file__).parents[2] / "data" / "held_spec_version_2.json").read_text()
    )
    series = datasets.load("hardware_wholesale")
    expected = decompose(series, stored, refresh="forecast_factors")
    assert_array_equal(decompose(series, stored).adjusted, expected.adjusted)
    assert expected.trend[-1] == expected.trend[-7]


@pytest.mark.parametrize("policy", [None, *POLICIES])
@pytest.mark.parametrize("start", [0, 76], ids=["grows on", "grows backwards"])
def test_a_series_that_was_too_short_is_adjusted_once_it_is_long_enough(start, policy):
    short = decompose(SERIES.window(start, start + 18), method="auto")
    still = decompose(SERIES.window(start, start + 20), short.spec, refresh=policy)
    assert "too_short_to_adjust" in warning_codes(still)
    grown = decompose(SERIES.window(0, 96), still.spec, refresh=policy)
    assert_allclose(grown.factors.seasonal, FACTORS[:96], rtol=0.012)
    assert grown.spec == decompose(SERIES.window(0, 96), method="auto").spec
    assert "now_adjusted" in warning_codes(grown)


def test_so_is_one_whose_spec_did_not_record_why_it_was_left():
    spec = decompose(SERIES.window(0, 20), method="auto").spec
    spec = spec.but(origin=spec.origin.but(too_short=False))
    assert decompose(SERIES.window(0, 96), spec, refresh="fixed_parameters").fit


@pytest.mark.parametrize(("length", "method"), [(30, "structural"), (48, "auto")])
def test_no_seasonal_in_its_first_cycles_is_not_the_last_word(length, method):
    noise = Series.of(1000 + np.random.default_rng(0).normal(size=48), start="2012-01")
    short = decompose(noise.window(0, 20), method="auto")
    left = decompose(noise.window(0, length), short.spec, refresh="last_outliers")
    assert "not_adjusted" in warning_codes(left)
    assert decompose(SERIES.window(0, 96), left.spec, refresh="last_outliers").spec.method == method


def test_a_series_found_to_have_no_seasonal_waits_for_a_review():
    noise = 1000 + np.random.default_rng(0).normal(size=48)
    spec = decompose(noise, start="2012-01", method="auto").spec
    assert decompose(SERIES.window(0, 96), spec, refresh="last_outliers").spec.method == "auto"


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("known", [90, COLLAPSE + 3], ids=["calm", "in an upheaval"])
def test_a_power_that_was_deleted_is_chosen_again(known, policy):
    spec = decompose(SERIES.window(0, known), method="auto").spec
    series = SERIES.window(0, known + 1)
    result = decompose(series, spec, power=None, refresh=policy)
    assert result.power == 0
    assert_allclose(result.adjusted, decompose(series, spec, refresh=policy).adjusted, rtol=1e-6)


@pytest.mark.parametrize("policy", [None, "fixed", "last_outliers"])
@pytest.mark.parametrize("power", [None, 1])
def test_a_leap_year_that_was_held_under_logs_is_estimated_under_an_edited_power(power, policy):
    months = np.arange("2000-01", "2013-02", dtype="M8[M]").astype("M8[D]")
    days = np.diff(months).astype(int)
    days = days + 0.5 * (np.busday_count(months[:-1], months[1:]) - days * 5 / 7)
    noise = np.random.default_rng(0).normal(0, 0.003, 156)
    values = 1000 * days * np.exp(0.2 * np.sin(np.arange(156) * np.pi / 6) + noise)
    series = Series.of(values * np.linspace(1, 2, 156), start="2000-01")
    spec = decompose(series).spec
    assert (spec.power, spec.calendar.coefficients[0].name) == (0, "leap_year")
    edited = Spec.model_validate(spec.model_dump() | {"power": power, "refresh": policy})
    result = decompose(series, edited)
    leap_day = result.calendar[97] - result.calendar[85]  # Februaries of 2008 and 2007.
    assert leap_day == pytest.approx(series.values[97] / 29, rel=0.3)


def test_a_stepwise_search_of_the_last_year_asks_as_much_as_the_first_did():
    """X-13's critical value is 3.16 for 12 dates and 3.85 for 120, and this outlier is between."""
    noise = np.random.default_rng(1).normal(0, 1, 120)
    noise[-5] = 0
    model = {"order": [0, 0, 0], "seasonal_order": [0, 1, 1], "seasonal_ma": [0.9]}
    search = {"procedure": "stepwise", "detect": ["ao"]}
    first = {"method": "x11", "power": 1, "model": model, "outliers": search}

    def found(size):
        values = 100 + 10 * np.sin(np.arange(120) * np.pi / 6) + noise
        values[-5] += size
        series = Series.of(values, start="2010-01")
        specs = [decompose(series, first).spec]
        specs.append(decompose(series, specs[0], refresh="last_outliers").spec)
        assert specs[0].outliers == specs[1].outliers
        return len(specs[1].outliers.fixed)

    counts = [found(size) for size in np.arange(2, 5.5, 0.25)]
    assert (counts[0], counts[-1]) == (0, 1)
