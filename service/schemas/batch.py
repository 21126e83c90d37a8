"""Many series in one request."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import WrapValidator

from sabl.problems import Problem
from sabl_core.result import Decomposition, described
from sabl_core.spec import Spec
from service.schemas.series import RequestBody, SeriesIn, example_series, with_example


class BatchSeries(SeriesIn):
    """A series of a batch."""

    spec: Spec | None = None
    """This series' own spec, which replaces all of the batch's but its `refresh`."""


# Each is checked later, so that a bad one costs only its own entry. With `SkipValidation`, the
# contract would hold a nameless copy of the schema.
_UncheckedSeries = Annotated[BatchSeries, WrapValidator(lambda unchecked, _: unchecked)]


class BatchRequest(RequestBody):
    """Series to adjust, each by itself."""

    model_config = with_example(
        series=[
            example_series("hardware_wholesale"),
            {**example_series("employed_males"), "spec": {"power": 1}},
        ]
    )

    series: list[_UncheckedSeries]
    spec: Spec | None = None
    """The spec of every series that has none of its own."""


@dataclass(frozen=True, kw_only=True)
class BatchEntry:
    """The outcome for one series. It has either `result` or `error`."""

    result: Decomposition | None = None
    error: Problem | None = None


@described
@dataclass(frozen=True, kw_only=True)
class BatchAnswer:
    """An entry for each series, in the order sent."""

    results: list[BatchEntry]
