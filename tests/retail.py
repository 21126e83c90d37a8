"""Shops' calendars, from pandas' fiscal years, and sales on them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

PATTERNS = {
    "4-4-5": (4, 4, 5) * 4,
    "4-5-4": (4, 5, 4) * 4,
    "5-4-4": (5, 4, 4) * 4,
    "4": (4,) * 13,
    "13": (13,) * 4,
}
FREQUENCIES = {12: "retail-monthly", 13: "four-weekly", 4: "retail-quarterly"}
DAY = pd.Timedelta(days=1)


class Shop(NamedTuple):
    """By default on the calendar of the National Retail Federation."""

    pattern: str = "4-5-4"
    weekday: int = 5
    month: int = 1
    variation: str = "nearest"
    dated_by: str = "last"
    long_season: int = -1

    def periods(self, first_year, years):
        """A row for each, with its `date`, `first` and `last` days, `weeks` and `usual` weeks."""
        year = pd.offsets.FY5253(1, False, self.weekday, self.month, self.variation)
        ends = pd.date_range(f"{first_year}-{self.month}-10", periods=years + 1, freq=year)
        usual = np.tile(PATTERNS[self.pattern], (years, 1))
        weeks = usual.copy()
        weeks[:, self.long_season] += (ends[1:] - ends[:-1]).days == 371
        last = ends[0] + pd.to_timedelta(7 * weeks.cumsum(), "D")
        table = pd.DataFrame({"last": last, "weeks": weeks.ravel(), "usual": usual.ravel()})
        table["first"] = last - pd.to_timedelta(7 * table.weeks - 1, "D")
        table["season"] = np.arange(len(table)) % usual.shape[1]
        return table.assign(date=table[self.dated_by].dt.strftime("%F"))


def any_shop(rng):
    return Shop(
        rng.choice(list(PATTERNS)),
        rng.choice([5, 5, 6, 6, 4, rng.randrange(7)]),
        rng.randint(1, 12),
        rng.choice(["nearest", "last"]),
        rng.choice(["first", "last"]),
        rng.choice([-1, -1, 0, 2]),
    )


def weekly_sales(periods, seed=0, noise=0.005):
    """About 100 a week, with a seasonal."""
    angles = 2 * np.pi * periods.season.to_numpy() / (periods.season.max() + 1)
    return 100 * np.exp(
        0.15 * np.sin(angles) + np.random.default_rng(seed).normal(0, noise, len(angles))
    )


def sales(periods, seed=0, noise=0.005):
    return weekly_sales(periods, seed, noise) * periods.weeks.to_numpy()
