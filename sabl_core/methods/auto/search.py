"""The regARIMA fit of `auto`, which each of its decisions takes up where the last left off."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from sabl_core.errors import Notice
from sabl_core.methods.auto.events import Event, find_events, with_events
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.identification import Identification
from sabl_core.models.regarima.outliers.taper import tapered
from sabl_core.models.regarima.preadjustment import modelled_span
from sabl_core.models.regarima.regression import Estimate
from sabl_core.series import Series
from sabl_core.series.alignment import with_dates
from sabl_core.spec import Spec
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.transform.transformation import transform

# Of the log-likelihood. Ten times this raised the revisions of real series by 1%.
_TOLERANCE = 0.001


@dataclass(frozen=True)
class Search:
    """A spec that still has tests in it, and what they came to."""

    series: Series
    spec: Spec
    identification: Identification
    estimate: Estimate
    events: list[Event]

    @classmethod
    def of(cls, series: Series, spec: Spec) -> Self:
        spec = with_dates(spec, series)
        extended = modelled_span(transform(series, spec), spec)
        identification = Identification(extended, spec, screens=True)
        return cls(series, spec, identification, identification.identify(_start(spec, series)), [])

    def with_events(self) -> Self:
        assert self.spec.outliers is not None
        events, estimate = find_events(self.estimate, self.spec.outliers)
        if not events:
            return self
        outliers = with_events(self.spec.outliers, events, self.estimate)
        start = _start(self.spec, self.series)
        warm = estimate.error_model if estimate.error_model.label == start.label else start
        # The events had bent the calendar's tests, and the dates and types of the outliers.
        search = self._under(outliers=outliers)
        return replace(search, estimate=search.identification.identify(warm), events=events)

    def with_calendar(self, calendar: CalendarOptions) -> Self:
        search = self._under(calendar=calendar)
        search.warnings.extend(each for each in self.warnings if each.code == "default_orders")
        return replace(search, estimate=search.identification.retested(search.estimate))

    def with_other_orders(self) -> Self:
        assert self.spec.model is not None
        search = self._under(model=self.spec.model.but(order=None))
        estimate = search.identification.with_best_orders(search.estimate)
        return replace(search, estimate=search.identification.retested(estimate))

    def _under(self, **changes: object) -> Self:
        """Ready to go on under another spec."""
        spec, estimate = self.spec.but(**changes), self.untapered
        identification = Identification(estimate.extended, spec, screens=True)
        return replace(self, spec=spec, identification=identification, estimate=estimate)

    @property
    def untapered(self) -> Estimate:
        """What any further fit is made to, since tapering comes last."""
        partial = tapered(self.estimate)
        return self.estimate.with_terms(t for t in self.estimate.all_terms if t not in partial)

    @property
    def warnings(self) -> list[Notice]:
        return self.identification.warnings

    @cached_property
    def found(self) -> Spec:
        """The spec with each test replaced by its outcome."""
        return self.identification.as_found(self.estimate)


def _start(spec: Spec, series: Series) -> Arima:
    assert spec.model is not None
    return replace(Arima.from_options(spec.model, series.period), tolerance=_TOLERANCE)
