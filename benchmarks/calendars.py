"""Calendars: regressors against JDemetra+'s, and how often holidays and breaks are found.

    python -m benchmarks.calendars [regressors] [finds]

The first part needs JDemetra+, as `benchmarks/jdemetra.py` describes.
"""

import argparse

import numpy as np
from scipy.signal import lfilter

import sabl
from benchmarks.jdemetra import java_class
from benchmarks.timing import print_table
from sabl_core.calendar.search import found_days
from sabl_core.calendar.trading_days import contrasts
from sabl_core.calendar.working import WorkingCalendar
from sabl_core.dates.placing import Dating
from sabl_core.methods.harmonic.grid import PointGrid
from sabl_core.methods.harmonic.shops import weekly_breaks
from sabl_core.spec.days import Place

NORTH = ["01-01", "05-01", "10-03", "12-25", "easter-2", "easter+1", "easter+39"]
SOUTH = ["01-06", "08-15", "11-01", {"date": "12-24", "weight": 0.5}, "easter+60"]
GERMAN = {*NORTH, "12-26", "easter+50"}
CALENDARS = {
    "national": {"days": SOUTH},
    "weighted": {"mix": [{"days": NORTH, "weight": 0.7}, {"days": SOUTH, "weight": 0.3}]},
    "chained": {"mix": [{"days": NORTH, "until": 2009}, {"days": SOUTH, "since": 2010}]},
}
GROUPINGS = {"TD7": "six_day", "TD2": "weekday", "TD3": ("mon-fri", "sat")}
API, CORE = "jdplus.toolkit.base.api.timeseries.", "jdplus.toolkit.base.core.modelling.regression."


def their_corrector(name, is_centred):
    factory = java_class(f"{CORE}HolidaysCorrectionFactory")
    always = java_class(f"{API}ValidityPeriod").ALWAYS

    def holiday(day):
        date, weight = (day, 1.0) if isinstance(day, str) else (day["date"], day["weight"])
        if date.startswith("easter"):
            return java_class(f"{API}calendars.EasterRelatedDay").gregorian(int(date[6:]))
        month, day = map(int, date.split("-"))
        return java_class(f"{API}calendars.FixedDay")(month, day, weight, always)

    calendar, sunday = (
        java_class(f"{API}calendars.Calendar"),
        java_class("java.time.DayOfWeek").SUNDAY,
    )
    north, south = (
        factory.corrector(calendar([holiday(day) for day in days], is_centred), sunday)
        for days in (NORTH, SOUTH)
    )
    if name == "chained":
        return factory.corrector(north, south, java_class("java.time.LocalDate").of(2010, 1, 1))
    return south if name == "national" else factory.corrector([north, south], [0.7, 0.3])


def theirs(name, grouping, is_centred):
    groups = getattr(java_class(f"{API}calendars.DayClustering"), grouping)
    variable = java_class(f"{API}regression.HolidaysCorrectedTradingDays")(
        their_corrector(name, is_centred), groups, True, False
    )
    domain = java_class(f"{API}TsDomain").of(java_class(f"{API}TsPeriod").monthly(1995, 1), 360)
    matrix = java_class(f"{CORE}Regression").matrix(domain, variable)
    return np.array(matrix.toArray()).reshape(-1, 360).T


def regressors():
    """The largest gaps over 30 years of months, in days."""
    rows = []
    for name, calendar in CALENDARS.items():
        for grouping, ours in GROUPINGS.items():
            asked = {"day_contrasts": ours} if isinstance(ours, str) else {"day_groups": list(ours)}
            table = sabl.calendar_table(
                calendar | asked | {"leap_year": "off"}, "1995-01", "2024-12"
            )
            counts, centred = (np.array([*c.values()]).T for c in (table.counts, table.regressors))
            plain = contrasts(counts, ours) - theirs(name, grouping, False)
            gaps = centred - theirs(name, grouping, True)
            moving = [np.ptp(half.reshape(15, 12, -1), axis=0) for half in np.split(gaps, 2)]
            rows.append(
                [name, grouping, *(f"{np.abs(g).max():.1e}" for g in (plain, gaps, moving))]
            )
    print_table(["calendar", "groups", "not centred", "centred", "centred, within a month"], rows)


def simulated(rng, step, years):
    """Cycles, a wandering level, and noise that may be heavy-tailed, dependent or uneven."""
    first = np.datetime64("2000-01-01") + rng.integers(3000)
    days = np.arange(first, first + int(365.25 * years), step)
    ranks, size = days.astype(int), len(days)
    shocks = rng.standard_t(rng.choice([3, 5, 100]), size)
    shocks *= np.exp(
        rng.normal(0, 0.25, 7)[ranks % 7] + rng.uniform(0, 0.5) * np.sin(ranks / 58.13)
    )
    logs = 0.02 * lfilter([1], [1, -rng.uniform(0, 0.8)], shocks)
    logs += (
        rng.uniform(0, 0.005) * rng.normal(size=size).cumsum() + rng.normal(0, 0.2, 7)[ranks % 7]
    )
    for order in range(1, 7):
        logs += rng.normal(0, 0.15 / order**1.5) * np.sin(order * ranks / 58.13 + rng.uniform(0, 7))
    return days, logs


def finds(count=500):
    """On series with no holiday and no break, and on the same with Germany's holidays at −30%."""
    rng, rows = np.random.default_rng(29), []
    for frequency, step, years in (
        ("daily", 1, 1),
        ("daily", 1, 2),
        ("daily", 1, 4),
        ("daily", 1, 10),
        ("weekly", 7, 5),
        ("weekly", 7, 15),
    ):
        false, broken, shares = 0, 0, []
        for number in range(count):
            days, logs = simulated(rng, step, years)
            none = np.zeros(len(days), dtype=bool)
            false += bool(found_days(days, logs, none, none, True))
            if step > 1:
                continue
            grid = PointGrid.of(Dating(frequency).from_start(str(days[0])), len(days), 0, False)
            broken += bool(weekly_breaks(grid, logs, [], 0, 1))
            if number < count // 10:
                calendar = WorkingCalendar.of(Place(country="DE"), grid.years)
                dipped = logs - 0.36 * calendar.off[calendar.rows(days)]
                rules = {day.date for day in found_days(days, dipped, none, none, True)}
                shares.append(len(rules & GERMAN) / len(GERMAN))
        found = [broken, f"{np.mean(shares):.0%}"] if shares else ["", ""]
        rows.append([f"{years} years, {frequency}", false, *found])
    print_table(
        [f"of {count} series", "false holidays", "false breaks", "true holidays found"], rows
    )


def main():
    parts = {part.__name__: part for part in (regressors, finds)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all if left out")
    for name in parser.parse_args().parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
