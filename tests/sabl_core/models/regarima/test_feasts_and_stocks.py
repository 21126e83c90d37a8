"""The search for feasts, the trading day of a stock, and weekends other than the usual one."""

import numpy as np
import pytest
from dateutil.easter import easter

from sabl import datasets
from sabl_core import Series, decompose, diagnose
from sabl_core.calendar.rules import feast_dates
from tests.peers.x13 import run_x13
from tests.regarima import AIRLINE, estimates, fitted
from tests.synthetic import resort

EDGES = np.arange("2012-01", "2026-02", dtype="datetime64[M]").astype("datetime64[D]")
DAYS = np.arange(EDGES[0], EDGES[-1])
WEEKDAYS = np.array([day.weekday() for day in DAYS.tolist()])


def by_month(daily):
    return np.add.reduceat(daily, (EDGES[:-1] - EDGES[0]).astype(int))


def with_effect(effect, seed=0):
    return Series.of(resort(seed, 0.2, 0.01)[0] * np.exp(effect), start="2012-01")


def window(dates, first, last):
    days = np.asarray(dates, "datetime64[D]")[:, None] + np.arange(first, last + 1)
    return by_month(np.isin(DAYS, days)) / (last - first + 1)


@pytest.mark.parametrize(
    ("feast", "first", "last"),
    [
        ("chinese_new_year", 0, 13),
        ("diwali", 0, 6),
        ("eid_al_fitr", -30, -1),
        ("eid_al_adha", 0, 2),
        ("orthodox_easter", -7, -1),
    ],
)
def test_auto_finds_a_feast_and_its_size(feast, first, last):
    result = decompose(with_effect(-0.12 * window(feast_dates(feast), first, last)), method="auto")
    assert [holiday.feast for holiday in result.spec.calendar.holidays] == [feast]
    assert estimates(result.fit)[feast] == pytest.approx(-0.12, abs=0.025)
    assert (result.fit.outliers, result.spec.calendar.find_feasts) == ([], False)


def test_cash_that_builds_up_to_the_new_year_is_found_as_a_stock():
    offsets = (EDGES[1:, None] - 1 - feast_dates("chinese_new_year")).astype(int)
    hump = np.interp(offsets, [-15, 0, 30], [0, 1, 0]).sum(axis=1)
    result = decompose(with_effect(0.2 * hump), method="auto")
    (holiday,) = result.spec.calendar.holidays
    assert (holiday.stock, holiday.first_day, holiday.last_day) == (True, -14, 29)
    assert estimates(result.fit)["chinese_new_year"] == pytest.approx(0.2, abs=0.025)


def test_no_feast_is_found_for_western_easters_days_off():
    week = window([easter(year) for year in range(2012, 2026)], 0, 6)
    for seed in range(12):
        series = with_effect(0.1 * week * (seed % 2), seed)
        assert decompose(series, method="auto").spec.calendar.holidays is None


def test_the_verdict_finds_a_feast_that_was_left_in():
    series = with_effect(-0.12 * window(feast_dates("diwali"), 0, 6))
    result = decompose(series, method="arima", power=0)
    found = diagnose(result)
    assert (found.feast.holiday.feast, found.verdict.status) == ("diwali", "fail")
    (remedy,) = [
        check.remedy for check in found.verdict.checks if check.name == "residual_calendar"
    ]
    assert not diagnose(decompose(series, result.spec, **remedy)).feast.test.rejects()


@pytest.mark.parametrize("day", [31, 15])
@pytest.mark.parametrize(("kind", "name"), [("six_day", "tdstock"), ("weekday", "tdstock1coef")])
def test_stock_trading_day_matches_the_census_program(kind, name, day):
    series = datasets.load("hardware_wholesale")
    fit = fitted(series, 0, model=AIRLINE, calendar={"day_contrasts": kind, "stock_day": day}).fit
    run = run_x13(
        series,
        f"transform{{function=log}} regression{{variables={name}[{day}]}} "
        "arima{model=(0 1 1)(0 1 1)} estimate{tol=1e-10}",
        needs=["udg"],
    )
    assert fit.log_likelihood == pytest.approx(float(run.diagnostics["loglikelihood"]), abs=1e-4)
    theirs = [
        float(v.split()[0])
        for k, v in run.diagnostics.items()
        if "Trading Day" in k and "$" in k and not k.startswith(("chi", "ftest"))
    ]
    assert [c.value for c in fit.regression] == pytest.approx(
        theirs[: len(fit.regression)], abs=1e-5
    )


def test_auto_tells_a_stock_from_a_flow():
    weights = 0.01 * np.array([1, 1, 1, 1, 1, -2.5, -2.5])
    at_month_end = 3 * weights.cumsum()[WEEKDAYS[(EDGES[1:] - 1 - EDGES[0]).astype(int)]]
    stock, flow = (
        decompose(with_effect(effect), method="auto").spec.calendar
        for effect in (at_month_end, by_month(weights[WEEKDAYS]))
    )
    assert (stock.trading_day, stock.stock_trading_day, stock.leap_year) == ("on", "on", "off")
    assert (flow.trading_day, flow.stock_trading_day) == ("on", None)


@pytest.mark.parametrize("kind", ["six_day", "weekday"])
@pytest.mark.parametrize("country", ["IL", "EG", "DE"])
def test_a_country_has_its_own_weekend(country, kind):
    import holidays

    days_off = holidays.country_holidays(country, years=range(2012, 2026))
    weekend = (5, 6) if country == "DE" else (4, 5)
    working = [day.weekday() not in weekend and day not in days_off for day in DAYS.tolist()]
    effect = 0.04 * (by_month(np.array(working, float)) - 5 / 7 * np.diff(EDGES).astype(int))
    calendar = {"country": country, "day_contrasts": kind}
    result = decompose(with_effect(effect), method="arima", power=0, calendar=calendar)
    missed = (result.transformed.calendar - effect).reshape(-1, 12)
    assert (missed - missed.mean(axis=0)).std() < 0.004
