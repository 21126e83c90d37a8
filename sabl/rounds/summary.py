"""The summary of a round: a row for each series, and which rows need a look first."""

from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

import sabl_core
from sabl.rounds.freezing import Frozen
from sabl.rounds.revisions import Revision
from sabl.tables.table import Failure
from sabl_core.arrays import GappyArray
from sabl_core.diagnostics.adjustment import timeline_of
from sabl_core.errors import SablError
from sabl_core.refresh.fields import difference
from sabl_core.refresh.origin import bare
from sabl_core.result import Decomposition
from sabl_core.spec import MethodName, Spec
from sabl_core.studies.reruns import Percent

RowStatus = Literal["failed", "vanished", "new", "adjusted"]
RowVerdict = Literal["fail", "warn", "untested", "pass"]

_POINTS_DRAWN = 60
# The warnings that are about this round, rather than about the series as it has always been.
_NEWS = {
    "factors_expired",
    "frozen_data_revised",
    "jump_at_join",
    "not_published",
    "outlier_at_end",
    "outlier_suspected",
    "upheaval_at_end",
    "upheaval_ended",
    "zeros_arrived",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class RecentValues:
    """The last points of a series, for a small chart."""

    start: str
    observed: GappyArray
    adjusted: GappyArray


@dataclass(frozen=True, kw_only=True, eq=False)
class SummaryRow:
    """How one series fared in a round. Changes and revisions are in percent."""

    series: str
    status: RowStatus
    """`new` had no spec in the file of specs, and `vanished` has one there but no data."""
    verdict: RowVerdict | None = None
    """The worst of the diagnostics' checks."""
    why: str = ""
    """The error, or this round's warnings and the checks that did not pass."""
    method: MethodName | None = None
    power: float | None = None
    model: str | None = None
    changed: list[str] = field(default_factory=list)
    """The fields in which the spec differs from the stored one."""
    new_outliers: list[str] = field(default_factory=list)
    """Those that the stored spec lacks. With no stored spec, those of the last cycle."""
    m7: float | None = None
    """For `x11`, as `q` is."""
    q: float | None = None
    last_date: str | None = None
    last_value: float | None = None
    """Of the adjusted series."""
    last_change: float | None = None
    """On the point before."""
    revision: float | None = None
    """The largest against the previous output, with its sign."""
    revision_date: str | None = None
    revision_from_data: float | None = None
    revision_from_model: float | None = None
    jump: float | None = None
    """At the join with the frozen figures."""
    warnings: list[str] = field(default_factory=list)
    """Their codes."""
    recent: RecentValues | None = None

    @property
    def rank(self) -> tuple[int, bool, bool, int, float, str]:
        """Sorts the worst first."""
        has_news = self.status == "new" or bool(self.new_outliers or _NEWS & {*self.warnings})
        return (
            {"failed": 0, "vanished": 1}.get(self.status, 2),
            self.verdict != "fail",
            not has_news,
            get_args(RowVerdict).index(self.verdict or "pass"),
            -abs(self.revision or 0),
            self.series,
        )


def failed_row(failure: Failure) -> SummaryRow:
    return SummaryRow(series=failure.name or "", status="failed", why=failure.error.message)


def vanished_row(name: str) -> SummaryRow:
    why = "The data has no such series. Its spec is kept until you delete it from the file."
    return SummaryRow(series=name, status="vanished", why=why)


def adjusted_row(
    fitted: Decomposition, final: Frozen, revision: Revision, stored: Spec | None, is_new: bool
) -> SummaryRow:
    """The verdict is on the adjustment as `fitted`, and the figures are the `final` ones."""
    result, (verdict, faults) = final.result, _verdict(fitted)
    news = [notice.message for notice in result.warnings if notice.code in _NEWS]
    changes = Percent.suiting(result.observed, result.adjusted).changes(result.adjusted)
    drawn = slice(-min(_POINTS_DRAWN, len(result.dates)), None)
    return SummaryRow(
        series=result.name or "",
        status="new" if is_new else "adjusted",
        verdict=verdict,
        why=" ".join([*news, *faults]),
        method=result.spec.method,
        power=result.power,
        model=result.fit.model if result.fit else None,
        changed=_changed(stored, result.spec) if stored else [],
        new_outliers=_new_outliers(stored, result),
        m7=_number(result.x11.quality.m7) if result.x11 else None,
        q=_number(result.x11.quality.q) if result.x11 else None,
        last_date=result.dates[-1],
        last_value=_number(result.adjusted[-1]),
        last_change=_number(changes[-1]),
        revision=revision.size,
        revision_date=revision.date,
        revision_from_data=revision.from_data,
        revision_from_model=revision.from_model,
        jump=final.jump,
        warnings=list(dict.fromkeys(notice.code for notice in result.warnings)),
        recent=RecentValues(
            start=result.dates[drawn][0],
            observed=result.observed[drawn].copy(),
            adjusted=result.adjusted[drawn].copy(),
        ),
    )


def _verdict(result: Decomposition) -> tuple[RowVerdict, list[str]]:
    try:
        verdict = sabl_core.diagnose(result).verdict
    except SablError as error:
        return "untested", [error.message]
    faults = sorted((c for c in verdict.checks if c.status != "pass"), key=lambda c: c.status)
    return verdict.status, [check.reason for check in faults]


def _changed(stored: Spec, returned: Spec) -> list[str]:
    _, fields = difference(bare(stored), bare(returned))
    return [
        path
        for name, value in fields.items()
        for path in ([f"{name}.{inner}" for inner in value] if isinstance(value, dict) else [name])
    ]


def _new_outliers(stored: Spec | None, result: Decomposition) -> list[str]:
    fixed = (result.spec.outliers.fixed if result.spec.outliers else None) or []
    if stored is not None and (stored.origin is not None or stored.outliers is not None):
        known = (stored.outliers.fixed if stored.outliers else None) or []
        fixed = [outlier for outlier in fixed if outlier not in known]
    elif fixed:
        timeline, first = timeline_of(result), len(result.dates) - result.period
        fixed = [each for each in fixed if timeline.position(each.date, "date") >= first]
    return [f"{outlier.type} {outlier.date}" for outlier in fixed]


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
