"""Dates that are written as numbers. No cell shows what it means, but the column as a whole may."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, timedelta
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from sabl_core.dates import words
from sabl_core.dates.spacing import LENGTHS, as_datetimes, frequency_of, is_even, usual_step
from sabl_core.dates.text import (
    DAY,
    EPOCH,
    FLAG,
    HOUR,
    MINUTE,
    NO_DATE,
    SEASONS_A_YEAR,
    Resolution,
    gregorian,
    parse_date,
    unit_named,
)
from sabl_core.dates.timeline import IN_MONTHS, USUAL_PERIOD, Frequency
from sabl_core.numerics.arrays import IntArray

UNIX = "Unix times"
_SERIALS = "spreadsheet day numbers"
_DIGITS = "year, month and day"

_YEAR = r"(?P<year>(?:1[6-9]|2[015])\d\d)"
_YEAR_AND_NUMBER = (
    re.compile(rf"\D*{_YEAR}(?P<mark>\D*)(?P<number>\d{{1,3}})\D*"),
    re.compile(rf"\D*(?P<number>\d{{1,3}})(?P<mark>\D*){_YEAR}\D*"),
)
_NOT_A_YEAR = re.compile(r"(?![12]\d{3}$)\D*\d")
_ANNUAL_CODE = re.compile(r"(\d{4})[-/:]?(?:13|00)")
_LONGEST = 40
_COUNTS = SEASONS_A_YEAR | {"w": 53, "d": 366}
_PARTS = "month bimester quarter third half week day period"
_NAMES = {unit: f"year and {part}" for unit, part in zip("mbqchwdp", _PARTS.split(), strict=True)}
# Words that name one unit or another, by the language: a kwartaal or a Kalenderwoche, SDMX's third
# or a trimestre, a semester or a semaine.
_SENSES = {"kw": "qw", "t": "cq", "s": "hw"}
_SENSED = re.compile(rf"(?<![a-z])({'|'.join(_SENSES)})(?![a-z])", re.I)
_TELLING = {"fy", "fiscal", *words.MONTH_NUMBERS, *words.ROMAN}.union(*words.UNITS.values())


class Notation(NamedTuple):
    name: str
    spell: Callable[[str], str | None]
    """A cell as text that `parse_date` reads, if it is in this notation."""

    def spelt(self, cells: Iterable[str]) -> list[str]:
        spell = cache(self.spell)  # A long table repeats each date for every series.
        return [spell(cell) or cell for cell in cells]


class Clues(NamedTuple):
    """What is known of a column, beside its cells."""

    frequency: Frequency | None = None
    period: int | None = None
    headings: frozenset[str] = frozenset()
    is_certain: bool = False
    """Whether the user said that it holds the dates."""
    counts_from_1904: bool = False

    @property
    def is_named(self) -> bool:
        return self.is_certain or bool(self.headings & (words.DATE | words.DAY))

    @property
    def unit(self) -> str | None:
        """What numbered seasons count, according to the options."""
        period = USUAL_PERIOD[self.frequency] if self.frequency else self.period
        units = {count: unit for unit, count in SEASONS_A_YEAR.items()} | {52: "w"}
        return "d" if self.frequency in ("daily", "business-daily") else units.get(period or 0)


def notation_of(distinct: list[str], clues: Clues) -> Notation | None:
    """The first notation in which nearly all of the `distinct` cells are evenly spaced dates."""
    # Years may stand among the months, for their totals.
    cells = list(filter(_NOT_A_YEAR.match, distinct))
    some = cells[:: len(cells) // 20 + 1]
    for notation in _notations(cells, some, clues):
        if _mostly(notation.spell, some) and _gives_dates(notation, cells, distinct, clues):
            return notation
    # A word of two senses needs settling even among other dates: 2020KW01 beside 2020MM01.
    few = list(filter(_SENSED.search, cells))
    return notation_of(few, clues) if 0 < len(few) < len(cells) else None


def with_annual_codes(texts: list[str]) -> list[str]:
    """A month 13 or 00 stands for its whole year, if it recurs. Once only, it is a slip."""
    years = {text: match[1] for text in texts if (match := _ANNUAL_CODE.fullmatch(text))}
    return [years.get(text, text) for text in texts] if len(set(years.values())) > 1 else texts


def _mostly(test: Callable[[str], object], cells: list[str]) -> bool:
    return 2 * sum(map(bool, map(test, cells))) > len(cells)


def _notations(cells: list[str], some: list[str], clues: Clues) -> Iterator[Notation]:
    def of(name: str, pattern: str, spell: Callable[[re.Match[str]], str]) -> Notation:
        # The p of a provisional figure, or the r of a revised one, is passed over.
        find = re.compile(pattern, re.ASCII).fullmatch
        return Notation(name, lambda cell: (m := find(cell.strip("prPR* "))) and spell(m))

    yield of(_DIGITS, _YEAR + r"(\d\d)(\d\d)(?:[T _]?(\d\d):?(\d\d)?:?(\d\d)?(Z)?)?", _digits)
    for pattern in _YEAR_AND_NUMBER:
        find = partial(_counted, pattern, clues.frequency is not None)
        if _mostly(find, some) and (notation := _year_and_number(find, cells, clues)):
            yield notation
    yield of(_NAMES["q"], _YEAR + r"[ .]+([1-4])/4", lambda m: f"{m[1]}-q{m[2]}")  # As in Korea.
    yield of("month and year", r"(\d\d?)[/-](\d\d)", lambda m: _short_month(m[1], m[2]))
    yield of("year and month", r"(\d\d)[/-](\d\d?)", lambda m: _short_month(m[2], m[1]))
    yield of("Taiwan's year and month", r"(1[0-4]\d)[/M](\d\d)", lambda m: f"{m[1]}年{m[2]}月")
    yield of("fractions of a year", _YEAR + r"(?:[.,](\d+))?", _fraction_of_year)
    zero = datetime(1904, 1, 1) if clues.counts_from_1904 else datetime(1899, 12, 30)
    yield of(_SERIALS, r"[1-7]?\d{4}(?:[.,](\d+))?", partial(_serial, zero))
    # The longest count says whether they are seconds, or thousandths, millionths or billionths.
    counts = filter(str.isdecimal, (cell.lstrip("-").partition(".")[0] for cell in some))
    thousands, rest = divmod(max(map(len, counts), default=0) - 9, 3)
    if 0 <= thousands <= 3 and rest < 2:
        yield of(UNIX, rf"-?\d{{1,{10 + 3 * thousands}}}(\.\d+)?", partial(_unix_time, thousands))


def _gives_dates(notation: Notation, cells: list[str], distinct: list[str], clues: Clues) -> bool:
    texts = with_annual_codes([text for text in map(notation.spell, distinct) if text])
    dates = [parse_date(text, "ymd") for text in texts]
    finer = [found for found in dates if found.resolution != Resolution.YEAR]
    moments = np.array([found.moment for found in finer if found != NO_DATE], dtype=np.int64)
    figures = sum(cell[0].isdigit() or cell[0] == "-" for cell in cells)
    wanted = max(0.9 * (figures - len(dates) + len(finer)), 0.9 * len(finer), 1)
    if len(moments) < wanted:
        return False
    if clues.is_certain and (len(cells) < 3 or notation.name in (_DIGITS, UNIX)):
        return True
    frequency, turns = frequency_of(moments), np.sign(np.diff(moments))
    if len(moments) < 3 or not is_even(moments):
        return False
    if notation.name == _SERIALS and frequency in (None, "daily") and moments.min() < 0:
        return False  # Any counter steps by one.
    if frequency is None and notation.name not in (_DIGITS, _SERIALS, UNIX, _NAMES["p"]):
        return False
    if clues.is_named or notation.name == _DIGITS:
        return True
    # Values in no order may fill a range of day numbers, but not one of any other notation.
    is_whole = len(moments) >= 24 and np.diff(np.sort(moments)).max() < 1.5 * usual_step(moments)
    if abs(turns.sum()) < 0.9 * len(turns) and (notation.name == _SERIALS or not is_whole):
        return False
    if frequency is None:
        return notation.name != _SERIALS and not (moments % MINUTE).any()
    return notation.name not in (_SERIALS, UNIX) or _keep_to_the_calendar(moments, frequency)


def _keep_to_the_calendar(moments: IntArray, frequency: Frequency) -> bool:
    """Values too can rise by about thirty at a time."""
    if LENGTHS[frequency] < HOUR:
        return moments.min() > 0 and not (moments % LENGTHS[frequency]).any()
    if frequency != "hourly" and len(np.unique(moments % DAY // HOUR)) > 2:
        return False
    # A week around the month's end lies within a month once it is moved on by a fortnight.
    days = (as_datetimes(moments + lead * DAY, "D") for lead in (0, 14))
    into_month = ((each - each.astype("datetime64[M]")).astype(np.int64) for each in days)
    return frequency not in IN_MONTHS or any(np.ptp(each) <= 7 for each in into_month)


class _Counted(NamedTuple):
    year: int
    digits: str
    mark: str
    words: set[str]


def _counted(pattern: re.Pattern[str], takes_any_word: bool, cell: str) -> _Counted | None:
    """A year and a number, unless a word beside them says what the number counts."""
    text = words.fold(cell[:_LONGEST])
    # The (1) of 2020(1) is a footnote, unless a frequency says that something must count.
    match = pattern.fullmatch(FLAG.sub("", text)) or (takes_any_word and pattern.fullmatch(text))
    if len(cell) > _LONGEST or not match:
        return None
    said = set(words.WORD.findall(match[0])) - {"p", "r"}
    if (others := said - _SENSES.keys()) and (others & _TELLING or not takes_any_word):
        return None
    return _Counted(int(match["year"]), match["number"], match["mark"], said)


def _year_and_number(
    find: Callable[[str], _Counted | None], cells: list[str], clues: Clues
) -> Notation | None:
    found = list(filter(None, map(find, cells)))
    is_padded = any(each.digits[0] == "0" for each in found)
    width = max(len(each.digits) for each in found) if is_padded else 1
    is_decimal = found[0].mark in (".", ",") and cells[0][:4].isdecimal()

    def number(counted: _Counted) -> int:
        """A spreadsheet drops the last zero of 2020.10."""
        return int(counted.digits.ljust(width if is_decimal else 1, "0"))

    is_like_month = not is_decimal and all((len(e.digits), len(e.mark)) == (2, 1) for e in found)
    unit = _unit({(e.year, number(e)) for e in found}, found[0].words, is_like_month, clues)

    def spell(cell: str) -> str | None:
        if (counted := find(cell)) is None or counted.words != found[0].words:
            return None
        year, count = counted.year, number(counted)
        if unit in "dp":  # Parts of a year that have no frequency are spread evenly over it.
            days = (count - 1) * 365 // (clues.period if unit == "p" and clues.period else 365)
            day = date(year := gregorian(year), 1, 1) + timedelta(days)
            return str(day) if day.year == year else None
        return f"{year}-{count:02}" if unit == "m" else f"{year}-{unit}{count}"

    return Notation(_NAMES[unit], spell) if unit else None


def _unit(pairs: set[tuple[int, int]], said: set[str], is_like_month: bool, clues: Clues) -> str:
    """What the numbers count: as the options say, or as they show by where they start again."""
    numbers = sorted(number for _, number in pairs)
    highest, has_years = numbers[-1], len({year for year, _ in pairs}) > 1
    runs_on = 3 * sum((year, number + 1) in pairs for year, number in pairs) >= len(pairs)
    given = clues.unit if clues.frequency or has_years else None
    if senses := next((_SENSES[word] for word in said if word in _SENSES), None):
        if given and given in senses:
            return given
        return senses[highest > _COUNTS[senses[0]]] if has_years else ""
    is_finer = numbers[4 * len(numbers) // 5] > 13  # One such number is a slip.
    # 2020-01 to 2020-12, year after year, are months, and so are 2020-01 and 2020-04.
    skips = not runs_on and (is_like_month or len(pairs) > 1)
    are_months = not is_finer and (skips or (is_like_month and has_years and given in ("w", "d")))
    if given and highest <= _COUNTS[given] and not are_months:
        return given
    if has_years and highest == clues.period and not clues.frequency:
        return "p"
    if is_finer:
        unit = "w" if highest <= _COUNTS["w"] else "d"
        return unit if runs_on and (highest >= _COUNTS[unit] - 1 or not has_years) else ""
    is_named = unit_named(set(clues.headings)) in ("q", "h")
    if has_years and runs_on and highest in (2, 4) and (is_named or not is_like_month):
        return "m" if clues.frequency == "monthly" else "q" if highest == 4 else "h"
    return "" if numbers[0] == 0 and 12 not in numbers else "m"


def _digits(match: re.Match[str]) -> str:
    year, month, day, hour, minute, second, zone = match.groups("")
    time = hour and f" {hour}:{minute or '00'}:{second or '00'}{zone}"
    return f"{gregorian(int(year))}-{month}-{day}{time}"


def _short_month(month: str, year: str) -> str:
    return f"{words.ENGLISH_MONTHS[int(month) - 1]} {year}" if 1 <= int(month) <= 12 else "?"


def _fraction_of_year(match: re.Match[str]) -> str:
    months = 12 * float(f"0.{match[2] or 0}")
    return f"{match[1]}-{round(months) + 1:02}" if abs(months - round(months)) < 0.07 else "?"


def _serial(zero: datetime, match: re.Match[str]) -> str:
    """Two decimals cannot tell the minute, nor five the second."""
    decimals = len(match[1] or "")
    unit = 3600 if decimals <= 2 else 60 if decimals <= 5 else 1
    seconds = unit * round(86_400 * float(match[0].replace(",", ".")) / unit)
    return str(zero + timedelta(seconds=seconds))


def _unix_time(thousands: int, match: re.Match[str]) -> str:
    return f"{EPOCH + timedelta(seconds=float(match[0]) / 1000**thousands)}Z"
