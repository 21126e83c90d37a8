"""A returned spec on its way to becoming the spec of this round."""

from dataclasses import dataclass, replace
from typing import Any, Self

from sabl_core.errors import Notice
from sabl_core.refresh.origin import bare
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.harmonic import DateSpan
from sabl_core.spec.refresh import Origin


@dataclass(frozen=True)
class Request:
    spec: Spec
    origin: Origin | None
    warnings: tuple[Notice, ...] = ()

    @classmethod
    def of(cls, returned: Spec) -> Self:
        request = cls(bare(returned), returned.origin)
        fixed = returned.outliers.fixed if returned.outliers else None
        # An upheaval whose first outliers were deleted by hand is one no longer.
        dates = {outlier.date for outlier in fixed or ()}
        return request.noting(upheavals=[u for u in request.upheavals if u.start in dates])

    @property
    def upheavals(self) -> list[DateSpan]:
        return self.origin.upheavals if self.origin else []

    def known(self, series: Series) -> int:
        """How many points of the series the spec has seen."""
        if self.origin is None:
            return len(series)
        last = series.timeline.position(self.origin.through, "spec.origin.through")
        return min(max(last + 1, 0), len(series))

    def but(self, **changes: Any) -> Self:
        """With some fields of the spec replaced."""
        return replace(self, spec=self.spec.but(**changes))

    def noting(self, **changes: Any) -> Self:
        """With some fields of the origin replaced."""
        return replace(self, origin=self.origin and self.origin.but(**changes))

    def warned(self, *notices: Notice) -> Self:
        return replace(self, warnings=(*self.warnings, *notices))


def positions(span: DateSpan, series: Series) -> range:
    first, last = (series.timeline.position(d, "spec.origin") for d in (span.start, span.end))
    return range(first, last + 1)
