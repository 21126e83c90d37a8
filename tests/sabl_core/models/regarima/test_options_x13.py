"""Each option that X-13 also has, against the Census Bureau's program at a tight tolerance."""

import re
from dataclasses import replace

import numpy as np
import pytest

from sabl import datasets
from sabl_core import Series, decompose
from sabl_core.models.regarima.outliers.stepwise import x13_critical_value
from tests.peers.x13 import run_x13
from tests.regarima import AIRLINE, outliers_of

HARDWARE, CLOTHING = datasets.load("hardware_wholesale"), datasets.load("mens_clothing")
STORES, MALES = datasets.load("variety_stores"), datasets.load("employed_males")
QUARTERS = Series.of(CLOTHING.values.reshape(-1, 3).sum(axis=1), start="1967-Q1")
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
TD = {"trading_day": "six_day", "leap_year_prior": True}
WEEKDAY = {"trading_day": "weekday", "leap_year_prior": True}


def census(series, *blocks, arima="(0 1 1)(0 1 1)", function="log", span=""):
    lines = [
        f"transform{{function={function}}}",
        f"arima{{model={arima}}}",
        *blocks,
        "estimate{tol=1e-11 maxiter=5000}",
        "forecast{save=fct}" * (not any(block.startswith("forecast") for block in blocks)),
        f"x11{{seasonalma=s3x5 trendma={series.period + 1} save=(d11 d12)}}",
    ]
    return run_x13(series, "\n".join(lines), needs=["d11", "udg"], series_options=span)


def ours(series, model=(), power=0, **options):
    """X-11 with the same filters. Every returned spec must replay."""
    model = AIRLINE | {"constant": False, "forecast_rule": "conditional"} | dict(model)
    x11 = {"seasonal_filter": "3x5", "trend_filter": series.period + 1}
    result = decompose(series, method="x11", power=power, model=model, x11=x11, **options)
    again = decompose(series, result.spec.model_dump(mode="json"))
    assert again.spec == result.spec
    np.testing.assert_allclose(again.adjusted, result.adjusted, rtol=1e-9)
    return result


def assert_agrees(result, run, rtol=1e-5):
    seen = ~np.isnan(result.observed)
    np.testing.assert_allclose(result.adjusted[seen], run.table("d11")[seen], rtol=rtol)
    np.testing.assert_allclose(result.fit.forecasts.values, run.table("fct"), rtol=2 * rtol)
    assert result.fit.log_likelihood == pytest.approx(
        float(run.diagnostics["loglikelihood"]), abs=2e-4
    )


def variables(text):
    return f"regression{{variables=({text})}}"


def found_by(run):
    found = [re.match(r"AutoOutlier\$(..)(\d+)\.(\w+)", key) for key in run.diagnostics]
    return sorted(
        (
            m[1].lower(),
            f"{m[2]}-Q{m[3]}" if m[3].isdigit() else f"{m[2]}-{MONTHS.index(m[3]) + 1:02}",
        )
        for m in found
        if m
    )


def held(name, value):
    return {"name": name, "value": value}


def regime(applies):
    return {"regime": {"date": "1973-03", "applies": applies}}


@pytest.mark.parametrize(
    ("series", "text", "calendar"),
    [
        (HARDWARE, "td", TD),
        (QUARTERS, "td1coef", WEEKDAY),
        (HARDWARE, "tdnolpyear lom", {"trading_day": "six_day", "month_length_regressor": True}),
        (QUARTERS, "loq", {"month_length_regressor": True}),
        (CLOTHING, "easterstock[8]", {"easter": 8, "stock_easter": True}),
        (CLOTHING.window(1, 150), "easterstock[25]", {"easter": 25, "stock_easter": True}),
        (QUARTERS, "easterstock[8]", {"easter": 8, "stock_easter": True}),
        (CLOTHING, "labor[4] thank[1]", {"labor_day_window": 4, "thanksgiving_window": 1}),
        (STORES, "labor[25] thank[-3]", {"labor_day_window": 25, "thanksgiving_window": -3}),
        (
            CLOTHING,
            "easter[8] easter[0]",
            {"easter": 8, "holidays": [{"feast": "easter", "first_day": 0}]},
        ),
        (HARDWARE, "td/1973.3/", TD | regime("both")),
        (HARDWARE, "td1coef/1973.3//", WEEKDAY | regime("before")),
        (HARDWARE, "td1coef//1973.3/", WEEKDAY | regime("after")),
        (HARDWARE, "tdstock[31]/1973.3/", {"stock_trading_day": "on"} | regime("both")),
    ],
)
def test_calendar_terms(series, text, calendar):
    assert_agrees(ours(series, calendar=calendar), census(series, variables(text)))


@pytest.mark.parametrize(("text", "change"), [("td", {}), ("td/1973.3/", regime("both"))])
def test_the_leap_year_is_estimated_where_there_is_no_transform(text, change):
    result = ours(CLOTHING, power=1, calendar=TD | change)
    assert_agrees(result, census(CLOTHING, variables(text), function="none"))
    assert "leap_year" in [term.name for term in result.fit.regression]


@pytest.mark.parametrize(
    ("adjust", "option"), [("lom", "month_length"), ("lpyear", "leap_year_prior")]
)
def test_its_prior_adjustments_alone(adjust, option):
    run = census(HARDWARE, function=f"log adjust={adjust}")
    assert_agrees(ours(HARDWARE, calendar={option: True}), run)


def test_a_prior_is_no_parameter():
    fit, run = ours(HARDWARE, calendar=TD).fit, census(HARDWARE, variables("td"))
    jacobian = np.log(HARDWARE.values[13:]).sum()
    assert fit.aicc + 2 * jacobian == pytest.approx(float(run.diagnostics["aicc"]), abs=1e-3)


@pytest.mark.parametrize(
    ("text", "fixed_seasonal"),
    [
        ("seasonal", {}),
        ("sincos[1,2,6]", {"harmonics": [1, 2, 6]}),
        ("seasonal/1973.3/", regime("both")),
        ("sincos[1,2]//1973.3/", {"harmonics": [1, 2]} | regime("after")),
    ],
)
def test_a_fixed_seasonal_stays_in_what_x11_sees(text, fixed_seasonal):
    series = HARDWARE.window(4, 155)
    model = {"seasonal_order": [1, 0, 0], "constant": True, "fixed_seasonal": fixed_seasonal}
    run = census(series, variables(f"const {text}"), arima="(0 1 1)(1 0 0)")
    assert_agrees(ours(series, model), run)


@pytest.mark.parametrize("kind", ["rp", "qi", "qd", "tl", "aos", "lss"])
def test_outliers_over_an_interval(kind):
    fixed = [{"type": kind[:2], "date": "1974-10", "end": "1975-03"}]
    result = ours(HARDWARE, outliers={"fixed": fixed})
    run = census(HARDWARE, variables(f"{kind}1974.10-1975.3"))
    assert_agrees(result, run)
    np.testing.assert_allclose(result.trend, run.table("d12"), rtol=1e-5)
    effects = [float(v.split()[0]) for k, v in run.diagnostics.items() if k.startswith("Outlier$")]
    assert [outlier.effect for outlier in result.fit.outliers] == pytest.approx(effects, abs=1e-5)


def test_outliers_that_are_zero_after_their_dates():
    fixed = [
        {"type": "so", "date": "1974-06", "zero_after": True},
        {"type": "rp", "date": "1970-02", "end": "1970-09", "zero_after": True},
    ]
    result = ours(CLOTHING, outliers={"fixed": fixed, "seasonal_shape": "spread"})
    assert_agrees(result, census(CLOTHING, variables("so1974.6 rp1970.2-1970.9")))


@pytest.mark.parametrize(
    ("arima", "model"),
    [
        ("(0 1 [1 3 7])(0 1 1)", {"order": [0, 1, 7], "ma_lags": [1, 3, 7]}),
        ("([1 4] 1 0)(0 1 1)", {"order": [4, 1, 0], "ar_lags": [1, 4]}),
        ("([2 15] 1 1)(0 1 1)", {"order": [15, 1, 1], "ar_lags": [2, 15]}),
        ("(0 1 1)([2] 1 0)", {"seasonal_order": [2, 1, 0], "seasonal_ar_lags": [2]}),
        (
            "(2 1 0)(0 1 1) ar=(0.1 -0.2f)",
            {"order": [2, 1, 0], "coefficients": [held("ar2", -0.2)]},
        ),
        (
            "(0 1 2)(0 1 1) ma=(0.4f 0.1 0.1)",
            {"order": [0, 1, 2], "coefficients": [held("ma1", 0.4)]},
        ),
        ("(3 1 1)(1 1 1)", {"order": [3, 1, 1], "seasonal_order": [1, 1, 1]}),
    ],
)
def test_subset_lags_held_coefficients_and_mixed_forecasts(arima, model):
    result = ours(HARDWARE, model, calendar=TD)
    assert_agrees(result, census(HARDWARE, variables("td"), arima=arima))
    assert arima.startswith(result.fit.model)


def test_conditional_backcasts():
    result = ours(HARDWARE, {"order": [2, 1, 0], "backcasts": 12})
    run = census(HARDWARE, "forecast{maxback=12 save=(fct bct)}", arima="(2 1 0)(0 1 1)")
    assert_agrees(result, run)
    np.testing.assert_allclose(result.fit.backcasts.values, run.table("bct"), rtol=1e-5)


# Past a span's end, X-13's forecasts of a seasonal MA stray from its own at held coefficients.
@pytest.mark.parametrize(
    ("span", "seasonal", "model"),
    [
        ("(1970.3,)", "0 1 1", {"since": "1970-03"}),
        ("(,1977.12)", "1 1 0", {"until": "1977-12"}),
        ("(1969.1,1978.6)", "1 1 0", {"since": "1969-01", "until": "1978-06"}),
    ],
)
def test_a_span_for_the_model(span, seasonal, model):
    fixed = [{"type": "ao", "date": "1968-05"}, {"type": "ls", "date": "1974-11"}]
    orders = {"order": [2, 1, 0], "seasonal_order": list(map(int, seasonal.split()))}
    result = ours(STORES, model | orders, calendar=TD, outliers={"fixed": fixed})
    blocks = variables("td ao1968.5 ls1974.11")
    run = census(STORES, blocks, arima=f"(2 1 0)({seasonal})", span=f"modelspan={span}")
    assert_agrees(result, run)
    assert len(result.fit.residuals.values) == len(STORES)
    assert len(result.fit.outliers) == 2 - ("since" in model)


def test_gaps_as_outliers():
    gappy = replace(HARDWARE, values=HARDWARE.values.copy())
    gappy.values[[20, 21, 77, 150]] = np.nan
    assert_agrees(ours(gappy, {"missing_values": "outliers"}), census(gappy))


@pytest.mark.parametrize("since", ["1967.1", "1972.6", "1979.7", "1979.10", "1979.11"])
def test_its_default_critical_value_follows_the_span_of_the_search(since):
    year, month = map(int, since.split("."))
    expected = census(HARDWARE, f"outlier{{span=({since},)}}").diagnostics["aocrit"].split()[0]
    length = 12 * (1979 - year) + 12 - month
    assert x13_critical_value(length) == pytest.approx(float(expected), abs=1e-7)


@pytest.mark.parametrize("series", [HARDWARE, STORES, MALES, QUARTERS], ids=range(4))
@pytest.mark.parametrize(
    ("arima", "model"),
    [
        ("(0 1 1)(0 1 1)", {}),
        ("(2 1 0)(0 1 1)", {"order": [2, 1, 0]}),
        ("(0 1 1)(1 1 0)", {"seasonal_order": [1, 1, 0]}),
    ],
)
def test_the_stepwise_search_finds_its_outliers(series, arima, model):
    result = ours(series, model, outliers={"procedure": "stepwise", "critical_value": 2.9})
    run = census(series, "outlier{types=all critical=2.9}", arima=arima)
    assert sorted(outliers_of(result.fit)) == found_by(run)
    assert_agrees(result, run)


def test_a_span_and_a_critical_value_for_each_type():
    search = {"since": "1969-01", "until": "1977-06", "critical_values": {"ao": 2.5, "ls": 5}}
    result = ours(STORES, calendar=TD, outliers={"procedure": "stepwise"} | search)
    block = "outlier{types=all span=(1969.1,1977.6) critical=(2.5,5,)}"
    run = census(STORES, variables("td"), block)
    assert sorted(outliers_of(result.fit)) == found_by(run) != []
    assert_agrees(result, run)


@pytest.mark.parametrize("series", [HARDWARE, CLOTHING, STORES, MALES, QUARTERS], ids=range(5))
def test_its_tests_of_logs_trading_day_and_easter(series):
    tests = {"trading_day": "test", "easter": "test", "easter_windows": [1, 8, 15]}
    result = ours(
        series,
        power=None,
        power_search={"rule": "aicc"},
        calendar=tests | {"leap_year_prior": True, "retest": False},
        outliers={"procedure": "stepwise", "detect": ["ao", "ls"]},
    )
    run = census(series, "regression{aictest=(td easter)}", "outlier{}", function="auto")
    assert_agrees(result, run)


@pytest.mark.parametrize(("shift", "power"), [(0.01, 0), (-0.01, 1)])
def test_the_log_test_turns_at_its_difference_of_aicc(shift, power):
    found = census(MALES, variables("td"), function="auto").diagnostics
    gap = float(found["aictest.trans.aicc.log"]) - float(found["aictest.trans.aicc.nolog"])
    search = {"rule": "aicc", "log_margin": gap + shift}
    assert ours(MALES, power=None, power_search=search, calendar=TD).power == power


@pytest.mark.parametrize(("date", "kept"), [("1976-04", 1), ("1971-08", 0)])
def test_a_tested_regressor_that_stays_in_the_series(date, kept):
    values = [float(each >= date) for each in STORES.dates] + [1.0] * 12
    own = {"name": "step", "values": values, "component": "none", "test": True}
    data = "\n".join(map(str, values))
    run = census(STORES, f"regression{{user=step aictest=user noapply=user data=({data})}}")
    result = ours(STORES, regressors=[own])
    assert len(result.spec.regressors) == kept
    assert_agrees(result, run)
