"""Find the dates of a frame: in one column or level, or split over several."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from sabl.frames.columns import is_numeric
from sabl_core.dates import words
from sabl_core.dates.column import has_days_in_a_row, holds_dates
from sabl_core.dates.text import is_date, is_date_object, text_of, unit_named
from sabl_core.series.inputs import clues_of

MOST_CANDIDATES = 20
"""Columns of numbers are tried as dates or keys only near the edge of a frame, as in a file."""
_Columns = Mapping[Hashable, Any]
_CLOCK = words.HOUR | {"time"}


def date_labels(columns: _Columns, dating: Mapping[str, Any]) -> list[Hashable]:
    """Of the columns that hold the dates: objects before text, and text before numbers."""
    said = dating.get("frequency"), dating.get("period")
    texts = [label for label, column in columns.items() if not is_numeric(column)]
    texts.sort(key=lambda label: not is_date_object(next(iter(columns[label]))))
    numbers = [label for label in columns if label not in texts]

    def first_of(labels: list[Hashable]) -> list[Hashable]:
        dated = ([each] for each in labels if holds_dates(columns[each], clues_of(each, *said)))
        return next(dated, [])

    found = first_of(texts)
    if "start" in dating or "dates" in dating:
        return found
    found = found or _split(columns) or first_of(numbers[:MOST_CANDIDATES] + numbers[-1:])
    hours = [label for label in _headed(columns, _CLOCK) if label not in found][:1]
    return found + hours if found and hours and _are_hours(columns, found, hours) else found


def dates_in(columns: _Columns, labels: list[Hashable]) -> Any:
    """One column as it is, or the parts in several as one text a row."""
    if len(labels) == 1:
        return columns[labels[0]]
    parts = []
    for label in labels:
        term = words.term(str(label))
        unit = None if _headed(labels, words.DAY) else unit_named({term})
        form = "{}:00" if term in _CLOCK else f"{unit or ''}{{}}"
        texts = map(text_of, columns[label])
        parts.append([form.format(text) if text.isdecimal() else text for text in texts])
    return list(map(" ".join, zip(*parts, strict=True)))


def _headed(labels: Iterable[Hashable], terms: frozenset[str]) -> list[Hashable]:
    return [label for label in labels if words.term(str(label)) in terms]


def _split(columns: _Columns) -> list[Hashable]:
    """A year, the finest of its seasons, and any day."""
    seasons = [label for names in words.UNITS.values() for label in _headed(columns, names)]
    years, days = _headed(columns, words.YEAR)[:1], _headed(columns, words.DAY)[:1]
    if not years or not seasons:
        return []
    tried = (years + seasons[:1] + days, years + seasons[:1])
    return next((labels for labels in tried if is_date(_first_text(columns, labels))), [])


def _are_hours(columns: _Columns, days: list[Hashable], hours: list[Hashable]) -> bool:
    """Times of day belong to dates that repeat, and follow each other day by day."""
    texts = list(map(text_of, dates_in(columns, days)))
    repeat = len(set(texts)) < len(texts)
    return repeat and has_days_in_a_row(set(texts)) and is_date(_first_text(columns, days + hours))


def _first_text(columns: _Columns, labels: list[Hashable]) -> str:
    return text_of(dates_in({label: [next(iter(columns[label]))] for label in labels}, labels)[0])
