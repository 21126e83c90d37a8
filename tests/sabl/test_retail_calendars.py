"""Sales of about 100 a week, whose adjusted periods must be level whatever their lengths."""

import random
from typing import get_args

import numpy as np
import pandas as pd
import pytest

import sabl
from sabl_core.series import Series
from sabl_core.spec.refresh import Policy
from sabl_core.transform.extra_week import on_likeliest_calendar
from service.cli import main
from tests.retail import PATTERNS, Shop, any_shop, sales, weekly_sales

YEARS = Shop().periods(2018, 8)
LONG = 71  # The only 53rd week, which ends on 3 February 2024.


def adjusted(periods, values, spec=None, **options):
    return sabl.decompose(values, spec, dates=periods.date.tolist(), **options)


def assert_level(result, tolerance=0.03):
    np.testing.assert_allclose(result.adjusted, np.median(result.adjusted), rtol=tolerance)


@pytest.mark.parametrize("stop", [LONG + 1, 96])
@pytest.mark.parametrize("make", [sales, weekly_sales])
@pytest.mark.parametrize("method", ["auto", "sabl", "stl", "x11", "arima", "structural"])
def test_a_flow_loses_its_extra_week_and_an_average_does_not(method, make, stop):
    periods = YEARS[:stop]
    result = adjusted(periods, make(periods), method=method)
    assert_level(result)
    assert result.spec.extra_week is (make is sales)
    assert result.dates == periods.date.tolist()
    np.testing.assert_allclose(result.adjusted + result.seasonal + result.calendar, result.observed)
    np.testing.assert_allclose(
        adjusted(periods, make(periods), result.spec).adjusted, result.adjusted
    )


@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_the_week_is_a_fifth_of_its_period_under_any_power(power):
    values = sales(YEARS)
    result = adjusted(YEARS, values, method="stl", power=power, bias_correction="none")
    np.testing.assert_allclose(result.calendar, values / 5 * (np.arange(96) == LONG), atol=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_any_shop_comes_out_level(seed):
    rng = random.Random(seed)
    shop = any_shop(rng)
    periods = shop.periods(rng.randint(1990, 2025), 13)[rng.randrange(4) :]
    assert_level(adjusted(periods, sales(periods, seed), method="sabl", power=0))


@pytest.mark.parametrize("pattern", ["4-4-5", "4"])
def test_a_flow_tells_whether_sundays_begin_or_end_its_periods(pattern):
    for shop in (Shop(pattern, 5, 12, dated_by="first"), Shop(pattern, 6, 12)):
        periods = shop.periods(2016, 6)
        series = on_likeliest_calendar(Series.of(sales(periods), dates=periods.date.tolist()))
        assert series.timeline.retail.is_dated_by_start == (shop.dated_by == "first")


def test_a_flow_tells_whether_the_week_was_in_an_absent_row_or_the_next():
    periods = Shop("4-4-5", 4, 2, long_season=0).periods(2014, 9)
    periods = periods.assign(sales=sales(periods))[periods.shift(-1).eval("weeks == usual")]
    result = adjusted(periods, periods.sales.to_numpy(), method="stl", power=0)
    np.testing.assert_allclose(result.adjusted[~np.isnan(result.adjusted)], 436, rtol=0.03)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_long_last_period_that_is_dated_by_its_first_day(pattern):
    periods = Shop(pattern, dated_by="first").periods(2018, 6)
    assert_level(adjusted(periods, sales(periods), method="stl", power=0))


@pytest.mark.parametrize("make", [sales, weekly_sales])
@pytest.mark.parametrize("policy", get_args(Policy))
def test_a_stored_spec_meets_its_first_53rd_week(policy, make):
    values = make(YEARS)
    stored = adjusted(YEARS[:66], values[:66]).spec
    assert stored.extra_week is None
    assert_level(adjusted(YEARS[: LONG + 1], values[: LONG + 1], stored, refresh=policy))


def test_forecasts_have_the_week_to_come():
    result = adjusted(YEARS[:66], sales(YEARS)[:66], method="arima", power=0)
    assert result.forecast.dates == YEARS.date[66:78].tolist()
    np.testing.assert_allclose(result.fit.forecasts.values, sales(YEARS)[66:78], rtol=0.03)
    np.testing.assert_allclose(sales(YEARS)[66:78] / result.forecast.factors, 436, rtol=0.03)


def test_held_factors_follow_a_53rd_week_that_was_not_foreseen():
    periods = Shop(long_season=2).periods(2018, 7)
    series = pd.Series(sales(periods), periods["last"])
    adjuster = sabl.SeasonalAdjuster(method="stl", power=0).fit(series[:56])
    np.testing.assert_allclose(adjuster.transform(series[56:]), 436, rtol=0.03)


@pytest.mark.parametrize("pattern", ["4-4-5", "4"])
def test_easter_goes_by_the_true_edges_and_a_country_is_no_error(pattern):
    periods = Shop(pattern, month=12).periods(2005, 18)
    days = [
        pd.Timestamp(y, 1, 1) + pd.offsets.Easter() - pd.Timedelta(days=d)
        for y in range(2005, 2025)
        for d in range(1, 9)
    ]
    shares = sum(((periods["first"] <= day) & (day <= periods["last"])) / 8 for day in days)
    values = sales(periods) * np.exp(0.1 * shares.to_numpy())
    result = adjusted(periods, values, calendar={"country": "US", "trading_day": "on"})
    assert_level(result)
    assert [term.name for term in result.fit.regression] == ["easter"]
    assert result.fit.regression[0].value == pytest.approx(0.1, abs=0.01)


def test_annual_totals_are_those_of_the_shops_years():
    result = adjusted(YEARS[3:], sales(YEARS)[3:], method="stl", annual_totals=True)
    totals = (each[9:].reshape(-1, 12).sum(axis=1) for each in (result.adjusted, result.observed))
    np.testing.assert_allclose(*totals)


def test_a_regressor_keeps_its_own_dates_where_others_were_foreseen():
    periods = Shop(long_season=2).periods(2017, 9)
    price = np.random.default_rng(1).normal(0, 1, len(periods))
    values = sales(periods) * np.exp(0.05 * price)
    regressors = [{"name": "price", "values": price, "dates": periods.date.tolist()}]
    spec = {"method": "arima", "power": 0, "regressors": regressors}
    for stop in (70, 90):
        result = adjusted(periods[12:stop], values[12:stop], spec)
        assert result.fit.regression[0].value == pytest.approx(0.05, abs=0.003)
        np.testing.assert_allclose(result.fit.forecasts.values[:3], values[stop:][:3], rtol=0.03)
        spec = result.spec


def test_parts_of_different_spans_add_up():
    parts = [pd.Series(sales(YEARS, seed), YEARS["last"])[seed:] for seed in (0, 14)]
    total = sabl.aggregate(dict(zip("ab", parts, strict=True)), method="stl")
    assert total.direct.dates == YEARS.date[14:].tolist()
    np.testing.assert_allclose(total.indirect.adjusted, total.direct.adjusted)


def test_thirteen_periods_have_growth_a_verdict_and_a_report(tmp_path):
    periods = Shop("4").periods(2018, 7)
    result = adjusted(periods, sales(periods))
    assert result.spec.method == "structural"
    on_year = 100 * (result.adjusted[13:] / result.adjusted[:-13] - 1)
    np.testing.assert_allclose(result.growth.on_year.estimate[13:], on_year, atol=1e-9)
    assert result.verdict.status == "pass"
    result.report(tmp_path / "report.html")
    assert "four-weekly" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_round_freezes_what_was_published_before_the_53rd_week(tmp_path):
    data, specs, output = (str(tmp_path / name) for name in ("in.csv", "specs.json", "out.csv"))
    table = pd.DataFrame({"date": YEARS.date, "sales": sales(YEARS), "mean": weekly_sales(YEARS)})
    table[:LONG].to_csv(data, index=False)
    assert main(["adjust", data, "-o", output, "--save-specs", specs]) == 0
    before = pd.read_csv(output).query("series == 'sales'")
    table[: LONG + 1].to_csv(data, index=False)
    frozen = ["--previous", output, "--freeze-before", YEARS.date[LONG]]
    assert main(["adjust", data, "-o", output, "--specs", specs, *frozen]) == 0
    after = pd.read_csv(output).set_index("series")
    assert after.adjusted["sales"].tolist()[:-1] == before.adjusted.tolist()
    last = after[after.date == YEARS.date[LONG]].adjusted
    np.testing.assert_allclose(last[["sales", "mean"]], [436, 100.6], rtol=0.03)
