"""Workbooks with a sheet for each year: the same series, carried on from sheet to sheet."""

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


def joined_layout(
    sheet: Worksheet, sheets: list[Worksheet], layout_of: Callable[[Worksheet], Layout]
) -> Layout:
    """The layout of `sheet`, with those of `sheets` that have its series for other dates."""
    first = layout_of(sheet)
    others = [other for other in sheets if other is not sheet and _are_alike(sheet, other)]
    if not others:
        return first
    layouts, spans, faults = {sheet.name or "": first}, [_span(first)], []
    names = {_name(raw, sheet.name or "") for raw in first.series}
    for other in others:
        title = other.name or ""
        try:
            layout = layout_of(other)
        except SablError as error:
            if re.search(r"\d{4}", title):
                message = f"Sheet {quoted(title)} is not joined to the others. {error.message}"
                faults.append(Notice("sheet_not_joined", message))
            continue
        shared = sum(_name(raw, title) in names for raw in layout.series)
        start, end = _span(layout)
        is_apart = all(end < since or until < start for since, until in spans)
        if is_apart and 2 * shared >= min(len(names), len(layout.series)):
            layouts[title] = layout
            spans.append((start, end))
        elif len(layouts) == 1 and not re.search(r"\d{4}", title):
            break  # Table 1 and Table 2 are about different things, and so will the rest be.
    joined = _joined(layouts) if len(layouts) > 1 else first
    return replace(joined, warnings=joined.warnings + faults)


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


def _span(layout: Layout) -> tuple[float, float]:
    """The first and last dates. Annual and undated tables overlap every other."""
    shared = {raw.dates for raw in layout.series if raw.dates}
    minutes = np.concatenate(
        [[], *(each.minutes[each.resolutions < Resolution.YEAR] for each in shared)]
    )
    return (minutes.min(), minutes.max()) if len(minutes) else (-np.inf, np.inf)


def _joined(layouts: dict[str, Layout]) -> Layout:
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
    return replace(first, series=series, sheets=list(layouts), warnings=_warnings(layouts))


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
