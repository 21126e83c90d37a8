"""Read a file: bytes → grid → layout → number format → series."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from sabl.tables.assembly import Alignment, align, series_of
from sabl.tables.cells.numbers import NumberFormat
from sabl.tables.grid import quoted, refusal
from sabl.tables.layout import find_layout
from sabl.tables.layout.joining import joined_layout
from sabl.tables.layout.raw_series import Layout, LayoutName, RawSeries
from sabl.tables.number_format import infer_number_format
from sabl.tables.options import Limits, ReadOptions
from sabl.tables.sources import Worksheet, sheets_of
from sabl.tables.table import Failure, Reading, Table
from sabl_core.dates.column import Dates
from sabl_core.errors import Notice, SablError, listing
from sabl_core.series import Series

_LAYOUTS: dict[LayoutName, str] = {
    "columns": "a series a column",
    "rows": "a series a row",
    "long": "a long table",
    "year-by-season": "years against seasons",
    "datevalue": "X-13's datevalue layout",
    "undated": "values without dates",
}
_FORMATS = {
    "parquet": "Parquet",
    "json-stat": "JSON-stat",
    "sdmx-json": "SDMX-JSON",
    "json-records": "JSON records",
}
_NO_SEASONAL_DATA = ("no_table", "no_values", "annual_data")
_FEWEST_DATES = 6


def read_table(
    data: bytes, options: ReadOptions | None = None, limits: Limits | None = None
) -> Table:
    """The series in a file. It is refused as a whole only if none of them can be read.

    Of a workbook, the first sheet of seasonal data is read, with any that carry its series on.
    Covers, indexes and annual tables are passed over, but a fault in a sheet of data is never a
    reason to read another.
    """
    options, limits = options or ReadOptions(), limits or Limits()
    sheets = list(sheets_of(data, options, limits))
    layout_of = cache(partial(_layout_of, options=options))
    passed_over: list[SablError] = []
    for index, sheet in enumerate(sheets):
        layout = None
        try:
            layout = joined_layout(sheet, sheets, layout_of)
            table = _table(sheet, layout, options, limits)
        except SablError as error:
            is_joined = layout and layout.sheets
            named = f"Sheet {quoted(sheet.name)}: " if sheet.name and not is_joined else ""
            guesses = [each.message for each in sheet.warnings if each.code == "encoding_guessed"]
            passed_over.append(refusal(error.code, " ".join([named + error.message, *guesses])))
            if error.code in _NO_SEASONAL_DATA or (layout and _has_few_dates(layout)):
                continue
            raise passed_over[-1] from None
        unread = [other for other in sheets[index + 1 :] if other.name not in layout.sheets]
        if others := [quoted(s.name or "") for s in unread if (s.grid.cells != "").any()]:
            message = f"Other sheets are left out. Give `sheet` to read one: {listing(others)}."
            table.reading.warnings.append(Notice("other_sheets", message))
        return table
    if not passed_over:
        raise refusal("no_table", "The workbook has no visible sheet. Give its `sheet` by name.")
    # The fault that matters is that of the sheet most like a table of data.
    faults = zip(passed_over, sheets, strict=True)
    raise max(faults, key=lambda each: (each[0].code != "no_table", each[1].grid.cells.size))[0]


def _table(sheet: Worksheet, layout: Layout, options: ReadOptions, limits: Limits) -> Table:
    number_format, warnings = infer_number_format(sheet, layout, options)
    entries = _entries(_selected(layout.series, options, limits), number_format, options, limits)
    annual = [e for e in entries if isinstance(e, Failure) and e.error.code == "annual_data"]
    if 0 < len(annual) < len(entries) and not options.select:
        names = listing([quoted(entry.name or "") for entry in annual])
        warnings.append(Notice("annual_left_out", f"Annual series are left out: {names}."))
        entries = [e for e in entries if isinstance(e, Series) or e.error.code != "annual_data"]
    if isinstance(entries[0], Failure) and not any(isinstance(e, Series) for e in entries):
        raise entries[0].error
    reading = Reading(
        summary=_summary(sheet, layout, number_format, len(entries)),
        format=sheet.format,
        sheet=sheet.name,
        encoding=sheet.encoding,
        separator=sheet.separator,
        layout=layout.name,
        dates_in=layout.dates_in,
        keys=layout.keys,
        decimal=number_format.decimal,
        warnings=[*sheet.warnings, *layout.warnings, *warnings],
    )
    others = partial(_entries_named, layout.series, number_format, options, limits)
    unselected = others if options.select else None
    return Table(entries, reading, unselected=unselected, short_names=layout.short_names)


def _layout_of(sheet: Worksheet, options: ReadOptions) -> Layout:
    layout = find_layout(sheet, options)
    # As in the list of a workbook's periods that Eurostat puts before the data.
    counts = (
        raw.cells() == np.arange(1, len(raw.cells()) + 1).astype("T") for raw in layout.series
    )
    if sheet.name and not options.sheet and all(map(np.all, counts)):
        raise refusal("no_values", "Its numbers only count the dates. Give `sheet` to read it.")
    return layout


def _has_few_dates(layout: Layout) -> bool:
    """As an index does, which lists when each series starts and ends."""
    return all(
        raw.dates and len(set(raw.dates.minutes.tolist())) < _FEWEST_DATES for raw in layout.series
    )


def _selected(raw_series: list[RawSeries], options: ReadOptions, limits: Limits) -> list[RawSeries]:
    if options.select:
        by_name = {raw.name: raw for raw in raw_series}
        if unknown := [name for name in options.select if name not in by_name]:
            raise refusal(
                "unknown_series",
                f"The file has no series {quoted(unknown[0])}. Give as `select` some of: "
                f"{listing([repr(name) for name in by_name], 10)}.",
            )
        raw_series = [by_name[name] for name in dict.fromkeys(options.select)]
    if len(raw_series) > limits.series:
        raise refusal(
            "too_many_series",
            f"The file holds {len(raw_series):,} series, and the limit is {limits.series:,}. Name "
            "some under `select`, split the file, or use `sabl adjust`.",
        )
    return raw_series


def _entries(
    raw_series: list[RawSeries], number_format: NumberFormat, options: ReadOptions, limits: Limits
) -> list[Series | Failure]:
    entries: list[Series | Failure] = []
    alignment: Alignment | None = None
    aligned = raw_series[0].dates
    points = 0
    for raw in raw_series:
        try:
            if alignment is None or not _serves(alignment, aligned, raw.dates):
                alignment, aligned = align(raw, options, limits), raw.dates
            points += alignment.length
            entries.append(series_of(raw, alignment, number_format, options, limits))
        except SablError as error:
            entries.append(Failure(raw.name, error.with_traceback(None)))
        if points > limits.cells:
            raise refusal(
                "too_many_points",
                f"With their gaps, the series up to {quoted(raw.name)} have more than "
                f"{limits.cells:,} points. Check their dates, or split the file.",
            )
    return entries


def _serves(alignment: Alignment, aligned: Dates | None, dates: Dates | None) -> bool:
    """Whether other rows can share `alignment`. Its warnings may name its own rows."""
    if dates is None or aligned is None or dates is aligned:
        return dates is aligned
    return not alignment.warnings and dates.equals(aligned)


def _entries_named(
    raw_series: list[RawSeries],
    number_format: NumberFormat,
    options: ReadOptions,
    limits: Limits,
    is_wanted: Callable[[str], bool],
) -> list[Series | Failure]:
    wanted = [raw for raw in raw_series if is_wanted(raw.name)]
    return _entries(wanted, number_format, options, limits) if wanted else []


def _summary(sheet: Worksheet, layout: Layout, number_format: NumberFormat, count: int) -> str:
    if layout.sheets:
        source = f"sheets {listing(list(map(quoted, layout.sheets)))} of the {sheet.format} file"
    elif sheet.name:
        source = f"sheet {quoted(sheet.name)} of the {sheet.format} file"
    else:
        text = f"{sheet.separator}-separated text in {sheet.encoding}"
        source = _FORMATS.get(sheet.format, text)
    parts = [
        _LAYOUTS[layout.name] + (f" keyed by {listing(layout.keys)}" if layout.keys else ""),
        *([f"dates in {layout.dates_in}"] if layout.dates_in else []),
        f"decimal {number_format.decimal}",
    ]
    return f"Read {count:,} series from {source}: {', '.join(parts)}."
