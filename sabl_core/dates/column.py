"""All the dates of a series. What one of them leaves open, the others may settle."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple, get_args

import numpy as np

from sabl_core.dates.notations import UNIX, Clues, notation_of, with_annual_codes
from sabl_core.dates.spacing import is_even
from sabl_core.dates.text import (
    BUDDHIST_YEARS,
    DAY,
    FIRST_SHORT_YEAR,
    MINUTE,
    DateOrder,
    ParsedDate,
    Resolution,
    gregorian,
    is_date,
    is_date_object,
    not_a_date,
    parse_date,
    split_heading,
    text_of,
)
from sabl_core.errors import Notice, SablError
from sabl_core.numerics.arrays import BoolArray, IntArray

_FULL_YEAR = re.compile(r"(?<![\d.:+])\d{4}(?!\d)|(?<=\.)\d{4}(?= |$)")
_MONTH = re.compile(r"[12]\d{3}-\d\d")
_DAY_OR_TIME = re.compile(r"[12]\d{3}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?")
_STORED = re.compile(r"\d{4}-\d\d-(\d\d)")
_TYPED = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-]\d\d")
_ARRAYS = ("moments", "resolutions", "is_month", "is_iso_week", "has_offset", "offsets")


class DateSource(NamedTuple):
    """Where some dates came from, in the words of a message."""

    place: Callable[[int], str] = "series.dates[{}]".format
    field: str | None = None
    """That of a refusal, if not the place itself."""
    on_repeats: str = "Keep one value for each period."

    def refusal(self, code: str, row: int, message: str) -> SablError:
        """`message` has `{}` for the place."""
        place = self.place(int(row))
        return SablError(code, message.replace("{}", place, 1), self.field or place)


@dataclass(frozen=True, kw_only=True, eq=False)
class Dates:
    """What each of some dates says, as in `ParsedDate`."""

    moments: IntArray
    resolutions: IntArray
    is_month: BoolArray
    is_iso_week: BoolArray
    has_offset: BoolArray
    offsets: IntArray
    is_year_inferred: bool = False
    """Whether years were completed or carried down, in a way that is safe only in order."""
    zone: str | None = None
    """That which the dates themselves are in."""
    shows_offsets: bool = True
    """False where they say nothing of the local clock, as with Unix times, or never change."""

    @classmethod
    def of(cls, parsed: Sequence[ParsedDate]) -> "Dates":
        table = np.fromiter(chain.from_iterable(parsed), np.int64).reshape(
            -1, len(ParsedDate._fields)
        )
        moments, resolutions, is_month, is_iso_week, _, has_offset, offsets = table.T
        return cls(
            moments=moments,
            resolutions=resolutions,
            is_month=is_month > 0,
            is_iso_week=is_iso_week > 0,
            has_offset=has_offset > 0,
            offsets=offsets,
        )

    @classmethod
    def concatenate(cls, parts: Sequence["Dates"]) -> "Dates":
        arrays: Any = {name: np.concatenate([vars(p)[name] for p in parts]) for name in _ARRAYS}
        return replace(parts[0], **arrays, is_year_inferred=any(p.is_year_inferred for p in parts))

    @property
    def minutes(self) -> IntArray:
        return self.moments // MINUTE

    @property
    def instants(self) -> IntArray:
        """In UTC, where that is known."""
        return self.moments - self.offsets

    def equals(self, other: "Dates") -> bool:
        return all(np.array_equal(own, vars(other)[name]) for name, own in vars(self).items())

    def take(self, indexes: IntArray) -> "Dates":
        return replace(self, **{name: vars(self)[name][indexes] for name in _ARRAYS})


def read_dates(
    column: Any, clues: Clues, order: DateOrder | None, source: DateSource
) -> tuple[Dates, list[Notice]]:
    """A list, an array, an index or a column of dates in any form. Each must be one."""
    if (plain := _plain(column, clues)) is not None:
        return plain, []
    items = _items(column)
    texts, notation = list(map(text_of, items)), None
    if not is_date_object(items[0]):
        if split_heading(texts[0])[1]:
            texts = [split_heading(text)[0] for text in texts]
        notation = notation_of(list(dict.fromkeys(texts)), clues)
    spelt, name = (notation.spelt(texts), notation.name) if notation else (texts, None)
    dates, notices = parse_dates(spelt, name, order, source)
    if (is_bad := dates.resolutions == Resolution.NONE).any():
        row = int(is_bad.argmax())
        raise not_a_date(texts[row], source.place(row))
    if name and not is_date(texts[0]):
        notices.append(Notice("dates_from_numbers", f"The dates are taken as {name}."))
    if getattr(items[0], "tzinfo", None):
        dates = replace(dates, zone=zone_of(items[0]), shows_offsets=bool(np.ptp(dates.offsets)))
    return dates, notices


def zone_of(value: Any) -> str | None:
    """The name of a time's zone, as zoneinfo or pytz holds it."""
    zone = getattr(value, "tzinfo", None)
    return getattr(zone, "key", None) or getattr(zone, "zone", None)


def holds_dates(column: Any, clues: Clues) -> bool:
    """Whether a column that may be anything holds dates."""
    first = next(iter(column), None)
    if is_date_object(first) or is_date(split_heading(text_of(first))[0]):
        return True
    return notation_of(list(dict.fromkeys(map(text_of, _items(column)))), clues) is not None


def has_days_in_a_row(texts: Any) -> bool:
    orders: tuple[DateOrder, ...] = ("dmy", "mdy")
    readings = ({parse_date(text, order).moment for text in texts} for order in orders)
    return any(start + DAY in reading for reading in readings for start in reading)


def parse_dates(
    texts: Any, notation: str | None, order: DateOrder | None, source: DateSource
) -> tuple[Dates, list[Notice]]:
    """A date for each text, or `Resolution.NONE`. They were spelt out from any `notation`."""
    seen: dict[str, int] = {}
    codes = np.fromiter((seen.setdefault(text, len(seen)) for text in texts), np.int64, len(texts))
    of_distinct = source._replace(place=lambda index: source.place(int(np.argmax(codes == index))))
    distinct, notices = _in_gregorian(with_annual_codes(list(seen)))
    _refuse_half_converted(distinct, of_distinct)
    parsed = _in_likeliest_order(distinct, order, of_distinct)
    dates = Dates.of(parsed)
    dated = dates.moments[dates.resolutions != Resolution.NONE]
    if 2 * sum(each.has_short_year for each in parsed) > len(dated):
        span = f"{FIRST_SHORT_YEAR} to {FIRST_SHORT_YEAR + 99}"
        notices.append(Notice("century_assumed", f"Years of two digits are taken as {span}."))
        dates = replace(dates, is_year_inferred=bool(np.ptp(dated) > 50 * 365 * DAY))
    # In 04:00-05:00, what looks like an offset is the end of the hour if it moves with the hour.
    ends = dates.moments[dates.has_offset], dates.offsets[dates.has_offset]
    if len(np.unique(ends[1])) > 3 and np.ptp((ends[0] + ends[1]) % DAY) == 0:
        dates = replace(dates, has_offset=dates.has_offset & False, offsets=dates.offsets * 0)
    return replace(dates.take(codes), shows_offsets=notation != UNIX), notices


def _plain(column: Any, clues: Clues) -> Dates | None:
    """What NumPy holds or reads as it is. Most dates come so, and this is far quicker."""
    is_month = False
    if not (isinstance(getattr(column, "dtype", None), np.dtype) and column.dtype.kind == "M"):
        if not isinstance(column, list) or set(map(type, column)) != {str}:
            return None
        is_month = clues.unit in (None, "m") and all(map(_MONTH.fullmatch, column))
        if not (is_month or all(map(_DAY_OR_TIME.fullmatch, column))):
            return None
    try:
        times = np.asarray(column, "datetime64[us]")
    except ValueError:
        return None
    if not times.max() < np.datetime64(str(BUDDHIST_YEARS.start)):  # Nor is it so with a NaT.
        return None
    alike = Dates.of([ParsedDate(0, is_month=is_month)]).take(np.zeros(len(times), np.int64))
    return replace(alike, moments=times.astype(np.int64))


def _items(column: Any) -> list[Any]:
    return list(column.to_pylist() if hasattr(column, "to_pylist") else column)


def _in_gregorian(texts: list[str]) -> tuple[list[str], list[Notice]]:
    """Years are Buddhist if all but a title's or a footer's are."""
    some = texts[:: len(texts) // 50 + 1]
    years = [int(found[0]) for found in map(_FULL_YEAR.search, some) if found]
    if sum(year in BUDDHIST_YEARS for year in years) <= 0.8 * len(years):
        return texts, []
    notice = Notice("buddhist_years", "The years are taken as Buddhist, so 2555 is 2012.")
    return [_FULL_YEAR.sub(lambda y: f"{gregorian(int(y[0])):04}", t) for t in texts], [notice]


def _in_likeliest_order(
    texts: list[str], order: DateOrder | None, source: DateSource
) -> list[ParsedDate]:
    """That which gives the most dates or, of several, the only one that spaces them evenly."""
    orders = [order] if order else get_args(DateOrder)
    readings = [[parse_date(text, orders[0]) for text in texts]]
    for other in orders[1:]:
        # Only a date of three numbers that does not open with a full year can depend on the order.
        reading = [
            parsed if text[:4].isdecimal() else parse_date(text, other)
            for text, parsed in zip(texts, readings[0], strict=True)
        ]
        if reading != readings[0]:
            readings.append(reading)
    counts = [sum(each.resolution != Resolution.NONE for each in reading) for reading in readings]
    readings = [r for r, count in zip(readings, counts, strict=True) if count == max(counts)]
    if len(readings) == 1:
        return readings[0]
    fine = ([e.moment for e in reading if e.resolution == Resolution.FINE] for reading in readings)
    even = [r for r, moments in zip(readings, fine, strict=True) if is_even(np.array(moments))]
    if len(even) == 1:
        return even[0]
    row = next(row for row, each in enumerate(readings[0]) if each != readings[1][row])
    raise source.refusal(
        "ambiguous_date",
        row,
        f"The date {texts[row][:40]!r} in {{}} can be read with its day first or its month first, "
        "and the spacing of the dates does not settle it. Set `date_order` to dmy, mdy or ymd.",
    )


def _refuse_half_converted(texts: list[str], source: DateSource) -> None:
    """A spreadsheet that expects the other order takes 5/1 for May, and leaves 13/1 as text."""
    typed = {row: match for row, match in enumerate(map(_TYPED.match, texts)) if match}
    if not typed or not all(max(map(int, match.groups())) > 12 for match in typed.values()):
        return
    stored_days = {int(match[1]) for match in map(_STORED.match, texts) if match}
    if len(stored_days) >= 3 and max(stored_days) <= 12:
        raise source.refusal(
            "ambiguous_date",
            min(typed),
            f"Only the dates after the 12th are written like {texts[min(typed)][:40]!r} in {{}}, "
            "so a spreadsheet has probably swapped day and month in the others. Send the data as "
            "it was before it was opened.",
        )
