"""The numbers that a block holds or names: `data` or `file`, with `format` and `start`."""

from dataclasses import dataclass, replace

import numpy as np

from sabl.x13.files.dates import PeriodDating, Span
from sabl.x13.files.formats import NAMED_LAYOUTS, SAVED_FORMATS, Data, DataFile, layout_of
from sabl.x13.files.syntax import Argument, Block, Token, refusal, shown
from sabl.x13.translation.draft import Draft
from sabl_core.numerics.arrays import GappyArray

_MISSING_CODE = -99999.0
_MOST_REGRESSOR_VALUES = 1_000_000
_TRIMMED = {"yes": "all", "no": "none", "span": "outside_span"}


@dataclass(frozen=True, eq=False)
class DatedColumns:
    values: GappyArray
    """A row for each date."""
    span: Span


def has_data(block: Block) -> bool:
    return "data" in block.arguments or "file" in block.arguments


def read_series(draft: Draft, data_file: str | None) -> DatedColumns:
    """The `series` block's values over its `span`. A data metafile gives the `data_file`."""
    block = draft.file["series"]
    period = block.get("period")
    dating = PeriodDating(period.integer(1, 12) if period else 12)
    # With no `start`, X-13 counts from the year 1.
    whole = read_columns(draft, block, dating, dating.period, data_file=data_file)
    draft.series_span = whole.span
    span = whole.span.narrowed(block.get("span"))
    values = whole.values[span.first - whole.span.first :][: len(span)]
    code, power = block.get("missingcode"), block.get("divpower")
    values = np.where(values == (code.number() if code else _MISSING_CODE), np.nan, values)
    return DatedColumns(values / 10.0 ** (power.integer(-9, 9) if power else 0), span)


def read_columns(
    draft: Draft,
    block: Block,
    dating: PeriodDating,
    usual_start: int,
    count: int = 1,
    *,
    data_file: str | None = None,
    place: int = 0,
) -> DatedColumns:
    """`count` columns. Where the block lists several files, `place` chooses among them."""
    inline, file = block.get("data"), block.get("file")
    if inline and file:
        raise file.invalid("cannot stand beside `data`. Keep one of them.")
    most = min(draft.source.limits.points * count, _MOST_REGRESSOR_VALUES)
    if inline:
        if len(items := inline.items()) > most:
            fault = f"{inline.title} has over {most:,} values. Send a shorter span."
            raise refusal("too_many_points", inline.file, inline.line, fault)
        data = Data([inline.number(item) for item in items])
    elif file or data_file:
        name = draft.find(file, _path(file, place)) if file else data_file
        assert name is not None
        century = draft.file.series_or_composite.get("yr2000")
        has_2000s = not century or century.is_yes()
        text = draft.source.text(name)
        data = _read(DataFile(name, text, dating, count, most, has_2000s), block, place)
    else:
        raise block.invalid("has no values. Give it `file` or `data`.")
    origin = inline or file or block
    if not data.values or len(data.values) % count:
        rows = f" in rows of {count}" if count > 1 else ""
        raise origin.invalid(f"has {len(data.values):,} values. Give one for each date{rows}.")
    if data.period not in (None, dating.period):
        if block.name != "series" or "period" in block.arguments:
            raise origin.invalid(f"has period {data.period}, not {dating.period}. Make them agree.")
        dating = PeriodDating(data.period or 12)
    first = _first_date(block, place, dating, data.first, usual_start)
    values = np.array(data.values).reshape(-1, count)
    return DatedColumns(values, Span(dating, first, first + len(values) - 1))


def _path(file: Argument, place: int) -> str:
    item = item_at(file, place) if file.block == "transform" else None
    return (item or file.item()).text.strip()


def item_at(argument: Argument | None, place: int) -> Token | None:
    """One of a list with an item for each file. A single item serves them all."""
    places = argument.places() if argument else []
    return places[min(place, len(places) - 1)] if places else None


def _first_date(
    block: Block, place: int, dating: PeriodDating, in_file: int | None, usual: int
) -> int:
    start = block.get("start")
    if not (start and (item := item_at(start, place))):
        return usual if in_file is None else in_file
    stated = dating.read(start, item)
    if in_file not in (None, stated):
        remedy = ", or use `span` to leave early values out" if block.name == "series" else ""
        raise start.invalid(
            f"is {item.text}, and the file begins in {dating.written(in_file or 0)}. Remove it"
            f"{remedy}."
        )
    return stated


def _read(file: DataFile, block: Block, place: int) -> Data:
    argument = block.get("format")
    item = item_at(argument, place)
    format_ = item.text.strip().lower() if item else "free"
    if format_ in ("free", "freecomma"):
        return file.free(decimal_comma=format_ == "freecomma")
    if format_ in ("datevalue", "datevaluecomma"):
        return file.date_value(decimal_comma=format_ == "datevaluecomma")
    if format_ in SAVED_FORMATS:
        return file.saved_table()
    if format_ == "tramo":
        return file.tramo()
    assert argument is not None
    if format_ in NAMED_LAYOUTS:
        data = _named(file, format_, block, place)
    elif layout := layout_of(format_):
        data = file.fixed(layout)
    else:
        raise argument.unsupported(
            f"is {shown(format_)}. Give free, datevalue, x13save, tramo, "
            f"{', '.join(NAMED_LAYOUTS)}, or a Fortran format in quotation marks."
        )
    return data if block.name == "regression" else _without_padding(data, block)


def _named(file: DataFile, format_: str, block: Block, place: int) -> Data:
    name, precision = block.get("name"), block.get("precision")
    series, digits = item_at(name, place), item_at(precision, place)
    if series is None or file.dating.period not in (4, 12):
        raise block.arguments["format"].invalid(
            f"is {format_}, which holds monthly or quarterly series by name. Give `name`, and a "
            "`period` of 4 or 12."
        )
    decimals = precision.integer(0, 5, digits) if precision and digits else 0
    return file.named(format_, series.text.strip(), decimals)


def _without_padding(data: Data, block: Block) -> Data:
    """Fixed fields fill out their first and last years with zeros."""
    trimzero, span = block.get("trimzero"), block.get("span")
    trimmed = trimzero.choice(_TRIMMED) if trimzero else "all"
    filled = np.flatnonzero(data.values)
    if trimmed == "none" or (trimmed == "outside_span" and span) or not len(filled):
        return data
    first = None if data.first is None else data.first + int(filled[0])
    return replace(data, values=data.values[filled[0] : filled[-1] + 1], first=first)
