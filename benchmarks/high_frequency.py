"""The method `harmonic` on real weekly, daily and hourly series, beside MSTL and Prophet.

    pip install --group peers
    python -m benchmarks.high_frequency FOLDER [accuracy] [speed] [size] [--no-peers]

FOLDER holds CSV files named as in `CASES`, with the columns date, value and, where an adjusted
series was published, official. A file that is absent is passed over. Errors are root mean squares
of 100 × logs.
"""

import argparse
import logging
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import peak_bytes, print_table, seconds_each
from sabl_core import decompose


@dataclass(frozen=True)
class Case:
    measure: str
    file: str
    first_year: int
    last_year: int
    country: str
    subdivision: str | None = None

    @property
    def calendar(self):
        return {"country": self.country, "subdivision": self.subdivision}

    def read(self, folder):
        table = pd.read_csv(folder / f"{self.file}.csv", index_col="date", parse_dates=True)
        return table[str(self.first_year) : str(self.last_year)]


CASES = [
    Case("changes", "us_initial_claims_weekly", 2000, 2019, "US"),
    Case("changes", "us_continued_claims_weekly", 2000, 2019, "US"),
    Case("changes", "de_electricity_daily", 2015, 2019, "DE", "BY"),
    Case("levels", "us_initial_claims_weekly", 2000, 2019, "US"),
    Case("levels", "de_currency_daily", 2011, 2019, "DE", "BY"),
    Case("levels", "de_currency_business", 2011, 2019, "DE", "BY"),
    Case("projected", "us_initial_claims_weekly", 2000, 2019, "US"),
    Case("projected", "us_gasoline_weekly", 1997, 2016, "US"),
    Case("projected", "us_births_2000_daily", 2005, 2014, "US"),
    Case("projected", "fr_births_daily", 2010, 2019, "FR"),
    Case("projected", "de_electricity_daily", 2015, 2019, "DE", "BY"),
    Case("projected", "de_currency_business", 2011, 2019, "DE", "BY"),
    Case("projected", "us_tsa_daily", 2019, 2025, "US"),
    Case("projected", "us_pjm_load_daily", 2008, 2017, "US"),
    Case("thanksgiving", "us_births_2000_daily", 2005, 2014, "US"),
]


def is_weekly(series):
    return (series.index[1] - series.index[0]).days == 7


# An entrant gives what it takes out of the logs: over the series, and then at the dates `ahead`.


def ours(method, with_country, series, ahead, case):
    options = {"calendar": case.calendar} if with_country else {}
    result = decompose(series, method=method, **options)
    forecast, level = result.forecast, result.trend[-1]
    factors = forecast.factors
    if factors is None:
        factors = 1 + (forecast.seasonal + forecast.calendar) / level
    projected = pd.Series(np.log(factors), pd.to_datetime(forecast.dates)).reindex(ahead)
    removed = pd.Series(np.log(result.observed / result.adjusted), pd.to_datetime(result.dates))
    return np.append(removed.reindex(series.index), projected)


def mstl(series, ahead, case):
    from statsmodels.tsa.seasonal import MSTL

    week = series.index.day_of_week.nunique()
    periods = [52] if is_weekly(series) else [week, round(365.25 / 7 * week)]
    logs = np.log(series).interpolate(limit_direction="both").to_numpy()
    seasonals = MSTL(logs, periods=periods).fit().seasonal.reshape(len(logs), -1).T
    return sum(
        np.append(seasonal, np.resize(seasonal[-period:], len(ahead)))
        for seasonal, period in zip(seasonals, periods, strict=True)
    )


def prophet(series, ahead, case):
    """With 20 yearly harmonics, and the same holidays with the days or the week around them."""
    logging.disable(logging.WARNING)
    from prophet import Prophet

    dates = series.index.append(ahead)
    listed = prophet_holidays(case, is_weekly(series), dates[0], dates[-1])
    model = Prophet(yearly_seasonality=20, holidays=listed, uncertainty_samples=0)
    model.fit(pd.DataFrame({"ds": series.index, "y": np.log(series.to_numpy())}))
    return model.predict(pd.DataFrame({"ds": dates}))["additive_terms"].to_numpy()


@cache
def prophet_holidays(case, weekly, first, last):
    import holidays

    years = range(first.year, last.year + 2)
    days = holidays.country_holidays(case.country, case.subdivision, years, observed=False)
    table = pd.DataFrame({"ds": pd.to_datetime(list(days)), "holiday": list(days.values())})
    if not weekly:
        return table.assign(lower_window=-1, upper_window=1)
    table["ds"] += pd.to_timedelta((first.day_of_week - table["ds"].dt.day_of_week) % 7, "D")
    after = table.assign(ds=table["ds"] + pd.Timedelta(weeks=1), holiday=table["holiday"] + " + 1")
    return pd.concat([table, after], ignore_index=True)


OURS = {
    "harmonic": partial(ours, "harmonic", True),
    "auto": partial(ours, "auto", True),
    "auto, no country": partial(ours, "auto", False),
}
PEERS = {"MSTL": mstl, "Prophet": prophet}


def adjusted_logs(entrant, table, case):
    return np.log(table["value"]) - entrant(table["value"], table.index[:0], case)


def changes(entrant, table, case):
    """Of the adjusted series, against those of the published one."""
    return (adjusted_logs(entrant, table, case) - np.log(table["official"])).diff()


def levels(entrant, table, case):
    """Against the published series. A constant gap counts."""
    return adjusted_logs(entrant, table, case) - np.log(table["official"])


def projected(entrant, table, case):
    """The changes in each of the last years, adjusted by factors from the years before it."""
    values, found = table["value"], []
    for year in range(case.last_year - (2 if is_weekly(values) else 1), case.last_year + 1):
        past, ahead = values[: str(year - 1)], values[str(year) : str(year)]
        found.append((np.log(ahead) - entrant(past, ahead.index, case)[len(past) :]).diff())
    return pd.concat(found)


def thanksgiving(entrant, table, case):
    """The distance of the adjusted day from the median of the 21 days around it."""
    adjusted, dates = adjusted_logs(entrant, table, case), table.index
    is_day = (dates.month == 11) & (dates.day_of_week == 3) & (dates.day >= 22) & (dates.day <= 28)
    return (adjusted - adjusted.rolling(21, center=True).median())[is_day]


MEASURES = {measure.__name__: measure for measure in (changes, levels, projected, thanksgiving)}


def accuracy(folder, entrants):
    rows = []
    for case in CASES:
        if (folder / f"{case.file}.csv").exists():
            table, measure = case.read(folder), MEASURES[case.measure]
            errors = (measure(entrant, table, case) for entrant in entrants.values())
            scores = [f"{100 * np.sqrt(np.nanmean(np.square(e))):.2f}" for e in errors]
            rows.append([case.measure, f"{case.file} {case.first_year}-{case.last_year}", *scores])
    print_table(["measure", "series", *entrants], rows)


def speed(folder, entrants):
    rows = []
    for case in (CASES[0], CASES[-1]):
        series = case.read(folder)["value"]
        calls = [partial(entrant, series, series.index[:0], case) for entrant in entrants.values()]
        seconds = seconds_each(*calls, rounds=3)
        cells = [f"{each:.2f} s ({each / seconds[0]:.1f}×)" for each in seconds]
        rows.append([f"{case.file} {case.first_year}-{case.last_year}", *cells])
    print_table(["CPU time", *entrants], rows)


def size(folder, entrants):
    """On made-up series, since the real ones are not long enough."""
    rows = []
    for frequency, a_day, spans in (("daily", 1, (5, 10, 25, 50)), ("hourly", 24, (2.5, 5, 10))):
        for years in spans:
            days = np.arange(int(years * 365.25 * a_day)) / a_day
            cycles = sum(0.1 * np.sin(2 * np.pi * days / period) for period in (1, 7, 365.25))
            noise = np.random.default_rng(0).normal(scale=0.02, size=len(days))
            call = partial(
                decompose,
                np.exp(5 + cycles + noise),
                start="1970-01-01",
                frequency=frequency,
                method="harmonic",
                calendar={"country": "US"},
            )
            [seconds] = seconds_each(call, rounds=1)
            cells = [f"{len(days):,}", f"{seconds:.1f} s", f"{peak_bytes(call) / 1e6:.0f} MB"]
            rows.append([f"{years:g} years, {frequency}", *cells])
    print_table(["series", "points", "CPU time", "memory"], rows)


def main():
    parts = {part.__name__: part for part in (accuracy, speed, size)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all if left out")
    parser.add_argument("--no-peers", action="store_true")
    arguments = parser.parse_args()
    for name in arguments.parts or parts:
        parts[name](arguments.folder, OURS if arguments.no_peers else OURS | PEERS)


if __name__ == "__main__":
    main()
