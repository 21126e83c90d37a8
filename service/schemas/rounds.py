"""The uploads of a round, and its answer."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field

from sabl.rounds.summary import SummaryRow
from sabl_core.spec.refresh import Policy
from service.schemas.files import DecomposeForm, FileAnswer, Upload
from service.schemas.series import RequestBody

RoundFormat = Literal["json", "zip", "xlsx"]


class RoundForm(DecomposeForm):
    """A file, the specs of its series, and what was published last. `spec` is for new series."""

    specs: Upload | None = None
    """The file of specs that the last round gave."""
    refresh: Policy | None = None
    """How much of each stored spec is done again. Left out, `fixed_parameters`."""
    previous: Upload | None = None
    """The CSV, workbook or JSON that was published last."""
    freeze_before: str | None = Field(default=None, max_length=30)
    """The rows of `previous` before this date are kept as they are."""
    with_results: bool = True
    """False leaves a JSON answer's `results` empty, for when the summary and specs are enough."""


class RoundQuery(RequestBody):
    format: RoundFormat | None = None
    """`zip` has the table as CSV, the specs, and the summary as CSV, JSON and HTML. `xlsx` has the
    table and the summary. Left out, `Accept` chooses, and then JSON."""


class SpecsForm(RequestBody):
    """A file of specs."""

    file: Upload


@dataclass(frozen=True, kw_only=True)
class RoundAnswer(FileAnswer):
    """The results of a round, its summary, and the specs for the next."""

    summary: list[SummaryRow]
    """Worst first."""
    specs: dict[str, Any]
    """The file of specs: keep it, and send it with the next round."""
