"""What the checks share: grading the evidence, and wording it with its remedy."""

from collections.abc import Callable

from sabl_core.diagnostics import remedies
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.remedies import Remedy
from sabl_core.diagnostics.seasonality import SIGNIFICANCE, Significance
from sabl_core.diagnostics.verdict import SEVERITY, Check, CheckName, Status
from sabl_core.spec import Spec

STRICT_SIGNIFICANCE = 0.001

_BARE = Spec(method="sabl", bias_correction="none", annual_totals=False)


def passed(name: CheckName, reason: str) -> Check:
    return Check(name=name, status="pass", reason=reason)


def fault(
    adjustment: Adjustment, name: CheckName, status: Status, evidence: str, remedy: Remedy
) -> Check:
    reason = f"{evidence} {remedy.advice}"
    return Check(
        name=name, status=status, reason=reason, remedy=remedy.changes(spec_of(adjustment))
    )


def spec_of(adjustment: Adjustment) -> Spec:
    """Another tool's components get the advice that SABL's bare procedure would."""
    return adjustment.spec or _BARE.but(power=adjustment.power)


def auto_or(adjustment: Adjustment, cure: Callable[[Spec], Remedy]) -> Remedy:
    """`auto`, which suits its filters to the series, unless that or its like was used."""
    result = adjustment.result
    is_suited = result and (
        result.auto or result.harmonic or (result.spec.method == "arima" and result.spec.outliers)
    )
    return cure(spec_of(adjustment)) if is_suited else remedies.USE_AUTO


def judge_strongest(p_values: dict[str, float | None]) -> tuple[Status, str, str] | None:
    """Judge the least p-value, multiplied by the number of tests that could be made."""
    made = {label: p_value for label, p_value in p_values.items() if p_value is not None}
    if not made:
        return None
    label = min(made, key=made.__getitem__)
    overall = made[label] * len(made)
    status = SEVERITY[(overall < SIGNIFICANCE) + (overall < STRICT_SIGNIFICANCE)]
    return status, label, f"{label}, {p_text(made[label])}"


def untested(name: CheckName, test: Significance) -> Check:
    return Check(name=name, status="pass", reason=f"Not tested. {test.unavailable}", tested=False)


def p_text(p_value: float | None) -> str:
    assert p_value is not None
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"
