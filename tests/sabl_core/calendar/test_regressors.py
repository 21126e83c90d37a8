import datetime
from collections import Counter

import numpy as np
import pytest

from sabl_core import Series
from sabl_core.calendar.periods import Periods, year_of
from sabl_core.calendar.regressors import (
    easter_windows,
    holiday_window,
)
from sabl_core.calendar.rules import feast_dates
from sabl_core.calendar.trading_days import contrasts, day_counts


def periods(start, count):
    return Periods.of(Series.of([1], start=start).timeline, 0, count)


@pytest.mark.parametrize(("start", "months"), [("1899-01", 1), ("1899-Q1", 3)])
def test_day_counts_match_a_walk_through_the_calendar(start, months):
    days = (datetime.date(1899, 1, 1) + datetime.timedelta(i) for i in range(2300))
    walked = Counter((((d.year - 1899) * 12 + d.month - 1) // months, d.weekday()) for d in days)
    expected = [[walked[row, day] for day in range(7)] for row in range(72 // months)]
    assert day_counts(periods(start, 72 // months)).tolist() == expected


def test_contrasts_of_a_month_that_begins_on_friday():
    march = day_counts(periods("2024-03", 1))  # Five Fridays, Saturdays and Sundays.
    assert contrasts(march, "six_day").tolist() == [[-1, -1, -1, -1, 0, 0]]
    assert contrasts(march, "weekday").tolist() == [[21 - 2.5 * 10]]


def test_leap_year_is_the_papers_lf():
    assert periods("2023-12", 15).leap_year().tolist() == [0, 0, 0.75, *[0] * 11, -0.25]
    assert periods("2024-Q1", 5).leap_year().tolist() == [0.75, 0, 0, 0, -0.25]


def test_the_easter_window_ends_on_the_saturday():
    # Easter fell on 1 April 2018, on 4 April 2021 and on 17 April 2022.
    march = easter_windows(periods("2018-01", 60))[2::12]
    np.testing.assert_allclose(march[0, :16] - march[4, :16], 1)
    np.testing.assert_allclose((march[3] - march[4])[[2, 3, 8]], [0, 1 / 4, 6 / 9], atol=1e-12)


def test_easter_sums_to_zero_over_a_year_and_over_each_month_in_the_long_run():
    windows = easter_windows(periods("1600-01", 6000)).reshape(500, 12, -1)
    np.testing.assert_allclose(windows.sum(axis=1), 0, atol=1e-12)
    np.testing.assert_allclose(windows.mean(axis=0), 0, atol=1e-12)


def test_a_holiday_window_is_shared_between_months():
    dates = np.array(["2023-02-02", "2024-02-20"], dtype="datetime64[D]")
    values = holiday_window(periods("2023-01", 24), dates, years=2, first=-4, last=0)
    np.testing.assert_allclose(values[[0, 1, 12, 13]], [0.3, -0.3, -0.3, 0.3])


@pytest.mark.parametrize(
    ("feast", "date"),
    [
        ("chinese_new_year", "2024-02-10"),
        ("diwali", "2023-11-12"),
        ("diwali", "1999-11-07"),
        ("eid_al_fitr", "2024-04-10"),
        ("eid_al_adha", "2024-06-16"),
        ("orthodox_easter", "2024-05-05"),
    ],
)
def test_feasts_fall_on_their_dates_and_miss_no_year(feast, date):
    dates = feast_dates(feast)
    assert np.datetime64(date) in dates
    assert set(year_of(dates)) >= set(range(1950, 2070))
    assert np.diff(dates).min() > np.timedelta64(330, "D")
