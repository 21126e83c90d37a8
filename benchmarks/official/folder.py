"""A folder of CSV files: a column of dates, and then one monthly or quarterly series a column.

`NAME_official.csv` may hold the publisher's own adjustment of the columns of `NAME.csv`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sabl_core import Series

_OFFICIAL = "_official"


@dataclass
class Subject:
    series: Series
    official: np.ndarray | None


def read_folder(folder, months_since):
    """Every series, named `file:column`. Monthly ones are cut to start in `months_since`."""
    for path in sorted(folder.glob("*.csv")):
        if path.stem.endswith(_OFFICIAL):
            continue
        table, twin = _read(path), path.with_stem(path.stem + _OFFICIAL)
        official = _read(twin) if twin.exists() else {}
        if "Q" not in table.index[0]:
            table = table[table.index >= str(months_since)]
        for name, column in table.items():
            column = column.loc[column.first_valid_index() : column.last_valid_index()]
            series = Series.of(column.to_numpy(), start=column.index[0], name=f"{path.stem}:{name}")
            published = (
                official[name].reindex(column.index).to_numpy() if name in official else None
            )
            yield Subject(series, published)


def vintage(series, year):
    """The series as it stood at the end of `year`, unless that is all of it or under 4 years."""
    length = sum(int(date[:4]) <= year for date in series.dates)
    is_useful = 4 * series.period <= length < len(series)
    return series.window(0, length).trimmed() if is_useful else None


def _read(path):
    return pd.read_csv(path, index_col=0).astype(float)
