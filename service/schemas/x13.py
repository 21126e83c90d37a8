"""X-13's files as they are uploaded, and the requests that they become."""

from dataclasses import dataclass

from pydantic import Field

from sabl.problems import Problem
from sabl_core.errors import Notice
from sabl_core.result import described
from sabl_core.spec import Spec
from service.schemas.files import Upload
from service.schemas.series import RequestBody, SeriesIn
from service.schemas.studies import AggregationRequest


class X13Form(RequestBody):
    """Spec files, and every file that they name."""

    file: list[Upload] = Field(min_length=1)
    """Specs, data, regressors, metafiles and saved models, each as a part, or a zip of them."""


@dataclass(frozen=True, kw_only=True)
class ImportedRequest:
    """One spec file. It can be posted, as it is, to `/v1/decompose`."""

    series: SeriesIn
    spec: Spec
    warnings: list[Notice]
    """Where sabl will not do just what X-13 does."""


@described
@dataclass(frozen=True, kw_only=True)
class X13Import:
    """What X-13's files ask for."""

    requests: list[ImportedRequest]
    """In the order in which X-13 would run them. A composite's is the direct adjustment."""
    aggregates: list[AggregationRequest]
    """One for each composite, to be posted to `/v1/aggregate`."""
    errors: list[Problem]
    """One for each spec that was refused, naming the argument and its line."""
