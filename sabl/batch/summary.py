"""The summary of a round: what changed in each series, and which need a look first."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np

import sabl_core
from sabl.batch.freezing import Revision
from sabl_core.diagnostics.adjustment import timeline_of
from sabl_core.errors import SablError, listing
from sabl_core.numerics.arrays import GappyArray
from sabl_core.refresh.origin import PARAMETERS, bare, plain
from sabl_core.result import Decomposition, described
from sabl_core.spec import MethodName, Spec
from sabl_core.spec.model_based import OUTLYING_SCALE
from sabl_core.spec.outliers import FixedOutlier
from sabl_core.spec.refresh import REVIEWING
from sabl_core.studies.reruns import Percent

# How the spec that a round returns differs from the stored one, in words.

_MOST_ITEMS = 12
_NOTHING = "none"
_ESTIMATES = [f"{block}.{name}" for block, names in PARAMETERS.items() for name in names]


@dataclass(frozen=True)
class Change:
    field: str
    old: str
    new: str
    """Of a list such as that of outliers, `old` has the items that went and `new` those added."""

    def __str__(self) -> str:
        return f"{self.field}: {self.old} → {self.new}"

    @property
    def is_estimate(self) -> bool:
        return any(f"{self.field}.".startswith(f"{each}.") for each in _ESTIMATES)

    @property
    def only_adds_outliers(self) -> bool:
        return self.field in ("outliers.fixed", "structural.discounts") and self.old == _NOTHING


def changes(stored: Spec, returned: Spec) -> list[Change]:
    olds, news = (dict(_leaves(_options(spec))) for spec in (stored, returned))
    found = []
    for name in olds | news:
        old, new = olds.get(name), news.get(name)
        if _holds_items(old) or _holds_items(new):
            old, new = _only_in(old, new), _only_in(new, old)
        if (change := Change(name, _shown(old), _shown(new))).old != change.new:
            found.append(change)
    return found


def new_outliers(stored: Spec | None, result: Decomposition) -> list[str]:
    """Those that the stored spec lacks or, if it names none, those of the last cycle."""
    found = _outliers(result.spec) + _outlying_shocks(result.spec)
    if stored is not None and (stored.origin or stored.outliers or _outlying_shocks(stored)):
        known = _outliers(stored) + _outlying_shocks(stored)
        found = [outlier for outlier in found if outlier not in known]
    elif found:
        timeline, first = timeline_of(result), len(result.dates) - result.period
        found = [each for each in found if timeline.position(each.date, "date") >= first]
    return [f"{outlier.type} {outlier.date}" for outlier in found]


def _outliers(spec: Spec) -> list[FixedOutlier]:
    return (spec.outliers.fixed if spec.outliers else None) or []


def _outlying_shocks(spec: Spec) -> list[FixedOutlier]:
    """The deepest discounts, as the outliers that they stand for. Their scales are estimates."""
    return [
        FixedOutlier(type="ls" if each.shock == "level" else "ao", date=each.date)
        for each in (spec.structural.discounts if spec.structural else None) or ()
        if each.scale >= OUTLYING_SCALE
    ]


def _options(spec: Spec) -> dict[str, Any]:
    """The values of regressors are data, which grows every month, as discounts do."""
    fields: dict[str, Any] = {"method": spec.method} | plain(bare(spec))
    for regressor in fields.get("regressors", ()):
        for name in ("values", "start", "dates"):
            regressor.pop(name, None)
    if (structural := fields.get("structural")) and structural.pop("discounts_through", None):
        structural["discounts"] = plain(_outlying_shocks(spec))
    if spec.harmonic:  # Its search always goes on from the end of the data.
        fields.get("outliers", {}).pop("since", None)
    return fields


def _leaves(fields: dict[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if isinstance(value, dict) and value:
            yield from _leaves(value, f"{path}{name}.")
        elif value != []:
            yield path + name, value


def _holds_items(value: Any) -> bool:
    return isinstance(value, list) and isinstance(value[0], dict | str)


def _only_in(these: list[Any] | None, those: list[Any] | None) -> list[Any] | None:
    return [item for item in these or () if item not in (those or ())] or None


def _shown(value: Any) -> str:
    match value:
        case None:
            return _NOTHING
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.4g}"
        case dict():
            return " ".join(k if v is True else _shown(v) for k, v in value.items()) or "on"
        case list() | tuple():
            items = listing(list(map(_shown, value)), _MOST_ITEMS)
            return items if value and _holds_items(value) else f"({items})"
    return str(value)


# A row for each series.

RowStatus = Literal["failed", "vanished", "new", "adjusted"]
RowVerdict = Literal["fail", "warn", "untested", "pass"]

_POINTS_DRAWN = 60
_REVIEWED = "The model has changed"
# The warnings that are about this round, rather than about the series as it has always been.
_NEWS = {
    "benchmark_far",
    "units_changed",
    "carried_over",
    "factors_expired",
    "frozen_data_revised",
    "jump_at_join",
    "not_published",
    "not_reconciled",
    "now_adjusted",
    "outlier_at_end",
    "outlier_suspected",
    "power_replaced",
    "reconciliation_harmed",
    "renamed",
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


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class SummaryRow:
    """How one series fared in a round. Changes and revisions are in percent."""

    series: str
    status: RowStatus
    """`new` had no spec in the file of specs, and `vanished` has a spec or figures but no data."""
    verdict: RowVerdict | None = None
    """The worst of the diagnostics' checks."""
    why: str = ""
    """The error, or what a review changed, this round's warnings and the checks not passed."""
    method: MethodName | None = None
    power: float | None = None
    model: str | None = None
    changed: list[str] = field(default_factory=list)
    """Each field in which the spec differs from the stored one, as `power: 0 → 1`."""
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
    moved: float | None = None
    """The largest correction that identities made, with its sign."""
    recent: RecentValues | None = None

    @property
    def rank(self) -> tuple[int, bool, bool, int, float, str]:
        """Sorts the worst first."""
        has_news = bool(self.new_outliers or _NEWS & {*self.warnings})
        has_news |= self.status == "new" or self.why.startswith(_REVIEWED)
        return (
            {"failed": 0, "vanished": 1}.get(self.status, 2),
            self.verdict != "fail",
            not has_news,
            get_args(RowVerdict).index(self.verdict or "pass"),
            -abs(self.revision or 0),
            self.series,
        )


def failed_row(name: str, error: SablError) -> SummaryRow:
    return SummaryRow(series=name, status="failed", why=error.message)


def vanished_row(name: str) -> SummaryRow:
    why = "The data has no such series. Its spec and figures are kept until you delete them."
    return SummaryRow(series=name, status="vanished", why=why)


def adjusted_row(
    fitted: Decomposition,
    result: Decomposition,
    *,
    revision: Revision,
    jump: float | None,
    stored: Spec | None,
    is_new: bool,
) -> SummaryRow:
    """The verdict is on the adjustment as `fitted`, and the figures are those of `result`."""
    verdict, faults = _verdict(fitted)
    changed = changes(stored, result.spec) if stored else []
    review = _review(changed, stored.refresh in REVIEWING) if stored and stored.origin else []
    news = [notice.message for notice in result.warnings if notice.code in _NEWS]
    drawn = slice(-min(_POINTS_DRAWN, len(result.dates)), None)
    return SummaryRow(
        series=result.name or "",
        status="new" if is_new else "adjusted",
        verdict=verdict,
        why=" ".join([*review, *news, *faults]),
        method=result.spec.method,
        power=result.power,
        model=result.fit.model if result.fit else None,
        changed=list(map(str, changed)),
        new_outliers=new_outliers(stored, result),
        m7=_number(result.x11.quality.m7) if result.x11 else None,
        q=_number(result.x11.quality.q) if result.x11 else None,
        last_date=result.dates[-1],
        last_value=_number(result.adjusted[-1]),
        last_change=_last_change(result),
        revision=revision.size,
        revision_date=revision.date,
        revision_from_data=revision.from_data,
        revision_from_model=revision.from_model,
        jump=jump,
        moved=result.reconciliation.largest_percent if result.reconciliation else None,
        warnings=list(dict.fromkeys(notice.code for notice in result.warnings)),
        recent=RecentValues(
            start=result.dates[drawn][0],
            observed=result.observed[drawn].copy(),
            adjusted=result.adjusted[drawn].copy(),
        ),
    )


def _last_change(result: Decomposition) -> float | None:
    """A zero in the past is no reason to differ from the growth rate that is published."""
    if (result.observed < 0).any() or (result.adjusted < 0).any():
        percent = Percent.suiting(result.observed, result.adjusted)
    else:
        percent = Percent(None)
    with np.errstate(divide="ignore", invalid="ignore"):
        return _number(percent.changes(result.adjusted)[-1])


def _verdict(result: Decomposition) -> tuple[RowVerdict, list[str]]:
    try:
        verdict = sabl_core.diagnose(result).verdict
    except SablError as error:
        return "untested", [error.message]
    faults = sorted((c for c in verdict.checks if c.status != "pass"), key=lambda c: c.status)
    return verdict.status, [check.reason for check in faults]


def _review(changed: list[Change], is_review: bool) -> list[str]:
    """Any month brings new estimates, and may bring an outlier, which has a column of its own."""
    notable = [
        str(change)
        for change in changed
        if not change.is_estimate and (is_review or not change.only_adds_outliers)
    ]
    return [f"{_REVIEWED}: {'; '.join(notable)}."] if notable else []


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
