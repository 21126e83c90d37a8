"""The components of a series on both scales: that of the transform, and the data's own."""

from typing import NamedTuple

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.errors import SablError
from sabl_core.result import Transformed
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.transform.back_transformation import BackTransformed, back_transform

INVERSE_UNDEFINED = "inverse_undefined"


class Terms(NamedTuple):
    """On the transformed scale. The seasonal and the calendar run on past the data."""

    observed: GappyArray
    trend: FloatArray
    seasonal: FloatArray
    calendar: FloatArray

    def moved_to_trend(self, excess: FloatArray) -> "Terms":
        """With `excess` taken from the seasonal."""
        trend = self.trend + excess[: len(self.trend)]
        return self._replace(trend=trend, seasonal=self.seasonal - excess)


class Estimates(NamedTuple):
    terms: Terms
    transformed: Transformed
    """The terms over the data, with the irregular that they leave."""
    units: BackTransformed
    adjusted: GappyArray

    @classmethod
    def of(cls, series: Series, terms: Terms, spec: Spec) -> "Estimates":
        """Undo the transform, or refuse where the components have no inverse."""
        n = len(terms.trend)
        seasonal, calendar = terms.seasonal[:n], terms.calendar[:n]
        transformed = Transformed(
            observed=terms.observed,
            trend=terms.trend,
            seasonal=seasonal,
            calendar=calendar,
            irregular=terms.observed - terms.trend - seasonal - calendar,
        )
        units = back_transform(series, transformed, terms.seasonal[n:], spec)
        _require_defined(series, units, spec)
        return cls(terms, transformed, units, units.adjusted(series))

    def with_units(self, series: Series, units: BackTransformed) -> "Estimates":
        return self._replace(units=units, adjusted=units.adjusted(series))


def _require_defined(series: Series, units: BackTransformed, spec: Spec) -> None:
    if not all(np.isfinite(each).all() for each in units):
        undefined = np.asarray(~np.isfinite(units).all(axis=0))
        safer = "1" if spec.power == 0 else "0 or 1"
        raise SablError(
            INVERSE_UNDEFINED,
            f"Under the power {spec.power:g}, the components have no value in the data's units at "
            f"{series.dates_where(undefined)}. Use power {safer}, or leave `power` out to have it "
            "selected.",
            "spec.power",
        )
