"""The choices of `auto`, in words."""

from collections.abc import Mapping, Sequence

from sabl_core.diagnostics.statistics.seasonality import SIGNIFICANCE
from sabl_core.errors import listing
from sabl_core.methods.auto.calendar import STRICT_LEVEL
from sabl_core.methods.auto.events import Event
from sabl_core.methods.auto.evidence import Evidence
from sabl_core.methods.auto.windows import CYCLES_TO_MOVE, CYCLES_TO_VALIDATE
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.outliers.iterative import usual_critical_value
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.calendar import is_stock
from sabl_core.numerics.autocorrelation import LjungBox
from sabl_core.result.methods import Decision
from sabl_core.series import Series
from sabl_core.spec import MethodName, Spec
from sabl_core.spec.model_based import OUTLYING_SCALE
from sabl_core.spec.outliers import OutlierOptions
from sabl_core.spec.stl import StlOptions

GIVEN = "Given in the spec."
SEARCHED = "It is the best of the powers in `power_search`."
BY_LIKELIHOOD = "Logs are taken unless the model, outliers aside, fits clearly better without them."

_CALENDAR_EFFECTS = ("trading_day", "leap_year", "easter")
_MOST_OUTLIERS_NAMED = 10


def seasonality(evidence: Mapping[int, Evidence]) -> Decision:
    """From the evidence for each period that was tested."""
    found = [str(period) for period, own in evidence.items() if own.is_seasonal]
    choice, reasons = "present", [_tests(own) for own in evidence.values()]
    if len(evidence) > 1:
        choice += f" at period {' and '.join(found)}"
        reasons = [f"Period {period}: {why}" for period, why in zip(evidence, reasons, strict=True)]
    return Decision(
        topic="seasonality", choice=choice if found else "absent", reason=" ".join(reasons)
    )


def shrunk_seasonal(is_seasonal: bool, is_given: bool) -> Decision:
    outcome = "some is left" if is_seasonal else "next to nothing is left"
    reason = f"The model shrinks a seasonal as far as the evidence for it is weak, and {outcome}."
    return Decision(
        topic="seasonality",
        choice="present" if is_seasonal else "absent",
        reason=GIVEN if is_given else reason,
    )


def _tests(evidence: Evidence) -> str:
    if evidence.is_given:
        return GIVEN
    if not evidence.p_values:
        return "The series does not vary enough to be tested."
    tests = "; ".join(f"{name}, {_p(value)}" for name, value in evidence.p_values.items())
    verdict = "A test finds it" if evidence.is_seasonal else "No test finds any"
    return f"{verdict} at the {SIGNIFICANCE:.0%} level ({tests})."


def method(name: MethodName, reason: str) -> Decision:
    return Decision(topic="method", choice=name, reason=reason)


def modelled(series: Series, searched: Series) -> Decision:
    reason = "The series is long enough for an ARIMA model, which fits the filters to it."
    return method("arima", reason + _where_chosen(series, searched))


def heavy_tailed(series: Series, searched: Series) -> Decision:
    reason = (
        "The series is long enough for a model, which fits the filters to it. With heavy tails, it "
        "weighs each shock, and has no outliers to accept or reject."
    )
    return method("structural", reason + _where_chosen(series, searched))


def _where_chosen(series: Series, searched: Series) -> str:
    if len(searched) == len(series):
        return ""
    return f" It is chosen on the values from {searched.timeline.label(0)}, for their few gaps."


def calendar(given: Spec, found: Spec, estimate: Estimate) -> Decision:
    sources = {term.source for term in estimate.all_terms}
    kept = [effect.replace("_", " ") for effect in _CALENDAR_EFFECTS if effect in sources]
    if is_stock(estimate.all_terms):
        kept[0] = "stock trading day"
    options = found.calendar
    holidays = options.holidays if options else None
    kept += dict.fromkeys((h.feast or "holiday").replace("_", " ") for h in holidays or ())
    if given.calendar and given.calendar == given.calendar.closed():
        reason = GIVEN
    elif not options:
        reason = "The effects are those of months and quarters, and the series has neither."
    elif given.calendar and given.calendar.given:
        reason = "What the spec gives is kept, and what it leaves out is tested."
    elif any(term.source == "easter" and term.held is not None for term in estimate.all_terms):
        reason = (
            f"Easter falls short of significance at {STRICT_LEVEL:.1%}, so its effect is held at "
            "a share that suits the evidence."
        )
    elif kept:
        reason = (
            f"An effect is significant at {STRICT_LEVEL:.1%}, so trading day and Easter "
            "are each kept if they lower AICc. Other moving holidays need stronger evidence."
        )
    else:
        reason = f"No trading day, Easter or feast was found significant at {STRICT_LEVEL:.1%}."
    if found.extra_week and estimate.extended.series.timeline.retail:
        kept.append("53rd week")
    return Decision(topic="calendar", choice=", ".join(kept) or "none", reason=reason)


def outliers(given: Spec, estimate: Estimate, events: Sequence[Event]) -> Decision:
    options, series = given.outliers or OutlierOptions(), estimate.extended.series
    names = [f"{each.type} {each.date}" for each in options.fixed or ()]
    names += [_event(event, series) for event in events]
    names += [term.name for term in estimate.detected]
    if options.detect == [] or options.critical_values or options.procedure != "iterative":
        reason = GIVEN
    else:
        least = options.critical_value or usual_critical_value(len(series))
        reason = f"An outlier needs |t| of {least:.1f} or more."
    if any(event.kind == "upheaval" for event in events):
        reason += " An upheaval fits better than single outliers do, and gets one at each point."
    if any(event.kind != "upheaval" for event in events):
        reason += " A lasting change of the seasonal fits better than outliers year after year do."
    choice = listing(names, _MOST_OUTLIERS_NAMED) or "none"
    return Decision(topic="outliers", choice=choice, reason=reason)


def discounts(given: Spec, spans: Sequence[range], series: Series) -> Decision:
    fixed = given.outliers.fixed if given.outliers else None
    names = [f"{each.type} {each.date}" for each in fixed or ()]
    names += [_dates(span, series) for span in spans]
    reason = (
        "The larger a shock, the less say it has in the seasonal. These were given, "
        f"or keep at most {1 / OUTLYING_SCALE:.0%} of their weight."
    )
    choice = listing(names, _MOST_OUTLIERS_NAMED) or "none"
    return Decision(topic="outliers", choice=choice, reason=reason)


def _dates(span: range, series: Series) -> str:
    first, last = (series.timeline.label(span[end]) for end in (0, -1))
    return first if first == last else f"{first} to {last}"


def _event(event: Event, series: Series) -> str:
    return f"{event.kind} {_dates(event.positions, series)}"


def orders(test: LjungBox | None, were_searched: bool) -> str:
    """From the test of the airline model's residuals."""
    if test is None:
        return "The airline model is the default, and the series gives no means to test it."
    outcome = "is in doubt, so other orders were tried, by BIC" if were_searched else "stands"
    return f"With Ljung-Box {_p(test.p_value)}, the airline model {outcome}."


def model(likeliest: Arima, chosen: Arima, why_those_orders: str) -> Decision:
    reason, average, best = why_those_orders, chosen.seasonal_ma, likeliest.seasonal_ma
    if average != best:
        reason += (
            f" Θ = {average[0]:.2f} is a posterior mean; the maximum likelihood estimate is "
            f"{best[0]:.2f}."
        )
    return Decision(topic="model", choice=chosen.label, reason=reason)


def smoothing(options: StlOptions, given: StlOptions | None) -> Decision:
    if given:
        reason = "What the spec gives is kept, and the rest is chosen around it."
        return Decision(topic="smoothing", choice="the `stl` block", reason=reason)
    if not options.robust:
        reason = f"It takes {CYCLES_TO_MOVE} cycles to see a seasonal move."
        return Decision(topic="smoothing", choice="a fixed seasonal", reason=reason)
    windows = " and ".join(map(str, options.seasonal_windows or ())) or options.seasonal_window
    reason = (
        f"Given {CYCLES_TO_VALIDATE} cycles of a period, its window is the one that best predicts "
        "cycles that are held out. With fewer, a long window is used."
    )
    return Decision(topic="smoothing", choice=f"robust, over {windows} cycles", reason=reason)


def _p(value: float) -> str:
    return "p < 0.0001" if value < 1e-4 else f"p = {value:.2g}"
