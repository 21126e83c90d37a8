"""A series as callers send it, the request that most routes take or extend, and a batch."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WrapValidator

from sabl import answers, datasets
from sabl.problems import Problem
from sabl.tables.writers.to_json import Counts
from sabl_core.dates.text import DateOrder
from sabl_core.dates.timeline import Frequency
from sabl_core.errors import Notice
from sabl_core.result import described
from sabl_core.series import LONGEST_PERIOD, Series
from sabl_core.spec import DEFAULT_SPEC, Spec
from sabl_core.spec.base import Count, Number, Options
from service.limits import check_length, check_points

_Item = TypeVar("_Item")


def _within_limit(items: Any) -> Any:
    if isinstance(items, list):
        check_points(len(items))
    return items


PerPoint = Annotated[list[_Item], Field(fail_fast=True), BeforeValidator(_within_limit)]
"""A list with an item for each point of a series, which the limit on points bounds."""

_Date = Annotated[str, Field(coerce_numbers_to_str=True)]
"""The contract says text, since answers hold series too. A number counts as its digits."""


class RequestBody(BaseModel):
    """A part of a request: as strict as a block of options."""

    model_config = ConfigDict(**Options.model_config)


IDENTITIES_DESCRIPTION = (
    "Sums and benchmarks that the adjusted series must meet, a line each, such as `total = north "
    "+ south`, `hold: total` or `sum 2024: total = 1250`."
)
FIELDS_DESCRIPTION = (
    "The fields of a result to work out and send, as in `adjusted,verdict`. Warnings and errors "
    "always come. Left out, the result is whole, and a table has its six components."
)
ChosenFields = Annotated[list[answers.Field] | None, BeforeValidator(answers.as_fields)]


class FieldsQuery(RequestBody):
    fields: ChosenFields = Field(default=None, description=FIELDS_DESCRIPTION)


class SeriesIn(RequestBody):
    """Evenly spaced values, with one of: `start`, `dates`, or `period` alone."""

    name: str | None = Field(default=None, max_length=500)
    """Returned with the result."""
    values: PerPoint[Number | None]
    """Oldest first, or in the order of `dates`. `null` is a missing value."""
    start: _Date | None = None
    """The first date: `1967-01`, `1967-Q1`, `1967-H1`, `1967-W05`, or a day with `frequency`."""
    dates: PerPoint[_Date] | None = None
    """A date for each value, in any order and any usual form, Unix times among them. One left out
    is missing, unless that time of the week always is."""
    frequency: Frequency | None = None
    """How far apart the values are, where the dates do not show it."""
    period: Count | None = Field(default=None, ge=2, le=LONGEST_PERIOD)
    """Points in a seasonal cycle. With dates, it overrides the usual cycle of their frequency."""
    time_zone: str | None = Field(default=None, max_length=60)
    """Such as `Europe/Berlin`. Hours and days are those of its clock, with its changes."""
    date_order: DateOrder | None = None
    """The order of day, month and year in a date such as 01/02/2020, if the dates leave it open."""
    missing: Annotated[list[Number], Field(max_length=20)] | Number | Literal["none"] | None = None
    """Codes for a missing value, such as -999; or `none`, if every number was observed."""

    def to_series(self, spec: Spec | None = None) -> Series:
        """The checked series, held to the limit on points that applies under `spec`."""
        series = Series.of(
            np.fromiter(self.values, np.float64, len(self.values)),
            start=self.start,
            dates=self.dates,
            frequency=self.frequency,
            period=self.period,
            name=self.name,
            time_zone=self.time_zone,
            date_order=self.date_order,
            missing=self.missing,
        )
        check_length(series, spec, "series.values")
        return series


def example_series(name: str = "hardware_wholesale") -> dict[str, Any]:
    """A shipped series as the `series` of a request."""
    series = datasets.load(name)
    return {"name": name, "start": series.dates[0], "values": series.values.tolist()}


def with_example(**body: Any) -> ConfigDict:
    """The `model_config` of a request whose example in the docs is `body`. Tests send it."""
    return ConfigDict(json_schema_extra={"examples": [body]})


class WarningIn(RequestBody):
    """A warning of an earlier answer."""

    code: str = Field(max_length=100)
    message: str = Field(max_length=10_000)


class SeriesRequest(RequestBody):
    """A series, and how to adjust it."""

    model_config = with_example(series=example_series())

    series: SeriesIn
    spec: Spec | None = None
    """Left out, the method `auto` makes every choice."""
    warnings: list[WarningIn] | None = Field(default=None, max_length=100)
    """Those that `/v1/import/x13` gave with this request. They are repeated in the result's."""

    def unpack(self) -> tuple[Series, Spec]:
        spec = self.spec or DEFAULT_SPEC
        series = self.series.to_series(spec)
        if self.warnings:
            carried = (Notice(each.code, each.message) for each in self.warnings)
            series = replace(series, warnings=(*carried, *series.warnings))
        return series, spec


# Many series in one request.


class BatchSeries(SeriesIn):
    """A series of a batch."""

    spec: Spec | None = None
    """This series' own spec, which replaces all of the batch's but its `refresh`."""


# Each is checked later, so that a bad one costs only its own entry. With `SkipValidation`, the
# contract would hold a nameless copy of the schema.
_UncheckedSeries = Annotated[BatchSeries, WrapValidator(lambda unchecked, _: unchecked)]


class BatchRequest(RequestBody):
    """Series to adjust, each by itself unless `identities` tie them."""

    model_config = with_example(
        series=[
            example_series("hardware_wholesale"),
            {**example_series("employed_males"), "spec": {"power": 1}},
        ]
    )

    series: list[_UncheckedSeries]
    spec: Spec | None = None
    """The spec of every series that has none of its own."""
    identities: list[str] | None = Field(
        default=None, fail_fast=True, description=IDENTITIES_DESCRIPTION
    )


@dataclass(frozen=True, kw_only=True)
class BatchEntry:
    """The outcome for one series. It has either `result` or `error`."""

    name: str | None
    result: answers.Result | None = None
    error: Problem | None = None


@described
@dataclass(frozen=True, kw_only=True)
class BatchAnswer:
    """An entry for each series, in the order sent."""

    results: list[BatchEntry]
    counts: Counts
