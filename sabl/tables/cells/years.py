"""A year within a cell: Gregorian or of an era, calendar or financial, alone or in a heading."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from sabl.tables.cells import words

FIRST_YEAR, LAST_YEAR = 1000, 2999
FIRST_SHORT_YEAR = 1945
"""A year of two digits lies in the hundred years from this one."""
FLAG = re.compile(r"(?: ?[(\[](?:[a-z]{1,4}|note ?\d+|\d)[)\]]| [pre]|\*)+$", re.I)
"""What may follow a date, to say that it is provisional or has a footnote."""

# The year before each era's first: Japan's, and Taiwan's.
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_ERAS |= {"s": 1925, "h": 1988, "r": 2018, "民國": 1911, "民国": 1911, "": 1911}
_ERA_YEAR = re.compile(
    # A letter or a bare number could be much else, so it needs a mark after the year.
    r"(明治|大正|昭和|平成|令和|民[國国]|^[shr](?=\d\d?[年.]|元)|^(?=1\d\d ?年))"
    r" ?(\d{1,3}|元)(?!\d)",
    re.I,
)
_YEAR = re.compile(
    r"(?<![\d.,])(?:fy ?)?(?P<year>\d{4})(?:\.0+)?"
    r"(?: ?[-–/] ?(?P<next>\d{4}|\d\d))? ?(?P<word>年度|[年년])?(?![.,]?\d)",
    re.I,
)
_BARE_YEAR = re.compile(r"(\d\d?)(?: ?年度?(.*))?")
_SHORT_FINANCIAL = re.compile(r"\bfy ?(\d\d)(?=[-–/]\d\d\b)", re.I)
_LONGEST = 200
_YEARS_IN_HEADINGS = range(1800, 2200)


class YearLabel(NamedTuple):
    year: int
    is_financial: bool = False
    """Whether it runs on into the next calendar year, as 2019-20 does."""
    rest: str = ""
    """What else the cell says."""


def full_year(short: int) -> int:
    return FIRST_SHORT_YEAR + (short - FIRST_SHORT_YEAR) % 100


def with_gregorian_year(text: str) -> str:
    """平成27年 as 2015年."""
    if (match := _ERA_YEAR.search(text)) is None:
        return text
    year = _ERAS[match[1].lower()] + (1 if match[2] == "元" else int(match[2]))
    if str(year) in text:  # It is given both ways.
        return re.sub(r"\( ?\)", "", text.replace(match[0] + "年", "").replace(match[0], ""))
    return f"{text[: match.start()]}{year}{text[match.end() :].replace('.', '-')}"


@lru_cache(maxsize=4096)
def find_year(cell: str) -> YearLabel | None:
    """The one year that `cell` names. FY2020 is none, since it may begin or end in 2020.

    Nor is the base of an index, or an amount.
    """
    text = with_gregorian_year(unicodedata.normalize("NFKC", cell[:_LONGEST].rstrip("¹²³⁴⁵⁾")))
    text = _SHORT_FINANCIAL.sub(lambda short: f"FY{full_year(int(short[1]))}", text)
    found = list(_YEAR.finditer(text))
    if len(found) != 1 or re.search(r"= ?100|^[-+−$€£]|%$", text):
        return None
    match = found[0]
    year, is_financial = int(match["year"]), bool(match["next"]) or match["word"] == "年度"
    if match["next"] and int(match["next"]) not in (year + 1, (year + 1) % 100):
        return None
    rest = FLAG.sub("", f"{text[: match.start()].rstrip('_ ')} {text[match.end() :]}".rstrip())
    rest = " ".join(re.sub(r"\( ?\)", "", rest).strip(" ,:;_-/").split())
    if words.term(rest) in words.YEAR | {"", "cy", "p", "r", "e"}:
        rest = ""
    is_in_range = year in _YEARS_IN_HEADINGS if rest else FIRST_YEAR <= year <= LAST_YEAR
    if not is_in_range or (words.FINANCIAL.search(text.lower()) and not is_financial):
        return None
    return YearLabel(year, is_financial, rest)


def parse_year(cell: str) -> int | None:
    """The year of a cell that holds nothing else."""
    label = find_year(cell)
    return label.year if label and not label.rest else None


def find_years(cells: list[str]) -> list[YearLabel | None]:
    """The year of each cell of a column. After 平成27年, a bare 28 goes on in that era."""
    labels: list[YearLabel | None] = []
    known: dict[str, YearLabel | None] = {"": None, **_years_beside_a_base(cells)}
    last, count = None, 0
    for cell in cells:
        if cell not in known:
            known[cell] = find_year(cell)
        label = known[cell]
        if label and not cell.isdecimal() and (era := _ERA_YEAR.search(cell)):
            last, count = label, 1 if era[2] == "元" else int(era[2])
        elif last and (bare := _BARE_YEAR.fullmatch(cell)) and int(bare[1]) - count in (0, 1):
            year, count = last.year + int(bare[1]) - count, int(bare[1])
            label = last = YearLabel(year, last.is_financial, (bare[2] or "").strip())
        labels.append(label)
    return labels


def _years_beside_a_base(cells: list[str]) -> dict[str, YearLabel]:
    """Of two years in each heading, the one that never changes is a base: Index (2015=100) 2019."""
    parts = (re.split(r"(?<![\d.,])([12]\d{3})(?!\d)", cell) for cell in dict.fromkeys(cells))
    headings = [each for each in parts if len(each) == 5 and re.search(r"[^\W\d]|=", "".join(each))]
    changing = [at for at in (1, 3) if len({each[at] for each in headings}) > 1]
    return {
        "".join(each): YearLabel(int(each[at]), rest=" ".join("".join(rest).strip(" ,").split()))
        for at in (changing if len(changing) == 1 else ())
        for each in headings
        if (rest := each[:at] + each[at + 1 :])
    }
