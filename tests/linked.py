"""A total and its parts, under names that need care, and a series that takes no part."""

import numpy as np
import pandas as pd

import sabl

TOTAL, MENS, VARIETY, ALONE = "all = both", "men's wear", "Läden - 5+", "hardware"
IDENTITY = '"all = both" = men\'s wear + "Läden - 5+"'


def frame(length=153):
    sources = {MENS: "mens_clothing", VARIETY: "variety_stores", ALONE: "hardware_wholesale"}
    columns = {name: sabl.datasets.load(each).values[:length] for name, each in sources.items()}
    dates = pd.date_range("1967-01-01", periods=length, freq="MS", name="date")
    return pd.DataFrame({TOTAL: columns[MENS] + columns[VARIETY], **columns}, dates)


def gap(adjusted):
    """The most that the total misses its parts by, as a share of it. `adjusted` is by name."""
    total, mens, variety = (np.array(adjusted[name], float) for name in (TOTAL, MENS, VARIETY))
    return np.nanmax(np.abs((mens + variety) / total - 1))
