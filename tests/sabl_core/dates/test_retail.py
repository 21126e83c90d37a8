import random

import numpy as np
import pandas as pd
import pytest

from sabl_core.calendar.periods import Periods
from sabl_core.errors import SablError
from sabl_core.series import Series
from tests.retail import FREQUENCIES, PATTERNS, Shop, any_shop
from tests.sabl.test_one_reading import assert_all_read


@pytest.fixture(params=range(40))
def rng(request):
    return random.Random(request.param)


def timeline_of(dates, **options):
    return Series.of(np.ones(len(dates)), dates=list(dates), **options).timeline


def test_any_shop_keeps_its_dates_and_seasons_with_rows_absent(rng):
    shop = any_shop(rng)
    count = len(PATTERNS[shop.pattern])
    dates = shop.periods(rng.randint(1990, 2025), 13).date[rng.randrange(count) :].tolist()
    rows = [0, *sorted(rng.sample(range(1, len(dates)), len(dates) * 9 // 10))]
    series = Series.of(rows, dates=[dates[row] for row in rows])
    assert (series.timeline.frequency, series.period) == (FREQUENCIES[count], count)
    assert series.values[rows].tolist() == rows
    assert [series.dates[row] for row in rows] == [dates[row] for row in rows]


@pytest.mark.parametrize("form", ["%F", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%F 23:59:59"])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_files_frames_and_json_read_them_alike(pattern, form):
    periods = Shop(pattern).periods(2015, 5)
    assert_all_read(random.Random(0), periods["last"].dt.strftime(form), periods.date)


def test_local_midnights_in_utc_keep_their_days():
    periods = Shop("4", dated_by="first").periods(2019, 3)
    times = periods["first"].dt.tz_localize("Europe/Berlin").dt.tz_convert("UTC")
    assert timeline_of(times.dt.strftime("%FT%TZ")).labels(0, 39) == periods.date.tolist()


def test_a_rule_that_has_shown_itself_gives_the_dates_to_come(rng):
    shop = any_shop(rng)._replace(long_season=-1, weekday=5, dated_by="last")
    count, periods = len(PATTERNS[shop.pattern]), shop.periods(rng.randint(1990, 2025), 30)
    first = rng.randrange(count)
    timeline = timeline_of(periods.date[first : 13 * count])
    assert timeline.labels(-first, len(periods) - first) == periods.date.tolist()
    assert timeline.phase == first


@pytest.mark.parametrize("dated_by", ["first", "last"])
@pytest.mark.parametrize("pattern", ["4-4-5", "4-5-4", "4"])
@pytest.mark.parametrize(("weekday", "month", "year"), [(5, 1, 2018), (6, 12, 2015)])
def test_the_first_53rd_week_of_the_nrf_or_iso_is_foreseen(pattern, dated_by, weekday, month, year):
    periods = Shop(pattern, weekday, month, dated_by=dated_by).periods(year, 8)
    timeline = timeline_of(periods.date[: len(periods) // 2])
    edges = Periods.of(timeline, 0, len(periods)).edges
    assert edges[:-1].tolist() == periods["first"].dt.date.tolist()


def test_four_weeks_that_never_take_a_53rd_go_on_so():
    dates = pd.date_range("2010-01-02", periods=250, freq="28D").strftime("%F").tolist()
    assert timeline_of(dates[:110]).labels(0, 250) == dates


def test_months_and_quarters_that_are_dated_by_a_weekday_stay_so(rng):
    for _ in range(20):
        day = rng.choice(["MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN"])
        rule = rng.choice([f"LWOM-{day}", f"WOM-{rng.randint(1, 4)}{day}"])
        step, frequency = rng.choice([(1, "monthly"), (3, "quarterly")])
        start = f"{rng.randint(1990, 2025)}-{rng.randint(1, 12)}-01"
        dates = pd.date_range(start, periods=step * rng.randint(6, 40), freq=rule)[::step]
        assert timeline_of(dates.strftime("%F")).frequency == frequency


@pytest.mark.parametrize("year", range(2010, 2022))
def test_a_few_years_of_the_nrfs_quarters_are_no_calendar_quarters(year):
    assert timeline_of(Shop("13").periods(year, 4).date).frequency == "retail-quarterly"


def test_frequency_settles_what_the_dates_cannot():
    dates = Shop("13", month=12, variation="last").periods(2018, 4).date
    assert timeline_of(dates).label(0) == "2019-Q1"
    assert timeline_of(dates, frequency="retail-quarterly").label(0) == "2019-03-30"


def test_a_date_of_a_spec_is_the_period_that_holds_it():
    timeline = timeline_of(Shop().periods(2019, 4).date)
    dates = ["2019-03-02", "2019-03-03", "2019-04-06", "2019-03", "2019-05"]
    assert [timeline.position(date, "date") for date in dates] == [0, 1, 1, 1, 3]


def test_a_frequency_needs_dates_that_keep_to_it():
    with pytest.raises(SablError, match="Give `dates`"):
        Series.of([1, 2], start="2020-02-01", frequency="four-weekly")
    with pytest.raises(SablError, match=r"dates\[2\] is out of step"):
        timeline_of(["2020-02-01", "2020-02-29", "2020-03-27"], frequency="four-weekly")
