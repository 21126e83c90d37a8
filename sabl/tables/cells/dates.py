"""One cell as a date, or as a season without a year."""

import re
from datetime import date
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from sabl.tables.cells import words
from sabl.tables.cells.years import FIRST_YEAR, FLAG, LAST_YEAR, full_year, with_gregorian_year
from sabl.tables.options import DateOrder
from sabl_core.clock import MINUTES_IN_DAY


class Resolution(IntEnum):
    """The span that a date names. `FINE` is a month or less, which the spacing tells apart."""

    FINE = 0
    BIMESTER = 1
    QUARTER = 2
    FOUR_MONTHS = 3
    HALF = 4
    YEAR = 5
    NONE = 6


class ParsedDate(NamedTuple):
    minutes: int
    """When the span begins on its own clock, counted from 1970."""
    resolution: Resolution
    has_short_year: bool = False
    is_iso_week: bool = False
    has_offset: bool = False
    offset: int = 0
    """The minutes by which its clock is ahead of UTC."""


NO_DATE = ParsedDate(0, Resolution.NONE)
SEASONS_A_YEAR = {"m": 12, "b": 6, "q": 4, "c": 3, "h": 2}
"""By the letter of each unit: months, bimesters, quarters, four months and halves."""

_EPOCH = date(1970, 1, 1).toordinal()
_LONGEST = 60
_TIME = re.compile(
    r"[t ,]+(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::\d\d(?:\.\d+)?)? ?(?P<half>[ap]m)?"
    r" ?(?P<zone>z|utc|(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?$"
)
_LETTER = re.compile(r"[^\W\d_]")
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th", "er", "e", "eme", "o", "г", "p", "期"}
_FILLERS |= {"月", "月份", "日", "월", "일"}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? (?=.*\d.*\D\d)")
_NUMBERED_MONTHS = re.compile(r"(?<!\d)(?:(\d\d?)[月월]? ?[-~〜] ?)?(\d\d?) ?[月월]份?(?! ?\d)")
_UNITS = {
    "m": words.MONTH,
    "b": words.BIMESTER,
    "q": words.QUARTER,
    "c": words.FOUR_MONTHS,
    "h": words.HALF,
    "w": words.WEEK,
}
_RESOLUTION_OF_UNIT = dict(zip(SEASONS_A_YEAR, Resolution, strict=False))

# A cell's shape has a letter for each token: Y for four digits, N for one or two, M for a month's
# name, R for a Roman quarter, and the letter of its unit for a word such as "quarter". Each shape
# maps to the meaning of its numbers: year, month, day, or the nth of the unit.
_MEANINGS = {
    **dict.fromkeys(["YN", "YM", "NM"], "ym"),
    **dict.fromkeys(["NY", "MY", "MN", "MUY"], "my"),
    **dict.fromkeys(["YNN", "YMN"], "ymd"),
    **dict.fromkeys(["NMY", "NMN"], "dmy"),
    **dict.fromkeys(["MNY", "MNN"], "mdy"),
    **dict.fromkeys(["YUN", "YNU", "YUR", "YRU", "YR"], "yn"),
    **dict.fromkeys(["UNY", "NUY", "URY", "RUY", "RY", "UNN"], "ny"),
    "Y": "y",
}


def parse_date(cell: str, order: DateOrder) -> ParsedDate:
    """The date in `cell`, or `NO_DATE`. `order` applies only where the cell leaves it open."""
    if len(cell) > _LONGEST or is_decimal(cell):
        return NO_DATE
    text, minute, offset = _without_time(_WEEKDAY.sub("", with_gregorian_year(words.fold(cell))))
    shape, numbers, unit = _tokens(text.removesuffix("jj00"))  # A whole year, in Dutch tables.
    meaning: str | None
    if shape in ("NNY", "NNN"):
        meaning = None if (shape, order) == ("NNY", "ymd") else order
    elif shape == "NUN":  # 1Q20 or 20Q1.
        meaning = "ny" if re.match(r"\d\D", text) else "yn"
    else:
        meaning = _MEANINGS.get(shape)
    if meaning is None:
        return NO_DATE
    parts = dict(zip(meaning, numbers, strict=True))
    is_short = "Y" not in shape
    if is_short:
        parts["y"] = full_year(parts["y"])
    try:
        day, resolution = _first_day(parts, unit)
    except ValueError:
        return NO_DATE
    minutes = MINUTES_IN_DAY * (day.toordinal() - _EPOCH) + minute
    is_week = unit == "w" and "n" in parts
    return ParsedDate(minutes, resolution, is_short, is_week, offset is not None, offset or 0)


def is_date(cell: str) -> bool:
    """Whether `cell` is a date finer than a year, with its day first or its month first."""
    return (
        parse_date(cell, "dmy").resolution < Resolution.YEAR
        or parse_date(cell, "mdy").resolution < Resolution.YEAR
    )


@lru_cache(maxsize=1024)
def parse_season(cell: str) -> str | None:
    """A season without its year, as the letter of its unit and its number: `m3`, `q1` or `h2`."""
    if len(cell) > _LONGEST or not _LETTER.search(cell):
        return None
    shape, numbers, unit = _tokens(words.fold(cell))
    if shape == "M":
        return f"m{numbers[0]}"
    if shape not in ("UN", "NU", "UR", "RU", "R") or unit not in SEASONS_A_YEAR:
        return None
    is_annual = (unit, numbers[0]) == ("m", 13)
    return f"{unit}{numbers[0]}" if 1 <= numbers[0] <= SEASONS_A_YEAR[unit] or is_annual else None


def parse_count(cell: str) -> int | None:
    """A small number that may count seasons, days or hours, in Arabic or Roman numerals."""
    return int(cell) if re.fullmatch(r"[0-5]?\d", cell) else words.ROMAN.get(cell.lower())


def unit_named(terms: set[str]) -> str | None:
    """The letter of the unit that one of these words names."""
    return next((unit for unit, names in _UNITS.items() if terms & names), None)


def is_decimal(cell: str) -> bool:
    """Whether `cell` is a plain number with a fraction or a sign, such as 2020.01."""
    return re.fullmatch(r"[+-][\d.,]+|\d+[.,]\d+(?: ?\(?[a-z*]{1,2}\)?)?", cell) is not None


def _without_time(text: str) -> tuple[str, int, int | None]:
    """The text before any time, the minutes since midnight, and the offset from UTC."""
    time = _TIME.search(text)
    if time is None or int(time["hour"]) > 24:
        return text, 0, None
    hour = int(time["hour"])
    if time["half"]:
        hour = hour % 12 + (12 if time["half"] == "pm" else 0)
    ahead = 60 * int(time["hours"] or 0) + int(time["minutes"] or 0)
    offset = (-ahead if time["sign"] == "-" else ahead) if time["zone"] else None
    return text[: time.start()], 60 * hour + int(time["minute"]), offset


def _tokens(text: str) -> tuple[str, list[int], str]:
    """The shape of `text`, its numbers, and the unit that they count."""
    if not text.isascii():
        text = _NUMBERED_MONTHS.sub(_month_names, re.sub("[年년第](?!度)", " ", text))
    shape, numbers, unit = "", [], "q"
    for token in re.findall(r"\d+|[^\W\d_]+", FLAG.sub("", text)):
        if token.isdecimal():
            is_year = len(token) == 4 and FIRST_YEAR <= int(token) <= LAST_YEAR
            shape += "Y" if is_year else "N" if len(token) <= 2 else "?"
            numbers.append(int(token))
        elif token in words.MONTH_NUMBERS:
            shape += "M"
            numbers.append(words.MONTH_NUMBERS[token])
        elif token in words.ROMAN:
            shape += "R"
            numbers.append(words.ROMAN[token])
        elif token not in _FILLERS:
            named = unit_named({token})
            shape, unit = shape + ("U" if named else "?"), named or unit
    if unit == "w" and "R" in shape:  # "kw" is a German week, but a Polish quarter.
        unit = "q"
    if "MM" in shape and "?" not in shape:  # Jan-Mar is a quarter.
        at = shape.index("MM")
        first, last = numbers[at : at + 2]
        months = last - first + 1
        units = {12 // count: letter for letter, count in SEASONS_A_YEAR.items() if count < 12}
        # The year to date, such as Jan-Sep, is left out as the whole year is.
        if (months in units and last % months == 0) or first == 1 < last:
            numbers[at : at + 2] = [last // months]
            shape, unit = shape.replace("MM", "R"), units.get(months, "y")
    return shape, numbers, unit


def _month_names(match: re.Match[str]) -> str:
    """1月 as January, and 1-3月 as January to March."""
    numbers = [int(number) for number in match.groups() if number]
    return "".join(f" {words.ENGLISH_MONTHS[n - 1]} " if 1 <= n <= 12 else " x " for n in numbers)


def _first_day(parts: dict[str, int], unit: str) -> tuple[date, Resolution]:
    year = parts["y"]
    if "m" in parts:
        return date(year, parts["m"], parts.get("d", 1)), Resolution.FINE
    # The Bureau of Labor Statistics calls a year's average its thirteenth month.
    if "n" not in parts or unit == "y" or (unit, parts["n"]) == ("m", 13):
        return date(year, 1, 1), Resolution.YEAR
    if unit == "w":
        return date.fromisocalendar(year, parts["n"], 1), Resolution.FINE
    month = 12 // SEASONS_A_YEAR[unit] * (parts["n"] - 1) + 1
    return date(year, month, 1), _RESOLUTION_OF_UNIT[unit]
