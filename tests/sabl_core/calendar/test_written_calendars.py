"""Calendars that users write, against counts made a day at a time and against `holidays`."""

from datetime import date, timedelta

import holidays
import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter
from dateutil.relativedelta import FR, MO, TH, relativedelta
from numpy.testing import assert_allclose

from sabl import SablError, Spec, calendar_table, decompose
from sabl_core.calendar import known

DAYS = pd.date_range("2000-01-01", "2027-12-31")
NORTH = ["01-01", "05-01", "easter+39"]
SOUTH = ["08-15", {"date": "12-24", "weight": 0.5}]


def days_off(calendar, year):
    table = calendar_table(calendar, f"{year}-01-01", f"{year}-12-31", "daily")
    return {d: 1 - w for d, w in zip(table.dates, table.working_days, strict=True) if w < 1}


def marked(rule, year, **fields):
    calendar = {"days": [{"date": rule, "kind": "event", **fields}]}
    table = calendar_table(calendar, f"{year}-01-01", f"{year}-12-31", "daily")
    return [table.dates[row] for own in table.regressors.values() for row in own.nonzero()[0]]


@pytest.mark.parametrize("year", range(2015, 2027))
def test_rules_give_the_days_that_dateutil_does(year):
    first = date(year, 1, 1)
    expected = {
        "Last Monday of May": first + relativedelta(month=5, day=31, weekday=MO(-1)),
        "the fourth thursday in november + 1": first
        + relativedelta(month=11, weekday=TH(4))
        + timedelta(1),
        "friday from 06-19": first + relativedelta(month=6, day=19, weekday=FR),
        "last day of february": first + relativedelta(month=2, day=31),
        "easter-47": easter(year) - timedelta(47),
    }
    assert {rule: marked(rule, year) for rule in expected} == {
        rule: [str(day)] for rule, day in expected.items()
    }
    assert len(marked("02-29", year)) == (year % 4 == 0)
    assert len(marked("day 31 of each month", year)) == 7
    assert len(marked("12-24", year, end="01-06")) == 6 + 8
    assert len(marked("07-01", year, since=2018, until="2020-06")) == (year in (2018, 2019))


@pytest.mark.parametrize(
    ("rule", "country", "subdivision"),
    [
        *((rule, "IL", None) for rule in ("passover+50", "passover+163", "passover+172")),
        *((rule, "CN", None) for rule in ("dragon_boat", "mid_autumn", "qingming")),
        ("monday from 05-18", "CA", "ON"),
        ("wednesday from 11-16", "DE", "SN"),
        ("orthodox_easter-48", "GR", None),
        ("holi", "IN", "UP"),
        ("vesak", "SG", None),
    ],
)
def test_a_known_rule_is_that_of_a_place(rule, country, subdivision):
    assert rule in [day.date for day in known.yearly_days()]
    for year in (2019, 2024):
        [day] = marked(rule, year)
        assert day in holidays.country_holidays(country, subdivision)


@pytest.mark.parametrize("country", ["CN", "HU", "RU", "SA", "US"])
def test_working_days_are_those_of_the_library(country):
    listed, days = (
        holidays.country_holidays(country, years=range(2011, 2026)),
        DAYS[DAYS.year.isin(range(2012, 2025))],
    )
    expected = pd.Series(map(listed.is_working_day, days), days).resample("MS").sum()
    table = calendar_table({"country": country, "day_contrasts": "weekday"}, "2012-01", "2024-12")
    assert_allclose(table.working_days, expected)
    if (
        country != "SA"
    ):  # Its weekend changed. Elsewhere the regressor is the count, and a seasonal.
        rest = (table.regressors["weekday"] - 3.5 * expected + 2.5 * table.days).to_numpy()
        assert_allclose(np.ptp(rest.reshape(-1, 12), axis=0), 0, atol=1e-9)


def test_days_are_added_removed_worked_and_bridged():
    days = [
        {"date": "11-11", "kind": "ordinary"},
        {"date": "2023-02-04", "kind": "workday"},
        {"date": "12-22", "weight": 0.5},
        {"date": "bridge", "weight": 0.25},
    ]
    plain, own = days_off({"country": "US"}, 2023), days_off({"country": "US", "days": days}, 2023)
    # Veterans Day was a Saturday, which stays one, and its Friday in lieu goes with it.
    assert plain.keys() - own.keys() == {"2023-11-10", "2023-02-04"}
    assert dict(own.items() - plain.items()) == {
        "2023-07-03": 0.25,
        "2023-11-24": 0.25,
        "2023-12-22": 0.5,
    }


def derived(shares, groups):
    """Each group's days less the others' in proportion, with a holiday's share on Sunday."""
    counts = pd.DataFrame(np.eye(7)[DAYS.day_of_week] * (1 - shares[:, None]), DAYS)
    counts[6] += shares
    months = counts.resample("MS").sum().to_numpy()
    others = sorted(set(range(7)).difference(*groups))
    return np.array([months[:, g].sum(1) - len(g) * months[:, others].mean(1) for g in groups]).T


def centred(columns):
    return columns - np.tile(columns.reshape(28, 12, -1).mean(axis=0), (28, 1))


def test_weighted_and_chained_calendars_are_their_derivation():
    dates, groups = DAYS.strftime("%m-%d"), [[0, 1, 2, 3, 4], [5]]
    ascensions = pd.to_datetime([easter(year) + timedelta(39) for year in range(2000, 2028)])
    plain = derived(np.zeros(len(DAYS)), groups)
    north, south = (
        centred(derived(shares, groups) - plain)
        for shares in (
            1.0 * (dates.isin(["01-01", "05-01"]) | DAYS.isin(ascensions)),
            (dates == "08-15") + 0.5 * (dates == "12-24"),
        )
    )
    is_later = np.arange(336)[:, None] >= 125
    cases = [
        ([{"days": NORTH, "weight": 7}, {"days": SOUTH, "weight": 3}], 0.7 * north + 0.3 * south),
        (
            [{"days": NORTH, "until": "2010-05"}, {"days": SOUTH, "since": "2010-06"}],
            np.where(is_later, south, north),
        ),
    ]
    for mix, moves in cases:
        calendar = {"mix": mix, "day_groups": ["mon-fri", "sat", "sun"]}
        found = calendar_table(calendar, "2000-01", "2027-12").regressors
        assert_allclose(np.array([found["mon-fri"], found["sat"]]).T, plain + moves, atol=1e-9)


def test_listed_days_off_leave_the_level_alone():
    listed = [str(day) for day in holidays.country_holidays("DE", years=range(2010, 2022))]
    table = calendar_table({"days": listed, "trading_day": "weekday"}, "2010-01", "2021-12")
    assert abs(table.regressors["weekday"].mean()) < 0.1


def monthly(effects):
    noise = np.random.default_rng(1).normal(scale=0.003, size=len(effects))
    logs = 5 + 0.1 * np.sin(np.arange(len(effects)) * np.pi / 6) + effects + noise
    return pd.Series(np.exp(logs), pd.period_range("2000-01", periods=len(effects), freq="M"))


def test_auto_finds_the_grouping_and_an_events_effect():
    school = {"date": "easter-7", "end": "easter+7", "kind": "event", "name": "school"}
    calendar = {"days": [school], "easter": "off"}
    table = calendar_table(calendar | {"day_groups": ["mon-fri", "sat"]}, "2000-01", "2019-12")
    planted = {"mon-fri": 0.002, "sat": 0.02, "school": -0.004}
    series = monthly(sum(size * table.regressors[name] for name, size in planted.items()))
    result = decompose(series, calendar=calendar)
    assert result.spec.calendar.day_groups == ["mon-fri", "sat"]
    found = {term.name: term.value for term in result.fit.regression if term.name in planted}
    assert found == pytest.approx(planted, abs=0.001)
    stored = Spec.model_validate_json(result.spec.model_dump_json())
    assert_allclose(decompose(series, stored).adjusted, result.adjusted)


def test_a_regressor_of_plain_counts_keeps_the_level_and_its_centre():
    counts = calendar_table({"country": "DE"}, "2000-01", "2012-12").working_days
    series = monthly(0.03 * counts[:133])
    own = {"name": "days", "values": counts.tolist(), "component": "calendar"}
    spec = {"method": "arima", "power": 0, "annual_totals": False, "regressors": [own]}
    first = decompose(series[:120], spec)
    assert first.adjusted.mean() == pytest.approx(series[:120].mean(), rel=0.002)
    later = decompose(series, first.spec, refresh="fixed")
    assert_allclose(later.factors.calendar[:120], first.factors.calendar)
    as_given = decompose(series[:120], spec | {"regressors": [own | {"centre": 0}]})
    assert_allclose(
        as_given.adjusted / first.adjusted, np.exp(-0.03 * counts[:120].mean()), rtol=0.03
    )


@pytest.mark.parametrize(
    ("calendar", "message"),
    [
        ({"days": ["24-12"]}, "month comes before the day"),
        ({"days": ["whitsun"]}, "easter\\+60"),
        ({"days": [{"date": "2024-08-01", "end": "2024-07-01"}]}, "earlier `date`"),
        ({"days": [{"date": "12-24", "since": 2020, "until": 2010}]}, "Swap"),
        ({"day_groups": ["mon-fri", "fri"]}, "Friday comes twice"),
        ({"country": "DE", "mix": [{"country": "FR"}]}, "exclude each other"),
        ({"mix": [{"country": "XX"}]}, "No holidays are known"),
    ],
)
def test_a_faulty_calendar_is_refused_with_its_remedy(calendar, message):
    with pytest.raises(SablError, match=message):
        calendar_table(calendar, "2020-01", "2020-12")


def test_a_mix_of_two_weekends_has_the_mean_of_their_working_days():
    def working(calendar):
        return calendar_table(calendar, "2021-01", "2024-12").working_days

    parts = [{"country": "SA", "weight": 3}, {"country": "DE"}]
    expected = 0.75 * working({"country": "SA"}) + 0.25 * working({"country": "DE"})
    assert_allclose(working({"mix": parts}), expected)


@pytest.mark.parametrize("country", ["AR", "CO", "IL"])
def test_a_holiday_that_is_moved_leaves_its_date(country):
    table = calendar_table({"country": country}, "2020-01-01", "2024-12-31", "daily")
    named = np.array(table.dates)[np.any(list(table.regressors.values()), axis=0)]
    assert set(named) == set(map(str, holidays.country_holidays(country, years=range(2020, 2025))))


def test_a_single_event_leaves_other_years_alone():
    days = [{"date": "2019-06-04", "end": "2019-06-06", "kind": "event", "name": "fair"}]
    table = calendar_table({"days": days}, "2017-01", "2022-12")
    assert list(table.regressors["fair"]) == [3 * (date == "2019-06") for date in table.dates]


@pytest.mark.parametrize(
    ("calendar", "start", "field", "words"),
    [
        ({"country": "Germany"}, "2024-01", "calendar.country", "such as US"),
        ({"day_groups": ["mon-fri", "fri"]}, "2024-01", "calendar.day_groups", "comes twice"),
        ({"day_groups": "mon-fri"}, "2024-01", "calendar.day_groups", "give a list"),
        ({}, "2024-01-01", "frequency", "`start` is the full date"),
    ],
)
def test_a_fault_is_named_in_the_users_terms(calendar, start, field, words):
    with pytest.raises(SablError, match=words) as caught:
        calendar_table(calendar, start, "2024-12")
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("flag", "groups"), [("test", "test"), ("mon-fri,sat", ["mon-fri", "sat"])]
)
def test_groups_are_read_as_a_flag_gives_them(flag, groups):
    assert Spec(calendar={"day_groups": [flag]}).calendar.day_groups == groups
