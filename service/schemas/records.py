"""Rows as a database's query returns them, and the same rows adjusted."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field, WrapValidator, with_config

from sabl.answers import BY_DATE, Result
from sabl.problems import Problem
from sabl.tables.writers.to_json import Counts
from sabl_core.dates.text import DateOrder
from sabl_core.dates.timeline import Frequency
from sabl_core.result import DESCRIBED, as_written, described
from sabl_core.series import LONGEST_PERIOD
from sabl_core.spec import Spec
from sabl_core.spec.base import Count, Name, Number
from sabl_core.spec.refresh import Policy
from service.schemas.series import IDENTITIES_DESCRIPTION, RequestBody, example_series, with_example

# Each is checked later, so that a bad one costs only its own series.
_UncheckedSpec = Annotated[Spec, WrapValidator(lambda unchecked, _: unchecked)]
_DATING = {"frequency", "period", "time_zone", "date_order", "missing"}


def _example_records() -> list[dict[str, Any]]:
    return [
        {"trade": name, "month": f"{1967 + at // 12}-{at % 12 + 1:02}-01", "sales": value}
        for name in ("hardware_wholesale", "mens_clothing")
        for at, value in enumerate(example_series(name)["values"][:60])
    ]


class RecordsRequest(RequestBody):
    """Rows with a date, a value and any keys, in any order."""

    model_config = with_example(records=_example_records())

    records: list[dict[str, Any]] = Field(min_length=1, fail_fast=True)
    date: Name | None = None
    """The column of dates. Left out, it is found."""
    value: Name | None = None
    """The column to adjust. Left out, it is the one called `value`, or the only one of numbers."""
    keys: list[Name] | None = Field(default=None, max_length=20)
    """The columns that tell one series from another. Left out, they are found."""
    spec: Spec | None = None
    """For each series that has no stored one."""
    specs: dict[str, _UncheckedSpec] | None = None
    """The `spec` of each series of an earlier answer, by its `name`."""
    refresh: Policy | None = None
    """How much of each of those is done again. Left out, `last_outliers`."""
    identities: list[str] | None = Field(
        default=None, fail_fast=True, description=IDENTITIES_DESCRIPTION
    )
    frequency: Frequency | None = None
    """How far apart the dates are, where they do not show it."""
    period: Count | None = Field(default=None, ge=2, le=LONGEST_PERIOD)
    """Points in a seasonal cycle, in place of the usual one."""
    time_zone: str | None = Field(default=None, max_length=60)
    """Such as `Europe/Berlin`. Hours and days are those of its clock."""
    date_order: DateOrder | None = None
    """The order of day, month and year in a date such as 01/02/2020, if the dates leave it open."""
    missing: Annotated[list[Number], Field(max_length=20)] | Number | Literal["none"] | None = None
    """Codes for a missing value, such as -999; or `none`, if every number was observed."""

    @property
    def dating(self) -> dict[str, Any]:
        return self.model_dump(include=_DATING, exclude_none=True)


def _as_entry(schema: dict[str, Any], entry: type) -> None:
    as_written(schema, entry)
    for name in BY_DATE:
        del schema["properties"][name]
    schema["required"] = ["name", "keys"]


@with_config(DESCRIBED | {"json_schema_extra": _as_entry})
@dataclass(frozen=True, kw_only=True, eq=False)
class RecordsSeries(Result):
    """One series of the records: its `error`, or its `spec`, `warnings` and other chosen fields."""

    name: str
    """Its keys, joined by ` / `. With none, the name of the column of values."""
    keys: dict[str, Any]
    error: Problem


@described
@dataclass(frozen=True, kw_only=True)
class RecordsAnswer:
    """The rows, and what is known of each series."""

    records: list[dict[str, Any]]
    """In the order sent, each with the chosen fields in place of its value. They are null where
    the series failed, or starts later or ends sooner."""
    series: list[RecordsSeries]
    """In the order of their first rows."""
    counts: Counts
