"""A result as it is published: the fields that a caller chose, in JSON or as a table's columns."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, Literal, cast, get_args

import numpy as np
from pydantic import with_config

import sabl_core
from sabl.encoding import plain_json, validated
from sabl_core.diagnostics.verdict import Verdict
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import GappyArray
from sabl_core.result import DESCRIBED, Decomposition, as_written
from sabl_core.result.growth import Growth, growth_of

RELEASE = version("sabl")

_ByDate = Literal[
    "observed",
    "adjusted",
    "trend",
    "seasonal",
    "calendar",
    "irregular",
    "calendar_adjusted",
    "growth",
]
Field = Literal[
    _ByDate,
    "verdict",
    "name",
    "frequency",
    "period",
    "dates",
    "transformed",
    "factors",
    "forecast",
    "fit",
    "standard_errors",
    "intervals",
    "reconciliation",
    "extraction",
    "structural",
    "stl",
    "x11",
    "harmonic",
    "auto",
    "spec",
    "warnings",
    "release",
]
Fields = tuple[Field, ...] | None
"""None stands for the default of each format."""

BY_DATE: tuple[Field, ...] = get_args(_ByDate)
"""The fields that become columns of numbers. The first six are a table's usual ones."""
GROWTH_COLUMNS = {
    "growth_on_period": ("on_period", "estimate"),
    "growth_on_period_lower": ("on_period", "lower"),
    "growth_on_period_upper": ("on_period", "upper"),
    "growth_on_year": ("on_year", "estimate"),
    "growth_over_three_months": ("over_three_months", "estimate"),
    "growth_annualised": ("annualised", "estimate"),
    "growth_annualised_lower": ("annualised", "lower"),
    "growth_annualised_upper": ("annualised", "upper"),
}


def _with_fields_optional(schema: dict[str, Any], result: type) -> None:
    as_written(schema, result)
    schema["required"] = ["warnings"]


@with_config(DESCRIBED | {"json_schema_extra": _with_fields_optional})
@dataclass(frozen=True, kw_only=True, eq=False)
class Result(Decomposition):
    """A series split into trend, seasonal, calendar and irregular, which add up to it.

    With `fields`, it has only those and `warnings`. Without, every field is there.
    """

    calendar_adjusted: GappyArray
    """`observed` less `calendar`. The season is still in it."""
    growth: Growth | None
    verdict: Verdict | None
    """Null if `auto` was not asked for and `fields` does not ask, or if nothing can be judged."""
    release: str
    """Of sabl."""


def as_fields(names: str | Iterable[str] | None) -> Fields:
    """From names that are listed, or parted by commas, or both."""
    if names is None:
        return None
    listed = [names] if isinstance(names, str) else names
    fields = dict.fromkeys(name.strip() for each in listed for name in str(each).split(","))
    if unknown := [name for name in fields if name not in get_args(Field)]:
        message = f"`fields` has {unknown[0][:60]!r}. Give some of {', '.join(get_args(Field))}."
        raise SablError("invalid_field", message, "fields")
    return cast(Fields, tuple(fields))


def with_published(fields: Fields) -> Fields:
    """With all that a later round reads from its `previous` output."""
    return fields and tuple(dict.fromkeys(("dates", *BY_DATE[:6], *fields)))


def result_json(
    result: Decomposition, fields: Fields = None, fitted: Decomposition | None = None
) -> bytes:
    """The verdict is on `fitted`, where some figures of `result` were frozen since."""
    return plain_json(chosen(result, fields, fitted))


def chosen(result: Decomposition, fields: Fields, fitted: Decomposition | None) -> dict[str, Any]:
    """Those fields and the warnings, checked. What is not asked for is not worked out."""
    is_judged = is_of_auto(result) if fields is None else "verdict" in fields
    whole = Result(
        **{name: getattr(result, name) for name in Decomposition.__dataclass_fields__},
        calendar_adjusted=result.observed - result.calendar,
        growth=None,
        verdict=None,
        release=RELEASE,
    )
    content = vars(validated(whole))
    if fields is None or "growth" in fields:
        content["growth"] = validated(growth(result))
    if is_judged:
        content["verdict"] = validated(verdict(fitted or result))
    return content if fields is None else {name: content[name] for name in (*fields, "warnings")}


def is_of_auto(result: Decomposition) -> bool:
    """Whether `auto` made its choices, now or when its spec was first returned."""
    origin = result.spec.origin
    return bool(result.auto or (origin and "method" in origin.found.keys() - origin.given.keys()))


def growth(result: Decomposition) -> Growth:
    from sabl_core.diagnostics.adjustment import timeline_of  # It loads the kernels.

    return growth_of(result.adjusted, result.intervals, timeline_of(result))


def verdict(result: Decomposition) -> Verdict | None:
    try:
        return sabl_core.diagnose(result).verdict
    except SablError:
        return None


def column_names(fields: Collection[Field]) -> list[str]:
    """Of the columns of numbers that stand for these fields."""
    own = (field for field in BY_DATE if field in fields)
    return [name for field in own for name in (GROWTH_COLUMNS if field == "growth" else [field])]


def columns(result: Decomposition, fields: Collection[Field]) -> dict[str, GappyArray]:
    """A rate that the series lacks is missing at every date."""
    found = result.columns() | {"calendar_adjusted": result.observed - result.calendar}
    if "growth" in fields:
        rates, missing = growth(result), np.full(len(result.dates), np.nan)
        for name, (rate, part) in GROWTH_COLUMNS.items():
            values = getattr(getattr(rates, rate), part, None)
            found[name] = missing if values is None else values
    return {name: found[name] for name in column_names(fields)}
