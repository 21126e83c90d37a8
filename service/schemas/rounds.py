"""The uploads of a round, and its answer."""

from dataclasses import dataclass
from typing import Any

from pydantic import Field

from sabl.batch.summary import SummaryRow
from sabl.tables.writers import RoundFormat
from sabl.tables.writers.outcome import Figures
from sabl_core.spec.refresh import Policy
from service.schemas.files import DecomposeForm, FileAnswer, Upload
from service.schemas.series import FieldsQuery, RequestBody

_MOST_OUTPUTS = 12


class RoundForm(DecomposeForm):
    """A file, the specs of its series, and what was published last. `spec` is for new series."""

    specs: Upload | None = None
    """The file of specs that the last round gave."""
    refresh: Policy | None = None
    """How much of each stored spec is done again. Left out, `last_outliers`."""
    previous: list[Upload] = Field(default=[], max_length=_MOST_OUTPUTS)
    """The CSV, workbook or JSON that was published last, and then any older ones."""
    freeze_before: str | None = Field(default=None, max_length=30)
    """The rows of `previous` before this date are kept as they are."""
    with_results: bool = True
    """False leaves a JSON answer's `results` empty, for when the summary and specs are enough."""


class RoundQuery(FieldsQuery):
    format: RoundFormat | None = None
    """`zip` has the table as CSV, the specs, and the summary as CSV, JSON and HTML. `xlsx` has the
    table and the summary, and `csv` the table. Left out, `Accept` chooses, and then JSON."""


class SpecsForm(RequestBody):
    """A file of specs."""

    file: Upload


@dataclass(frozen=True, kw_only=True)
class RoundAnswer(FileAnswer):
    """The results of a round, its summary, and the specs for the next."""

    carried: list[Figures] | None = None
    """The rows of `previous` that no result has, if there are any."""
    summary: list[SummaryRow]
    """Worst first."""
    specs: dict[str, Any]
    """The file of specs: keep it, and send it with the next round."""
