"""Whatever dates a file takes, frames and JSON take too. Each seed writes them its own way."""

import csv
import io
import json
import random

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sabl
from sabl.frames.inputs import one_series
from service.schemas.series import SeriesIn

MONTH_NAMES = [
    "January February March April May June July August September October November December",
    "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "ene feb mar abr may jun jul ago sep oct nov dic",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "sty lut mar kwi maj cze lip sie wrz paź lis gru",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
    "січень лютий березень квітень травень червень липень серпень вересень жовтень листопад грудень",  # noqa: E501
    "Januari Februari Maret April Mei Juni Juli Agustus September Oktober November Desember",
]
THAI = "ม.ค. ก.พ. มี.ค. เม.ย. พ.ค. มิ.ย. ก.ค. ส.ค. ก.ย. ต.ค. พ.ย. ธ.ค."
CHANGING_CLOCKS = [
    "Europe/Berlin", "Europe/London", "Europe/Athens", "America/New_York", "America/Los_Angeles",
    "Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland", "Asia/Jerusalem",
]  # fmt: skip
FIXED_CLOCKS = ["Asia/Tokyo", "Asia/Kolkata", "Asia/Shanghai", "Asia/Dubai", "Africa/Lagos"]
LABELS = {"MS": "%Y-%m", "D": "%F", "W-MON": "%F", "h": "%FT%H:%M"}


@pytest.fixture(params=range(20))
def rng(request):
    return random.Random(request.param)


def readers(rng, cells, **options):
    """Each way to send `cells` with the same values, in some order, and those values."""
    values = [rng.randrange(1000, 9000) / 10 for _ in cells]
    rows = list(zip(cells, values, strict=True))
    rows = rng.choice([rows, rows[::-1], rng.sample(rows, len(rows))])
    dates, numbers = map(list, zip(*rows, strict=True))
    csv.writer(file := io.StringIO(), delimiter=rng.choice(",;\t")).writerows(
        [("date", "x"), *rows]
    )
    columns, body = {"date": dates, "x": numbers}, {"dates": dates, "values": numbers, **options}
    return values, {
        "file": lambda: sabl.read(file.getvalue().encode(), **options)[0],
        "pandas frame": lambda: one_series(pd.DataFrame(columns), options)[0],
        "pandas index": lambda: one_series(pd.DataFrame(columns).set_index("date").x, options)[0],
        "polars": lambda: one_series(pl.DataFrame(columns), options)[0],
        "JSON": lambda: SeriesIn.model_validate_json(json.dumps(body)).to_series(),
    }


def assert_all_read(rng, cells, expected, **options):
    values, ways = readers(rng, list(cells), **options)
    for way, read in ways.items():
        series = read()
        assert (series.dates, series.values.tolist()) == (list(expected), values), (way, cells[:3])


def assert_all_refuse(rng, cells, words, **options):
    for read in readers(rng, list(cells), **options)[1].values():
        with pytest.raises(sabl.SablError, match=words):
            read()


def some_times(rng, step, count, zone=None):
    start = f"{rng.randrange(2008, 2020)}-{rng.randrange(1, 13)}-{rng.randrange(1, 29)}"
    return pd.date_range(start, periods=count, freq=step, tz=zone)


def day_form(rng):
    return rng.choice("/.-").join(
        rng.choice([("%d", "%m", "%Y"), ("%m", "%d", "%Y"), ("%Y", "%m", "%d")])
    )


def in_utc(rng, times):
    utc = times.tz_convert("UTC")
    form = rng.choice(["%FT%T.000Z", "%F %T+00", "%F %T UTC", "%FT%H:%M+00:00", 1, 1000, 10**9])
    if isinstance(form, int):
        return [form * int(time.timestamp()) for time in utc]
    return utc.strftime(form).tolist()


def test_months_in_any_language(rng):
    months, names = some_times(rng, "MS", 40), rng.choice(MONTH_NAMES).split()
    case, gap = rng.choice([str, str.upper, str.lower]), rng.choice([" ", "-", "/", " - ", "_", ""])
    form = gap.join(rng.choice([("{m}", "{y}"), ("{y}", "{m}"), ("15", "{m}", "{y}")]))
    cells = [form.format(m=case(names[m.month - 1]), y=m.year) for m in months]
    assert_all_read(rng, cells, months.strftime("%Y-%m"))


def test_days_in_any_order_of_their_parts(rng):
    step = rng.choice(["D", "W-MON", "MS"])
    days = some_times(rng, step, 60)
    form = rng.choice([day_form(rng), day_form(rng) + " 00:00", "%Y%m%d", "%a, %d %b %Y"])
    assert_all_read(rng, days.strftime(form), days.strftime(LABELS[step]))


@pytest.mark.parametrize("rng", range(120), indirect=True)
def test_a_year_and_a_number_however_joined(rng):
    frequency, step, count, label = rng.choice(
        [
            ("monthly", "MS", lambda t: t.month, lambda t: f"{t:%Y-%m}"),
            ("quarterly", "QS", lambda t: t.quarter, lambda t: f"{t.year}-Q{t.quarter}"),
            (
                "half-yearly",
                "6MS",
                lambda t: t.month // 6 + 1,
                lambda t: f"{t.year}-H{t.month // 6 + 1}",
            ),
            ("bimonthly", "2MS", lambda t: t.month // 2 + 1, lambda t: f"{t:%Y-%m}"),
            ("four-monthly", "4MS", lambda t: t.month // 4 + 1, lambda t: f"{t:%Y-%m}"),
            ("weekly", "W-MON", lambda t: t.week, lambda t: f"{t:%G-W%V}"),
            ("daily", "D", lambda t: t.day_of_year, lambda t: f"{t:%F}"),
        ]
    )
    times = pd.date_range("2015", periods=500, freq=step)[rng.randrange(9) :]
    times = times[: {"daily": 400, "weekly": 120}.get(frequency, rng.choice([9, 40]))]
    marks = ["-", "/", ".", ",", " ", "  ", "_", ":", " - ", " / ", ". ", "P", " per. ", "#", ""]
    mark, width = rng.choice(marks), rng.choice([1, 3 if frequency == "daily" else 2, 3])
    form = mark.join(
        rng.sample(["{0}", f"{{1:0{width}}}"], 2) if mark else ["{0}", f"{{1:0{width}}}"]
    )
    years = times.isocalendar().year if frequency == "weekly" else times.year
    cells = [form.format(year, count(time)) for year, time in zip(years, times, strict=True)]
    assert_all_read(rng, cells, [*map(label, times)], frequency=frequency)


@pytest.mark.parametrize("form", ["{}({})", "{} [{}]", "{}  {}", "{} {}/4", "{}.{}/4"])
@pytest.mark.parametrize("rng", range(6), indirect=True)
def test_quarters_in_brackets_or_as_fractions(rng, form):
    times = some_times(rng, "QS", 20)
    cells, labels = [[each.format(t.year, t.quarter) for t in times] for each in (form, "{}-Q{}")]
    assert_all_read(rng, cells, labels, frequency=None if "/" in form else "quarterly")


def test_times_with_the_year_last(rng):
    hours = some_times(rng, "h", 72)
    form = rng.choice(["%a %b %e %T %Y", "%a %b %d %T JST %Y", "%b %d %I:%M %p %Y"])
    assert_all_read(rng, hours.strftime(form), hours.strftime(LABELS["h"]))


def test_a_date_of_a_spec_in_utc_is_the_point_that_the_series_has_by_that_name(rng):
    step = rng.choice(["MS", "D", "W-MON"])
    times = some_times(rng, step, 400, rng.choice([*CHANGING_CLOCKS[:3], *CHANGING_CLOCKS[5:7]]))
    times = times[: 60 if step == "MS" else None]
    in_database, labels = times.tz_convert("UTC"), list(times.strftime(LABELS[step]))
    for dates in [in_database, times, *([labels] if step == "MS" else [])]:
        timeline = sabl.Series.of(range(len(times)), dates=dates).timeline
        places = [timeline.position(time.isoformat(), "date") for time in in_database]
        assert places == list(range(len(times)))


def test_a_date_of_a_spec_keeps_its_month_where_the_series_is_in_utc():
    ends = pd.date_range("2015-01-31 23:00", periods=48, freq="ME", tz="UTC")
    timeline = sabl.Series.of(range(48), dates=ends, time_zone="UTC").timeline
    assert timeline.label(timeline.position(ends[5].isoformat(), "date")) == "2015-06"


def test_local_midnights_in_utc_where_the_clock_changes(rng):
    step = rng.choice(["D", "W-MON", "MS"])
    times = some_times(rng, step, {"D": 400}.get(step, 60), rng.choice(CHANGING_CLOCKS))
    assert_all_read(rng, in_utc(rng, times), times.strftime(LABELS[step]))
    naive = times.tz_convert(None).strftime("%F %T")
    assert_all_read(rng, naive, times.strftime(LABELS[step]))


def test_a_clock_that_never_changes_is_told_by_months_and_asked_for_days(rng):
    zone = rng.choice(FIXED_CLOCKS)
    months, days = some_times(rng, "MS", 40, zone), some_times(rng, "D", 40, zone)
    assert_all_read(rng, in_utc(rng, months), months.strftime("%Y-%m"))
    assert_all_refuse(rng, in_utc(rng, days), "`time_zone`")
    assert_all_read(rng, in_utc(rng, days), days.strftime("%F"), time_zone=zone)
    assert_all_read(rng, in_utc(rng, days), days.tz_convert(None).strftime("%F"), time_zone="UTC")
    naive = months.tz_convert(None).strftime("%F %T")
    assert_all_refuse(rng, naive, "`time_zone`")
    assert_all_read(rng, naive, months.strftime("%Y-%m"), time_zone=zone)


def test_the_last_second_of_each_local_month_in_utc(rng):
    ends = some_times(rng, "MS", 40, rng.choice(CHANGING_CLOCKS)) - pd.Timedelta("1s")
    assert_all_read(rng, in_utc(rng, ends), ends.strftime("%Y-%m"))


def test_a_time_of_day_that_is_no_midnight_keeps_its_day(rng):
    days = some_times(rng, "D", 40)
    time = rng.choice([" 18:00", " 23:59:59", "T12:00Z", "T09:30Z", "T23:59:59Z", "T23:00+02:00"])
    assert_all_read(rng, days.strftime(f"%F{time}"), days.strftime("%F"))


def test_hours_with_offsets_or_as_unix_times(rng):
    hours = some_times(rng, "h", 200, zone := rng.choice(CHANGING_CLOCKS + FIXED_CLOCKS))
    expected = [hour.isoformat(timespec="minutes") for hour in hours]
    assert_all_read(rng, hours.strftime(rng.choice(["%F %T%z", "%d %b %Y %H:%M %z"])), expected)
    assert_all_read(rng, in_utc(rng, hours), expected, time_zone=zone)


def test_unix_times_from_before_1970(rng):
    months = pd.date_range(str(rng.randrange(1950, 1972)), periods=120, freq="MS", tz="UTC")
    unit = rng.choice([1, 1000, 10**6])
    cells = [unit * int(month.timestamp()) for month in months]
    assert_all_read(rng, cells, months.strftime("%Y-%m"))


def test_times_as_digits(rng):
    hours = some_times(rng, "h", 100)
    form = rng.choice(["%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%Y%m%dT%H%M", "%Y%m%d %H:%M"])
    cells = [int(cell) if cell.isdecimal() else cell for cell in hours.strftime(form)]
    assert_all_read(rng, cells, hours.strftime(LABELS["h"]))


def test_a_range_of_times_is_dated_by_its_start(rng):
    step = pd.Timedelta(rng.choice(["1h", "15min"]))
    times, form = some_times(rng, step, 200), rng.choice(["%d.%m.%Y %H:%M", "%F %T", "%F %H:%M"])
    until = rng.choice([" - ", " – ", " to ", "/", "-"])
    end = form if until == "/" or rng.random() < 0.5 else form.split()[1]
    cells = [f"{time:{form}}{until}{time + step:{end}}" for time in times]
    assert_all_read(rng, cells, times.strftime(LABELS["h"]), date_order="dmy")


def test_a_week_is_dated_by_its_last_day(rng):
    ends, form = some_times(rng, "W-SAT", 60), rng.choice(["%F", "%d.%m.%Y", "%b %d, %Y"])
    until = rng.choice([" - ", " – ", " to ", "/", "-"])
    cells = [f"{end - pd.Timedelta(days=6):{form}}{until}{end:{form}}" for end in ends]
    assert_all_read(rng, cells, ends.strftime("%F"))


def test_rolling_months_are_dated_by_the_last(rng):
    lasts, names = some_times(rng, "MS", 40), rng.choice(MONTH_NAMES).split()
    form = rng.choice(["{a}{to}{b} {z}", "{a} {y}{to}{b} {z}", "{z} {a}{to}{b}"])
    to, firsts = rng.choice(["-", " - ", "–", " to ", "/"]), lasts.shift(-rng.choice([1, 2, 5]))
    cells = [
        form.format(a=names[a.month - 1], y=a.year, to=to, b=names[b.month - 1], z=b.year)
        for a, b in zip(firsts, lasts, strict=True)
    ]
    assert_all_read(rng, cells, lasts.strftime("%Y-%m"))


def test_buddhist_years(rng):
    step, form = rng.choice(
        [
            *(
                ("MS", form)
                for form in ["{y}-{t:%m}", "{t:%m}/{y}", "{y}{t:%m}", "{m} {y}", "{m}-{yy}"]
            ),
            *(
                ("D", form)
                for form in ["{y}-{t:%m-%d}", "{t:%d/%m}/{y}", "{t:%d.%m}.{y}", "{y}{t:%m%d}"]
            ),
        ]
    )
    times = pd.date_range("2012-02", periods=50, freq=step)  # With a leap day.
    cells = [
        form.format(t=t, y=t.year + 543, yy=t.year - 1957, m=THAI.split()[t.month - 1])
        for t in times
    ]
    assert_all_read(rng, cells, times.strftime(LABELS[step]))


def test_weeks_that_holidays_moved(rng):
    weeks = some_times(rng, rng.choice(["W-MON", "W-THU", "W-FRI"]), 60)
    moved = {row: rng.choice([-3, -2, -1, 1, 2, 3]) for row in [0, *rng.sample(range(60), 5)]}
    days = pd.DatetimeIndex([w + pd.Timedelta(days=moved.get(n, 0)) for n, w in enumerate(weeks)])
    assert_all_read(rng, days.strftime(day_form(rng)), weeks.strftime("%F"))


def test_readings_a_little_early_or_late(rng):
    times = some_times(rng, step := rng.choice(["h", "10min", "1min"]), 100)
    slack = pd.Timedelta(f"1{step}" if step == "h" else step) / 15
    taken = pd.DatetimeIndex([time + rng.uniform(-1, 1) * slack for time in times])
    assert_all_read(rng, taken.strftime("%F %T"), times.strftime(LABELS["h"]))


def test_even_steps_of_any_length_need_only_a_period(rng):
    step = rng.choice(
        ["250ms", "1s", "30s", "45min", "90min", "3h", "12h", "2D", "10D", "21D", "SMS"]
    )
    times = some_times(rng, step, 60, "UTC")
    cells = times.strftime("%F %T.%f") if step == "250ms" else in_utc(rng, times)
    assert_all_refuse(rng, cells, "`period`")
    assert_all_read(rng, cells, [str(number) for number in range(1, 61)], period=6)


def test_an_order_that_the_dates_leave_open_is_asked_for():
    rng, cells = random.Random(0), [f"01/{number:02}/2020" for number in range(1, 13)]
    assert_all_refuse(rng, cells, "`date_order`")
    assert_all_read(rng, cells, [f"2020-{n:02}" for n in range(1, 13)], date_order="dmy")


def test_values_are_not_taken_for_dates(rng):
    level, rise = rng.choice([2000, 40_000, 201_500, 1.6e9]), rng.choice([0, 1, 30, 2.6e6])
    numbers = np.round(
        [level + rise * (n + rng.uniform(-0.3, 0.3)) + rng.gauss(0, 9) for n in range(48)]
    )
    with pytest.raises(sabl.SablError, match="`start`"):
        one_series(pd.DataFrame({"a": numbers, "b": 1.5}), {})
