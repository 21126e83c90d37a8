"""Real series to try the service on."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Path

from sabl import datasets
from sabl_core.result import described
from service.schemas.series import SeriesRequest, example_series
from service.work.route import WorkRoute

router = APIRouter(route_class=WorkRoute, tags=["examples"])


@dataclass(frozen=True)
class Example:
    """A series that ships with the service."""

    name: str
    title: str


@described
@dataclass(frozen=True)
class ExampleList:
    """The series that ship with the service."""

    examples: list[Example]


@router.get("/v1/examples")
async def list_examples() -> ExampleList:
    """Four US monthly series, as printed in Hillmer, Bell and Tiao (1983)."""
    return ExampleList([Example(name, title) for name, title in datasets.TITLES.items()])


@router.get("/v1/examples/{name}", response_model_exclude_unset=True)
async def get_example(name: Annotated[str, Path(examples=list(datasets.TITLES))]) -> SeriesRequest:
    """A shipped series, as a request that can be posted as it is."""
    return SeriesRequest.model_validate({"series": example_series(name)})
