"""Runs the Census program's X-11 at our options, and measures how far a result is from it."""

from calendar import month_abbr

import numpy as np

from sabl_core import Series
from tests.peers.x13 import run_x13

MODES = {
    "multiplicative": "mult",
    "additive": "add",
    "log-additive": "logadd",
    "pseudo-additive": "pseudoadd",
}
_FILTERS = {"stable": "stable", None: "msr"}
FINAL_TABLES = ("d10", "d11", "d12", "d13")
AIRLINE = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1], "ma": [0.4], "seasonal_ma": [0.6]}


def census_x11(series, options, before="", tables=FINAL_TABLES):
    """Run X-11 with `options`, a block of ours, after the specs in `before`."""
    limits = f"{options.get('lower_sigma', 1.5)} {options.get('upper_sigma', 2.5)}"
    lines = [f"mode={MODES[options['mode']]} sigmalim=({limits})", f"save=({' '.join(tables)})"]
    shared = options.get("seasonal_filter")
    if by_season := options.get("seasonal_filter_by_season"):
        names = (_FILTERS.get(name or shared, f"s{name or shared}") for name in by_season)
        lines.append("seasonalma=(" + "\n".join(names) + ")")
    elif shared:
        lines.append(f"seasonalma={_FILTERS.get(shared, f's{shared}')}")
    if rule := options.get("calendar_sigma"):
        lines.append(f"calendarsigma={'signif' if rule == 'test' else rule}")
    if seasons := options.get("sigma_seasons"):
        names = (month_abbr[s] if series.period == 12 else f"q{s}" for s in seasons)
        lines.append(f"sigmavec=({' '.join(names)})")
    if terms := options.get("trend_filter"):
        lines.append(f"trendma={terms}")
    return run_x13(series, "\n".join((before, "x11{", *lines, "}")), needs=tables)


def census_airline(mode, variables="", backcasts=0):
    """The Census program's specs for `AIRLINE`, with these regression variables."""
    function = "log" if mode in ("multiplicative", "log-additive") else "none"
    return (
        f"transform{{function={function}}} arima{{model=(0 1 1)(0 1 1) ma=(0.4f 0.6f)}}\n"
        f"forecast{{maxback={backcasts}}}\n"
        + (f"regression{{variables=({variables})}}" if variables else "")
    )


def table_error(result, census, tables=FINAL_TABLES):
    """The largest relative error in any table. One that reaches zero is scaled by its range."""
    errors = []
    for name in tables:
        ours, theirs = getattr(result.x11.tables, name), census.table(name)
        scale = theirs if theirs.min() > 1e-9 * theirs.max() else np.ptp(theirs)
        errors.append(np.max(np.abs(ours - theirs) / scale))
    return np.max(errors)


def misprinted_statistics(result, census):
    """Which of M1 to M11, Q and Q2 would not print as the Census program's do: ours and theirs."""
    keys = {f"m{number}": f"f3.m{number:02}" for number in range(1, 12)}
    printed, wrong = census.diagnostics, {}
    for name, key in {**keys, "q": "f3.q", "q2": "f3.qm2"}.items():
        ours, theirs = getattr(result.x11.quality, name), printed.get(key)
        if (ours if ours is None else f"{ours:.{2 if name[0] == 'q' else 3}f}") != theirs:
            wrong[name] = (ours, theirs)
    return wrong


def recut(series, length, phase):
    """The first `length` values, dated to start in the season `phase`."""
    start = f"1980-{phase + 1:02}" if series.period == 12 else f"1980-Q{phase + 1}"
    return Series.of(series.values[:length], start=start, name=series.name)
