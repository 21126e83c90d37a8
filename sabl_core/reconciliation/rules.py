"""What a set of series must meet, as its user writes it: a rule to a line."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, cast

from sabl_core.errors import SablError
from sabl_core.series import LARGEST_VALUE

_OfSeries = Literal["hold", "weight", "quarters", "adjusted"]
Kind = Literal["identity", "derive", "sum", "mean", "end", "tolerance", _OfSeries]

_NUMBER = r"(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_HEAD = re.compile(
    r"(derive|hold|weight|quarters|adjusted|tolerance)\s*+:|(sum|mean|end)\s++(\d[^:]*+):", re.I
)
# A hyphen within a word is part of a name, and one after a space subtracts.
_BARE = r'[^-−"=+*\s](?:[^=+*\s]|\s++(?![-−=+*]|$))*+'
_TERM = re.compile(rf'\s*+([-−+]?)\s*+(?:({_NUMBER})\s*+\*\s*+)?("(?:[^"]|"")*+"|{_BARE})\s*+')
_VALUE = re.compile(rf"=\s*+(-?{_NUMBER})")
_PERCENT = re.compile(rf"\s*+({_NUMBER})\s*+%")
_PERIOD = re.compile(r"(\d{4})(?:-?([QH])(\d)|-(\d\d))?", re.I | re.ASCII)
_LIGHTEST, _HEAVIEST = 1e-4, 1e4
_FORMS = {
    "identity": "total = north + south - 0.5 * west",
    "derive": "derive: total = north + south",
    "weight": f"weight: north = 2, with 0 or a number from {_LIGHTEST:g} to {_HEAVIEST:g}",
    "tolerance": "tolerance: 0.5%",
    **{kind: f"{kind}: north" for kind in ("hold", "quarters", "adjusted")},
    **{
        kind: f"{kind} 2024: north = 1250.5, or with 2024-Q1, or 2024-07 to 2025-06"
        for kind in ("sum", "mean", "end")
    },
}


@dataclass(frozen=True)
class Rule:
    kind: Kind
    text: str
    """As it was written, with the names that the series have today."""
    terms: dict[str, float]
    """By name, the weights that sum to zero. A total that has a side to itself comes first."""
    value: float = 0.0
    months: tuple[int, int] = (0, 0)
    """Of a benchmark: its first month, and the one after its last, counted from 1970."""

    @property
    def subject(self) -> str:
        return next(iter(self.terms))

    @property
    def is_identity(self) -> bool:
        return self.kind in ("identity", "derive")

    @property
    def is_benchmark(self) -> bool:
        return self.kind in ("sum", "mean", "end")

    def __str__(self) -> str:
        return _shown(self.text)


def named(rules: Iterable[Rule], *kinds: Kind) -> set[str]:
    """The series that rules of these kinds name."""
    return {name for rule in rules if rule.kind in kinds for name in rule.terms}


def read_rules(
    lines: Iterable[str], resolve: Callable[[str], str] = str, everything: Iterable[str] = ()
) -> Iterator[Rule]:
    """`resolve` gives the series that a name stands for, and `*` stands for `everything`."""
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line or line.startswith("#"):
            continue
        place = f"Line {number:,} of the identities, {_shown(line)},"
        reader = _Reader(line, resolve)
        try:
            yield reader.rule(everything)
        except SablError as error:
            raise SablError(error.code, f"{place} {error}", "identities") from None
        except ValueError:
            raise SablError(
                "invalid_identities",
                f"{place} cannot be read. Write it as: {_FORMS[reader.kind]}. Put a name in double "
                "quotes if it has =, + or *, or a minus after a space.",
                "identities",
            ) from None


class _Reader:
    """Of one line. What it cannot read is a `ValueError`."""

    def __init__(self, line: str, resolve: Callable[[str], str]) -> None:
        head = _HEAD.match(line)
        self.kind = cast(Kind, (head[1] or head[2]).lower() if head else "identity")
        self._span, self._at = (head[3], head.end()) if head else ("", 0)
        self._line, self._resolve = line, resolve
        self._terms: dict[str, float] = {}

    def rule(self, everything: Iterable[str]) -> Rule:
        kind = self.kind
        if kind == "tolerance":
            return Rule(kind, self._line, {}, self._last_number(_PERCENT) / 100)
        if kind in ("quarters", "adjusted") and self._line[self._at :].strip() == "*":
            return Rule(kind, self._line, dict.fromkeys(map(self._resolve, everything), 1.0))
        self._add_side(1)
        _require(kind == "identity" or list(self._terms.values()) == [1])
        if kind in ("weight", "sum", "mean", "end"):
            value = self._last_number(_VALUE)
            _require(kind != "weight" or value == 0 or _LIGHTEST <= value <= _HEAVIEST)
            months = (0, 0) if kind == "weight" else _months(self._span)
            return Rule(kind, self._line, self._terms, value, months)
        if kind in ("identity", "derive"):
            _require(self._line.startswith("=", self._at))
            self._at += 1
            left = len(self._terms)
            self._add_side(-1)
            if 1 < left == len(self._terms) - 1:
                self._terms = dict([self._terms.popitem()]) | self._terms
            _require(len(self._terms) > 1 and all(self._terms.values()))
        _require(self._at == len(self._line))
        return Rule(kind, self._line, self._terms)

    def _add_side(self, sign: int) -> None:
        start = self._at
        while (term := _TERM.match(self._line, self._at)) and (term[1] or self._at == start):
            self._at, written = term.end(), term[3]
            if written == "0":
                continue
            given = written[1:-1].replace('""', '"') if written.startswith('"') else written
            if (name := self._resolve(given)) != given:
                quoted = '"' + name.replace('"', '""') + '"'
                self._line = self._line[: term.start(3)] + quoted + self._line[term.end(3) :]
                self._at += len(quoted) - len(written)
            weight = float(term[2] or 1) * (sign if term[1] in "+" else -sign)
            _require(1e-30 <= abs(weight) <= 1e30)
            self._terms[name] = self._terms.get(name, 0) + weight
        _require(self._at > start)

    def _last_number(self, pattern: re.Pattern[str]) -> float:
        found = pattern.fullmatch(self._line, self._at)
        number = float(found[1] if found else "nan")
        _require(abs(number) <= LARGEST_VALUE)
        return number


def _months(span: str) -> tuple[int, int]:
    first, *others = (_period(each.strip()) for each in span.split(" to ", 1))
    start, stop = first[0], (others or [first])[0][1]
    _require(start < stop)
    return start, stop


def _period(text: str) -> tuple[int, int]:
    if not (found := _PERIOD.fullmatch(text)):
        raise ValueError
    year, letter, number, month = found.groups()
    length = 1 if month else {"Q": 3, "H": 6, "": 12}[(letter or "").upper()]
    into_year = (int(month or number or 1) - 1) * length
    _require(0 <= into_year < 12)
    start = 12 * (int(year) - 1970) + into_year
    return start, start + length


def _require(is_well_formed: bool) -> None:
    if not is_well_formed:
        raise ValueError


def _shown(line: str) -> str:
    return f"`{line if len(line) <= 120 else line[:117] + '...'}`"
