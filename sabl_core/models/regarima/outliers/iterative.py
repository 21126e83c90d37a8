"""Outliers, and Hillmer, Bell and Tiao's (1983, section 4) iterative search for them.

From the discussion of the paper come Burman's seasonal outlier, exact finite-sample variances,
1.5 times the median |residual| as σ, and his dropping of outliers that cease to be significant.
Each t-value is that of adding the outlier to the regression, with all else estimated beside it.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from statistics import NormalDist

import numpy as np

from sabl_core.errors import Notice, listing
from sabl_core.models.error_model import ErrorModel
from sabl_core.models.polynomials import filtered, lag_polynomial
from sabl_core.models.regarima.outliers.scan import OutlierScan, Shape
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.design import ExtendedSeries, OutlierTerm, shock_response
from sabl_core.models.regarima.regressors.spans import span_between
from sabl_core.numerics.arrays import FloatArray
from sabl_core.series import Series
from sabl_core.spec.outliers import (
    MOST_DETECTED_OUTLIERS,
    MOST_FIXED_OUTLIERS,
    OutlierOptions,
    OutlierType,
)
from sabl_core.spec.regression import ComponentName

# Where types cannot be told apart, as at the last point, the first of these is taken.
_COMPONENTS: dict[OutlierType, ComponentName] = {
    "ao": "irregular",
    "ls": "trend",
    "tc": "irregular",
    "so": "seasonal",
    "io": "irregular",  # Until `components.fitted` shares it out.
}
_MOST_ROUNDS = 8
_FALSE_ALARM_RATE = 0.015
_SMALL_SAMPLE_RATE = 0.05
_MONTHLY_DECAY = 0.7


def usual_critical_value(length: int) -> float:
    """Bonferroni's bound, at the level that brings it within 0.04 of X-13's default."""
    return NormalDist().inv_cdf(1 - _FALSE_ALARM_RATE / (2 * length))


@lru_cache(maxsize=1024)
def _student_bound(freedom: int, length: int) -> float:
    from scipy.special import stdtrit

    return -float(stdtrit(freedom, _SMALL_SAMPLE_RATE / (2 * length)))


def outlier_shape(kind: OutlierType, series: Series, options: OutlierOptions) -> Shape:
    period, timeline = series.period, series.timeline
    if kind == "ls":
        return Shape(decay=1.0)
    if kind == "tc":
        is_annual = timeline.is_annual_cycle or timeline.frequency is None
        usual = _MONTHLY_DECAY ** max(12 / period, 1) if is_annual else _MONTHLY_DECAY
        return Shape(decay=options.decay or usual)
    if kind == "so":
        losers = 1 if options.seasonal_shape == "transfer" else period - 1
        return Shape(lag_polynomial([1 / losers] * losers), 1.0, period)
    return Shape()


class Outliers:
    """The outliers that one block of options can put into one series."""

    def __init__(self, extended: ExtendedSeries, options: OutlierOptions) -> None:
        self.extended, self.options = extended, options
        series, kinds = extended.series, options.types_to_detect
        self.shapes = {k: outlier_shape(k, series, options) for k in _COMPONENTS if k in kinds}
        self.searched_span = span_between(series, options.since, options.until, "spec.outliers")
        self._paths: dict[OutlierType, FloatArray] = {}

    @cached_property
    def critical_values(self) -> dict[str, float]:
        return self._critical_values(self._usual_critical_value)

    def _critical_values(self, default: float) -> dict[str, float]:
        common, given = self.options.critical_value or default, self.options.critical_values
        return {kind: (given and getattr(given, kind, None)) or common for kind in _COMPONENTS}

    @cached_property
    def _usual_critical_value(self) -> float:
        return usual_critical_value(len(self.extended.series))

    def term(
        self,
        kind: OutlierType,
        position: int,
        error_model: ErrorModel,
        held: float | None = None,
        detected: bool = False,
    ) -> OutlierTerm:
        if kind == "io":
            values = shock_response(self.extended, error_model, position)
        else:
            values = self._path(kind, position)
        return OutlierTerm(
            name=f"{kind} {self.extended.series.timeline.label(position)}",
            source="outlier",
            component=_COMPONENTS[kind],
            values=values,
            held=held,
            type=kind,
            position=position,
            detected=detected,
        )

    def _path(self, kind: OutlierType, position: int) -> FloatArray:
        """Outliers of a type differ only by a shift, so each is a window on one long path."""
        extended, length = self.extended, len(self.extended.positions)
        if kind not in self._paths:
            pulse = np.zeros(2 * length)
            pulse[length] = 1
            numerator, decay, lag = outlier_shape(kind, extended.series, self.options)
            self._paths[kind] = filtered(pulse, numerator, lag_polynomial([decay], lag))
        start = length - extended.backcasts - position
        return self._paths[kind][start : start + length]

    def searched(self, estimate: Estimate) -> Estimate:
        """Add outliers, refit and drop the weak ones, until the set repeats itself."""
        seen = [_names(estimate)]
        for _ in range(_MOST_ROUNDS if self.shapes else 0):
            found = list(self.found(estimate))
            if found:
                estimate = estimate.with_terms([*estimate.all_terms, *found]).refitted()
            estimate = self.pruned(estimate)
            if _names(estimate) in seen:
                break
            seen.append(_names(estimate))
        return estimate

    def found(self, estimate: Estimate) -> Iterator[OutlierTerm]:
        """The paper's inner loop: the strongest outlier, then the next, under one error model."""
        scan = OutlierScan(estimate, self.shapes, self.searched_span)
        for _ in range(self.most_to_add(estimate)):
            if (best := scan.strongest(self.critical_values, scan.deviation())) is None:
                return
            term = self.term(*best, estimate.error_model, detected=True)
            scan.admit(term)
            yield term

    def pruned(self, estimate: Estimate) -> Estimate:
        """Drop detected outliers, weakest first, and refit, until all are significant."""
        while weak := self._weak(estimate):
            estimate = estimate.with_terms(
                t for t in estimate.all_terms if t not in weak
            ).refitted()
        return estimate

    def _weak(self, estimate: Estimate) -> list[OutlierTerm]:
        columns = {c: term for c, term in estimate.design.outliers.items() if term.detected}
        if not columns:
            return []
        # An `io` takes its shape from the error model, so a refit can turn it into another outlier.
        if estimate.data.shocks and (repeated := estimate.design.first_dependent) in columns:
            return [columns[repeated]]
        return self._insignificant(estimate, columns)

    def _insignificant(
        self, estimate: Estimate, columns: dict[int, OutlierTerm]
    ) -> list[OutlierTerm]:
        """Those of the regression's columns to drop before the next refit."""
        weak: list[OutlierTerm] = []
        beta, covariance, count = estimate.coefficients, estimate.covariance, estimate.observations
        # σ² is counted by degrees of freedom, or a short series would keep whatever it is offered.
        squares, freedom = float(count), count - len(estimate.terms)
        while columns:
            sizes, variances = beta.tolist(), covariance.diagonal().tolist()
            gains = {column: sizes[column] ** 2 / variances[column] for column in columns}
            least = self._least_to_stay(freedom - estimate.error_model.parameter_count)
            failing = [
                c for c in columns if gains[c] < least[columns[c].type] ** 2 * squares / freedom
            ]
            if not failing:
                break
            column = min(failing, key=gains.__getitem__)
            weak.append(columns.pop(column))
            pull = covariance[column] / covariance[column, column]
            beta = beta - pull * beta[column]
            covariance = covariance - pull[:, None] * covariance[column]
            squares, freedom = squares + gains[column], freedom + 1
        return weak

    def _least_to_stay(self, freedom: int) -> dict[str, float]:
        """The critical values. The default rises to Student's where σ rests on few values."""
        student = _student_bound(freedom, len(self.extended.series))
        return self._critical_values(max(self._usual_critical_value, student))

    def most_to_add(self, estimate: Estimate) -> int:
        # The returned spec has to hold them all as fixed outliers.
        with_runs = len(estimate.terms_from("outlier")) - len(estimate.detected)
        in_spec = MOST_FIXED_OUTLIERS - max(len(self.options.fixed or ()), with_runs)
        most = min(
            self.options.limit or MOST_DETECTED_OUTLIERS, estimate.observations // 3, in_spec
        )
        return min(estimate.spare_degrees_of_freedom, most - len(estimate.detected))

    def warnings(self, estimate: Estimate) -> Iterator[Notice]:
        detected, series = estimate.detected, self.extended.series
        if self.shapes and self.most_to_add(estimate) <= 0:
            yield Notice(
                "outlier_limit",
                f"The search stopped at {len(detected)} outliers, the most that this series can "
                "carry, and there may be more. Try another power, or a higher `critical_value`.",
            )
        elif len(detected) > max(len(series) / 10, 5):
            yield Notice(
                "many_outliers",
                f"{len(detected)} of {len(series):,} points are outliers, so the model may not "
                "suit the series. Try another power, or a higher `critical_value`.",
            )
        if last := [term.name for term in detected if term.position == len(series) - 1]:
            yield Notice(
                "outlier_at_end",
                f"At the last point all types of outlier look alike, and {listing(last)} is a "
                "guess. If you know the type, give it under `outliers.fixed`. If not, detect it "
                "afresh when there is more data.",
            )
        if not self.shapes and (suspects := self._recent_suspects(estimate)):
            yield Notice(
                "outlier_suspected",
                f"No outliers were searched for, and the last cycle seems to hold some: "
                f"{listing([term.name for term in suspects])}. They will bend the seasonal. Set "
                "`outliers.detect`, add them to `outliers.fixed`, or refresh by `last_outliers`.",
            )

    def _recent_suspects(self, estimate: Estimate) -> list[OutlierTerm]:
        """What a search of the last cycle would add, which a frozen update must not hide."""
        series = self.extended.series
        since = series.timeline.label(len(series) - series.period)
        search = Outliers(self.extended, self.options.usual_search(since, self.options.limit))
        found = list(search.found(estimate))
        weak = search._weak(estimate.with_terms([*estimate.all_terms, *found])) if found else []
        return [term for term in found if term not in weak]


def _names(estimate: Estimate) -> set[str]:
    return {term.name for term in estimate.detected}
