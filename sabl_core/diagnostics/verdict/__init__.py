"""The verdict on an adjustment: something that a pipeline can gate on."""

from dataclasses import dataclass
from typing import Any, Literal

from sabl_core.result import described

Status = Literal["pass", "warn", "fail"]
CheckName = Literal[
    "no_seasonality",
    "residual_seasonality",
    "residual_calendar",
    "trend_leakage",
    "amplitude_tied_to_level",
    "extreme_values",
    "level_gap",
    "negative_values",
]
SEVERITY: tuple[Status, ...] = ("pass", "warn", "fail")


@described
@dataclass(frozen=True, kw_only=True)
class Check:
    """The search for one fault."""

    name: CheckName
    """The fault. `pass` means that it was not found."""
    status: Status
    reason: str
    """The evidence, and for a fault its remedy."""
    tested: bool = True
    """False if the data allows no test. The status is then `pass`."""
    remedy: dict[str, Any] | None = None
    """For a fault, the fields to replace in the result's `spec`. Null if no option would help."""


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether the adjustment can be trusted."""

    status: Status
    """The worst of the checks."""
    checks: list[Check]

    @classmethod
    def of(cls, *checks: Check) -> "Verdict":
        worst = max((check.status for check in checks), key=SEVERITY.index)
        return cls(status=worst, checks=list(checks))
