"""Uploaded tables and X-13's files, with their options, and what is answered about them."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from fastapi import UploadFile
from pydantic import BeforeValidator, Field, ValidationInfo
from starlette import datastructures

from sabl.batch.identities import lines_of
from sabl.imports import Files
from sabl.problems import Problem
from sabl.tables import Reading, ReadOptions
from sabl.tables.writers import OutputFormat
from sabl_core.dates.timeline import Frequency, Timeline
from sabl_core.errors import Notice, SablError
from sabl_core.numerics.arrays import GappyArray
from sabl_core.result import described
from sabl_core.series import Series, stray_code
from sabl_core.spec import Spec
from service.schemas.series import (
    IDENTITIES_DESCRIPTION,
    BatchAnswer,
    FieldsQuery,
    RequestBody,
    SeriesIn,
)
from service.schemas.studies import AggregationRequest


def _require_upload(field: Any, info: ValidationInfo) -> Any:
    if not isinstance(field, datastructures.UploadFile):
        raise SablError(
            "invalid_field",
            f"`{info.field_name}` was sent as a plain field. Send it as a file with a name, as "
            f"curl does with -F {info.field_name}=@sales.csv.",
        )
    return field


async def files_of(parts: list[UploadFile]) -> Files:
    return [(part.filename or "", await part.read()) for part in parts]


def _as_text(field: Any) -> Any:
    """Take `-F spec=@spec.json` as well as `-F spec={...}`."""
    return field.file.read() if isinstance(field, datastructures.UploadFile) else field


def _as_lines(field: Any) -> Any:
    return "\n".join(lines_of(text)) if isinstance(text := _as_text(field), bytes) else text


Upload = Annotated[UploadFile, BeforeValidator(_require_upload)]


class ReadForm(ReadOptions):
    """A file, and any options that it needs to be read."""

    file: Upload
    """CSV, TSV, X-13 datevalue, JSON records, NDJSON, JSON-stat or SDMX-JSON, also gzipped; xlsx,
    xls, ods or Parquet. Or X-13's specs or a JDemetra+ workspace: a zip, or one of their files."""
    beside: list[Upload] = Field(default=[])
    """The other files of such specs or of such a workspace, each as a part."""

    async def files(self) -> Files:
        return await files_of([self.file, *self.beside])

    def read_options(self) -> ReadOptions:
        return ReadOptions(**{name: getattr(self, name) for name in ReadOptions.model_fields})


class DecomposeForm(ReadForm):
    """A file, how to read it, and how to adjust its series."""

    spec: Annotated[str | None, BeforeValidator(_as_text)] = Field(
        default=None, examples=['{"method": "stl"}']
    )
    """A `Spec` as JSON, for every series of the file."""
    identities: Annotated[str | None, BeforeValidator(_as_lines)] = Field(
        default=None, description=IDENTITIES_DESCRIPTION
    )

    def identity_lines(self) -> list[str] | None:
        return None if self.identities is None else lines_of(self.identities)


class FormatQuery(FieldsQuery):
    format: OutputFormat | None = None
    """The form of the answer. Left out, `Accept` chooses, and then JSON."""


class NoQuery(RequestBody):
    """Refuses an option that was put in the address instead of the form."""


@dataclass(frozen=True, kw_only=True)
class FileSeries:
    """A series of a file. It can be posted, as it is, as the `series` of any route."""

    name: str | None
    start: str | None
    dates: list[str] | None
    """In place of `start`, where that could not tell opening hours, clock changes or 53rd weeks."""
    time_zone: str | None
    frequency: Frequency | None
    period: int
    values: GappyArray
    missing: Literal["none"] | None
    """`none` where a number that is like a code for a missing value was said to be observed."""

    @classmethod
    def of(cls, series: Series) -> "FileSeries":
        timeline, clock = series.timeline, series.timeline.clock
        usual_opening = Timeline(timeline.period, timeline.frequency).opening
        has_changes = timeline.retail or (clock and len(clock.changes) > 1)
        needs_dates = timeline.opening != usual_opening or has_changes
        return cls(
            name=series.name,
            start=timeline.label(0) if timeline.frequency and not needs_dates else None,
            dates=series.dates if needs_dates else None,
            time_zone=clock.zone if clock else None,
            frequency=timeline.frequency,
            period=timeline.period,
            values=series.values,
            missing="none" if stray_code(series.values) else None,
        )


@described
@dataclass(frozen=True, kw_only=True)
class SeriesNotice(Notice):
    """What was assumed or left out in reading one series."""

    series: str | None
    """Its name."""


@described
@dataclass(frozen=True, kw_only=True)
class FileContents:
    """The series of a file."""

    reading: Reading
    series: list[FileSeries]
    """In the order of the file. A table's have no missing values at either end."""
    specs: dict[str, dict[str, Any]]
    """By name, the spec that X-13's files or a workspace give each series. A table has none."""
    warnings: list[SeriesNotice]
    errors: list[Problem]
    """One for each series that could not be read."""


@dataclass(frozen=True, kw_only=True)
class FileAnswer(BatchAnswer):
    """An entry for each series of a file, in its order."""

    reading: Reading


# Other programs' files as they are uploaded, and the requests that they become.


class X13Form(RequestBody):
    """Spec files, and every file that they name."""

    file: list[Upload] = Field(min_length=1)
    """Specs, data, regressors, metafiles and saved models, each as a part, or a zip of them."""


@dataclass(frozen=True, kw_only=True)
class ImportedRequest:
    """A spec file, or a workspace's series. It can be posted, as it is, to `/v1/decompose`."""

    series: SeriesIn
    spec: Spec
    warnings: list[Notice]
    """Where sabl will not do just what the other program does."""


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


class WorkspaceForm(RequestBody):
    """A JDemetra+ workspace."""

    file: list[Upload] = Field(min_length=1)
    """A zip of NAME.xml and the folder NAME, or each of their XML files as a part."""


@described
@dataclass(frozen=True, kw_only=True)
class WorkspaceImport:
    """The series of a JDemetra+ workspace, and their specs."""

    specs: dict[str, Any]
    """The file of specs: keep it, and send it with the next round."""
    requests: list[ImportedRequest]
    """One for each series. Posted to `/v1/decompose`, it gives the workspace's figures."""
    errors: list[Problem]
    """One for each series that was refused, naming every item at fault."""
