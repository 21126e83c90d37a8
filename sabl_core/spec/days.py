"""A calendar as users write it: rules for days, groups of weekdays, and the places to mix."""

import re
from datetime import date
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sabl_core.dates.text import is_date_object, text_of
from sabl_core.spec.base import Name, Number, Options

SoughtFeast = Literal["chinese_new_year", "diwali", "eid_al_fitr", "eid_al_adha", "orthodox_easter"]
Feast = Literal[
    SoughtFeast, "easter", "dragon_boat", "holi", "mid_autumn", "passover", "qingming", "vesak"
]
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
ORDINALS = ("first", "second", "third", "fourth", "last")
BRIDGE = "bridge"
MOST_DAYS = 400

_WEEKDAYS, _MONTHS = ([name.lower() for name in names] for names in (WEEKDAYS, MONTHS))
_WEEKDAY, _OFFSET = f"(?P<weekday>{'|'.join(_WEEKDAYS)})", r"(?: ?(?P<offset>[+-] ?\d{1,3}))?"
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        rf"(?:(?P<year>\d{{4}})-|{_WEEKDAY} from )?(?P<month>\d\d)-(?P<day>\d\d)",
        rf"(?:the )?(?:(?P<ordinal>{'|'.join(ORDINALS)}) (?:{_WEEKDAY}|day)|day (?P<day>\d\d?)) "
        rf"(?:of|in) (?:(?P<month>{'|'.join(_MONTHS)})|each month){_OFFSET}",
        rf"(?P<feast>{'|'.join(get_args(Feast))}){_OFFSET}",
    )
]
_COUNTRY = r"^[A-Za-z]{2,3}$"
_EXAMPLES = (
    "2024-05-10, 12-24, last monday of may, monday from 05-18, easter+60 or last day of each month"
)


class Rule(NamedTuple):
    """Days that lie `offset` after a feast, or after the first `weekday` from a day of a month.

    A field that is None matches any. A negative `day` counts from the month's end.
    """

    year: int | None = None
    month: int | None = None
    day: int = 1
    weekday: int | None = None
    feast: Feast | None = None
    offset: int = 0

    @classmethod
    @lru_cache(maxsize=2048)
    def of(cls, text: str) -> "Rule":
        if (match := next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)) is None:
            raise ValueError(
                f"{text!r} is no rule for a day. Write it like {_EXAMPLES}. The feasts are "
                f"{', '.join(get_args(Feast))}"
            )
        parts: dict[str, Any] = {key: part for key, part in match.groupdict().items() if part}
        if weekday := parts.get("weekday"):
            parts["weekday"] = _WEEKDAYS.index(weekday)
        if parts.get("month") in _MONTHS:
            parts["month"] = _MONTHS.index(parts["month"]) + 1
        if ordinal := parts.pop("ordinal", None):
            step = 7 if weekday else 1
            parts["day"] = -step if ordinal == "last" else 1 + step * ORDINALS.index(ordinal)
        feast = parts.pop("feast", None)
        rule = cls(feast=feast, **{k: int(str(v).replace(" ", "")) for k, v in parts.items()})
        try:  # 2000 was a leap year.
            date(int(parts.get("year", 2000)), int(parts.get("month", 1)), abs(rule.day))
        except ValueError:
            raise ValueError(f"{text!r} is no date. The month comes before the day") from None
        return rule


def _as_text(given: Any) -> Any:
    if is_date_object(given):
        return text_of(given)[:10]
    return str(given) if type(given) is int else given


def _as_rule(text: str) -> str:
    text = " ".join(text.lower().split())
    if text != BRIDGE:
        Rule.of(text)
    return text


def _as_bound(text: str) -> str:
    if not re.fullmatch(r"\d{4}(-\d\d){0,2}", text, re.ASCII):
        raise ValueError(f"{text!r} is no year, month or day, such as 2021, 2021-06 or 2021-06-19")
    np.datetime64(text)
    return text


_RuleText = Annotated[
    str, Field(max_length=60), BeforeValidator(_as_text), AfterValidator(_as_rule)
]
_Bound = Annotated[str, Field(max_length=10), BeforeValidator(_as_text), AfterValidator(_as_bound)]


class Validity(Options):
    since: _Bound | None = None
    """The first year, month or day in which it holds, such as 2021."""
    until: _Bound | None = None
    """The last."""

    @model_validator(mode="after")
    def _require_order(self) -> Self:
        if self.since and self.until and self.since[: len(self.until)] > self.until:
            raise ValueError("`since` is after `until`. Swap them")
        return self


class CalendarDay(Validity):
    """A day, or a span of days, that differs from the country's calendar. Text is its `date`."""

    date: _RuleText
    """A rule, such as `2024-05-10`, `12-24`, `last monday of may`, `monday from 05-18`,
    `easter+60` or `last day of each month`. `bridge` is each lone workday between days off."""
    end: _RuleText | None = None
    """Makes it a span, which runs through the next day that this rule gives."""
    kind: Literal["holiday", "ordinary", "workday", "event"] = "holiday"
    """A `holiday` is a day off, and `ordinary` takes one away. A `workday` is worked even on a
    weekend. An `event`, such as school holidays, is no day off but has an effect of its own."""
    weight: Number = Field(default=1.0, gt=0, le=1)
    """The share of the day, such as 0.5."""
    name: Name | None = None
    """Days of one name are one holiday or event. Left out, it is the rule."""

    @property
    def rule(self) -> Rule | None:
        """That of `date`, unless it marks bridge days."""
        return None if self.date == BRIDGE else Rule.of(self.date)

    @property
    def title(self) -> str:
        if self.name or self.year:
            return self.name or f"dated {self.kind}s"
        return f"{self.date} to {self.end}" if self.end else self.date

    @property
    def year(self) -> int | None:
        """If it comes only once."""
        return self.rule.year if self.rule else None

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, given: Any) -> Any:
        return {"date": given} if isinstance(given, str) or is_date_object(given) else given

    @model_validator(mode="after")
    def _check_span(self) -> Self:
        if self.end is None:
            return self
        if BRIDGE in (self.date, self.end):
            raise ValueError("a `bridge` day starts and ends no span. Remove `end`")
        if Rule.of(self.end).year and not (self.year and self.date <= self.end):
            raise ValueError("an `end` that has a year needs an earlier `date` that has one too")
        return self


def _as_country(given: Any) -> Any:
    if isinstance(given, str) and not re.fullmatch(_COUNTRY, given):
        raise ValueError(f"{given[:40]!r} is no ISO 3166 code. Give one such as US, GB or DE")
    return given


class Place(Options):
    country: Annotated[str | None, Field(pattern=_COUNTRY), BeforeValidator(_as_country)] = None
    """An ISO 3166 code, such as US, for that country's weekend, holidays and worked weekends."""
    subdivision: str | None = Field(default=None, max_length=40)
    """A state or region of the country, such as BY, whose own holidays count too."""
    days: list[CalendarDay] | None = Field(default=None, max_length=MOST_DAYS)
    """Days to add or remove, in this order. With no country, they start from no holidays."""

    @model_validator(mode="after")
    def _require_country(self) -> Self:
        if self.subdivision is not None and self.country is None:
            raise ValueError("`subdivision` needs its `country`")
        return self


class CalendarPart(Validity, Place):
    """One of the calendars that are mixed, or that follow one another."""

    weight: Number = Field(default=1.0, gt=0, le=1e15)
    """Its share is this over the weights of all the parts that hold on a day."""


# Groups of weekdays, such as `mon-fri` or `mon+wed`.

_SHORT = [name[:3] for name in _WEEKDAYS]
_RUN = rf"(?:{'|'.join(_SHORT)})(?:-(?:{'|'.join(_SHORT)}))?"


def weekdays_in(group: str) -> list[int]:
    """From 0 for Monday. A run may pass over the week's end, as `sun-thu` does."""
    if not re.fullmatch(rf"{_RUN}(?:\+{_RUN})*", group):
        raise ValueError(f"{group!r} is no group of days. Write it like mon-fri, sat or mon+wed")
    runs = [(_SHORT.index(run[:3]), _SHORT.index(run[-3:])) for run in group.split("+")]
    return [(first + day) % 7 for first, last in runs for day in range((last - first) % 7 + 1)]


def _as_groups(groups: Any) -> Any:
    """It runs before the types are tried, so that a fault is not told once for each."""
    if groups is None or groups in ("test", ["test"]):  # The command's flag gives a list.
        return groups and "test"
    is_list = isinstance(groups, list | tuple) and 1 <= len(groups) <= 7
    if not (is_list and all(isinstance(group, str) and len(group) <= 30 for group in groups)):
        raise ValueError('give a list of groups of days, such as ["mon-fri", "sat"], or "test"')
    groups = [group.strip() for given in groups for group in given.lower().split(",")]
    days = [day for group in groups for day in weekdays_in(group)]
    if len(set(days)) < len(days):
        raise ValueError(f"{WEEKDAYS[max(days, key=days.count)]} comes twice. Give it one group")
    if len(groups) == 1 and len(days) == 7:
        raise ValueError("one group has all the days, and so has nothing to be compared with")
    return groups


DayGroups = Annotated[
    Annotated[list[Annotated[str, Field(max_length=30)]], Field(min_length=1, max_length=7)]
    | Literal["test"]
    | None,
    BeforeValidator(_as_groups),
]
