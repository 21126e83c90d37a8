"""Four real US monthly series, from the Census Bureau and the Bureau of Labor Statistics.

They are as printed in the appendix of Hillmer, Bell and Tiao (1983).
"""

import csv
from functools import cache
from pathlib import Path

from sabl.series import Series
from sabl_core.errors import SablError

TITLES = {
    "hardware_wholesale": "Wholesale sales of hardware",
    "employed_males": "Employed males aged 16 to 19, outside agriculture",
    "mens_clothing": "Retail sales of men's and boys' clothing stores",
    "variety_stores": "Retail sales of variety stores",
}


@cache
def load(name: str) -> Series:
    """The shipped series called `name`, one of the keys of `TITLES`."""
    text = path(name).read_text(encoding="utf-8")
    rows = list(csv.DictReader(text.splitlines()))
    return Series.of([float(row["value"]) for row in rows], start=rows[0]["date"], name=name)


def path(name: str) -> Path:
    """Its CSV file, with the columns `date` and `value`."""
    if name not in TITLES:
        raise SablError(
            "not_found",
            f"There is no example called {name[:40]!r}. Use one of {', '.join(TITLES)}.",
            "name",
        )
    return Path(__file__).with_name(f"{name}.csv")
