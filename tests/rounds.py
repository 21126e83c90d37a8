"""A small panel, month by month."""

import csv
import io

from tests.synthetic import collapsing

PANEL = {
    name: collapsing(seed)[0] for seed, name in enumerate(["north", "=south, <b>", "east", "west"])
}
NAMES = list(PANEL)[:3]


def month(length, names=NAMES, changes=()):
    """The file of the first `length` months. `changes` are (name, position, cell)."""
    columns = {name: [f"{v:.1f}" for v in PANEL[name].values[:length]] for name in names}
    for name, position, cell in changes:
        columns[name][position] = cell
    output = io.StringIO()
    rows = zip(PANEL["north"].dates, *columns.values(), strict=False)
    csv.writer(output).writerows([["date", *names], *rows])
    return output.getvalue().encode()


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode())))
