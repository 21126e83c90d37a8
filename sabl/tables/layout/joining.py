"""Series on several sheets: carried on for other dates, or side by side for the same ones."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sabl.tables.cells import words
from sabl.tables.grid import quoted
from sabl.tables.layout.raw_series import Layout, RawSeries
from sabl.tables.sources import Worksheet
from sabl_core.dates.column import Dates
from sabl_core.dates.text import Resolution
from sabl_core.errors import Notice, SablError
from sabl_core.numerics.arrays import IntArray

_FEWEST_DATES = 6


def joined_layout(
    sheet: Worksheet, sheets: list[Worksheet], layout_of: Callable[[Worksheet], Layout]
) -> Layout:
    """The layout of `sheet`, with those that carry its series on, or have others for its dates."""
    first = layout_of(sheet)
    tables, faults = [{sheet: first}], []
    for index, other in enumerate(sheets):
        is_alike, title = _are_alike(sheet, other), other.name or ""
        if other is sheet or not (is_alike or index > sheets.index(sheet)):
            continue
        try:
            layout = layout_of(other)
        except SablError as error:
            if is_alike and (error.code != "no_table" or re.search(r"\d{4}", title)):
                message = f"Sheet {quoted(title)} is not joined to the others. {error.message}"
                faults.append(Notice("sheet_not_joined", message))
            continue
        own, (start, end) = _names(other, layout), _span(layout)
        for table in tables:
            opening, known = next(iter(table)), _names(*next(iter(table.items())))
            if 2 * len(own & known) >= min(len(own), len(known)):
                spans = map(_span, table.values())
                if _are_alike(opening, other) and all(end < a or b < start for a, b in spans):
                    table[other] = layout
                break
        else:
            dates = _minutes(layout)
            beside = np.concatenate(list(map(_minutes, tables[0].values())))
            if np.isin(dates, beside).sum() >= max(_FEWEST_DATES, min(len(dates), len(beside)) / 2):
                tables.append({other: layout})
    layouts = {each.name or "": layout for table in tables for each, layout in table.items()}
    if len(layouts) == 1:
        return replace(first, warnings=first.warnings + faults)
    series: dict[str, RawSeries] = {}
    for table in tables:
        for raw in _carried_on({each.name or "": layout for each, layout in table.items()}):
            name = f"{next(iter(table)).name}, {raw.name}" if raw.name in series else raw.name
            series[name] = replace(raw, name=name)
    warnings = _warnings(layouts) + faults
    return replace(first, series=list(series.values()), sheets=list(layouts), warnings=warnings)


def _are_alike(sheet: Worksheet, other: Worksheet) -> bool:
    """Whether their names differ only in their dates, as "Sales 2019" and "Sales 2020" do."""
    stems = [
        set(re.findall(r"[^\W\d_]+", words.fold(each.name or ""))) - words.MONTH_NUMBERS.keys()
        for each in (sheet, other)
    ]
    have_years = all(re.search(r"\d{4}", each.name or "") for each in (sheet, other))
    return stems[0] == stems[1] or (have_years and (stems[0] < stems[1] or stems[1] < stems[0]))


def _name(raw: RawSeries, sheet: str) -> str:
    """The series' name without the sheet's year."""
    year = re.search(r"\d{4}", sheet)
    return (year and words.tidy(re.sub(rf"\b{year[0]}\b", "", raw.name)).strip(", ")) or raw.name


def _names(sheet: Worksheet, layout: Layout) -> set[str]:
    return {_name(raw, sheet.name or "") for raw in layout.series}


def _minutes(layout: Layout) -> IntArray:
    """The dates that are finer than a year."""
    shared = {raw.dates for raw in layout.series if raw.dates}
    finer = (each.minutes[each.resolutions < Resolution.YEAR] for each in shared)
    return np.unique(np.concatenate([np.arange(0), *finer]))


def _span(layout: Layout) -> tuple[float, float]:
    """The first and last dates. Annual and undated tables overlap every other."""
    minutes = _minutes(layout)
    return (minutes[0], minutes[-1]) if len(minutes) else (-np.inf, np.inf)


def _carried_on(layouts: dict[str, Layout]) -> list[RawSeries]:
    first_title, first = next(iter(layouts.items()))
    # The sheets follow the order within them, so that a date out of order still shows.
    opening = [layout.series[0].dates for layout in layouts.values()]
    is_newest_first = sum(np.sign(np.diff(each.minutes)).sum() for each in opening if each) < 0
    titles = sorted(layouts, key=lambda title: _span(layouts[title]), reverse=bool(is_newest_first))
    parts: dict[str, list[RawSeries]] = {_name(raw, first_title): [] for raw in first.series}
    for title in titles:
        for raw in layouts[title].series:
            ranges = tuple(replace(cells, sheet=title) for cells in raw.ranges)
            parts.setdefault(_name(raw, title), []).append(replace(raw, ranges=ranges))
    series, shared = [], {}
    for name, own in parts.items():
        dates = tuple(raw.dates for raw in own if raw.dates)
        if dates not in shared:
            shared[dates] = Dates.concatenate(dates)
        ranges = tuple(cells for raw in own for cells in raw.ranges)
        series.append(RawSeries(name=name, ranges=ranges, dates=shared[dates]))
    return series


def _warnings(layouts: dict[str, Layout]) -> list[Notice]:
    """One of each kind, since the sheets are made alike."""
    by_code = defaultdict(list)
    for title, layout in layouts.items():
        for notice in layout.warnings:
            by_code[notice.code].append(f"Sheet {quoted(title)}: {notice.message}")
    return [
        Notice(code, message + (f" Likewise in {len(more):,} more." if more else ""))
        for code, (message, *more) in by_code.items()
    ]
