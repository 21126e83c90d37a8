"""The route of `auto` for dated weeks, days and shorter steps: harmonic regression."""

from sabl_core.methods.auto import reasons, scale
from sabl_core.methods.auto.evidence import seasonality_evidence
from sabl_core.methods.auto.plans import NO_SEASONALITY, handed_over, unadjusted, with_effects_asked
from sabl_core.methods.auto.smoothed import LEAST_CYCLES, longer_cycles
from sabl_core.methods.contract import Plan
from sabl_core.methods.harmonic import settings
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.outliers import OutlierOptions
from sabl_core.transform.selection import select
from sabl_core.transform.transformation import transform

_WHY = "Its cycles follow the date, which a whole period does not, and it removes holidays."


def suits(series: Series, given: Spec) -> bool:
    return (
        settings.obstacle(series) is None
        and settings.has_usual_period(series.timeline)
        and not settings.unread_options(given)
    )


def plan(series: Series, given: Spec) -> Plan:
    spec, why_that_scale = _on_scale(series, given)
    tested = series if spec.zeros_as_outliers else transform(series, spec)  # Closing is seasonal.
    evidence = {series.period: seasonality_evidence(tested.values, series.period, given)}
    evidence |= longer_cycles(tested, LEAST_CYCLES)
    seasonality = reasons.seasonality(evidence)
    # Effects that were asked for are removed even so, and cycles that are absent shrink away.
    asked = with_effects_asked(series, given)
    is_asked = asked.calendar or asked.outliers or asked.regressors
    if not (is_asked or any(found.is_seasonal for found in evidence.values())):
        return unadjusted(asked, seasonality, NO_SEASONALITY)
    decisions = (
        seasonality,
        reasons.method("harmonic", _WHY),
        scale.decision(spec, why_that_scale),
    )
    return handed_over(spec.but(method="harmonic", outliers=outlier_search(given)), decisions)


def outlier_search(given: Spec) -> OutlierOptions:
    """The spec's outliers, and the usual search unless it has a say in that."""
    options = given.outliers or OutlierOptions()
    return options.but(detect=["ao", "ls"]) if options.detect is None else options


def _on_scale(series: Series, spec: Spec) -> tuple[Spec, str]:
    if spec.power is not None:
        return spec, reasons.GIVEN
    if spec.power_search:
        return spec.but(power=select(series, spec.power_search).power), reasons.SEARCHED
    return settings.choose_scale(series, spec)
