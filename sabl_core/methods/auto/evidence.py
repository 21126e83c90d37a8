"""Whether a series has a seasonal at all."""

from dataclasses import dataclass

import numpy as np

from sabl_core.diagnostics.statistics.seasonality import (
    SIGNIFICANCE,
    Significance,
    f_test,
    qs_of_changes,
    resistant_changes,
    stable_f,
)
from sabl_core.models.likelihood import Differenced
from sabl_core.models.regarima.arima import Arima
from sabl_core.numerics.arrays import FloatArray, GappyArray, upper_triangle
from sabl_core.spec import Spec

_MOST_HARMONICS = 6
_NO_PATTERN = "The seasonal harmonics have no effect."
_QS = "QS for a moving pattern"
_CONCLUSIVE = 1e-4
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Evidence:
    """The tests that were made, by what they look for."""

    p_values: dict[str, float]
    is_given: bool = False
    """The spec says that there is a seasonal, so no test was made."""

    @property
    def is_seasonal(self) -> bool:
        return self.is_given or any(p_value < SIGNIFICANCE for p_value in self.p_values.values())


def seasonality_evidence(values: GappyArray, period: int, spec: Spec | None = None) -> Evidence:
    """Test transformed values for a pattern that is stable, and for one that moves."""
    if spec and spec.auto and spec.auto.seasonal:
        return Evidence({}, is_given=True)
    changes = resistant_changes(values)
    is_sparse = np.count_nonzero(np.isnan(changes)) > len(changes) / 2
    if is_sparse:  # Few values have a neighbour, so each change runs from the last one present.
        present = np.flatnonzero(~np.isnan(values))
        changes[present[1:] - 1] = resistant_changes(values[present])
    tests = {_QS: qs_of_changes(changes, period)}
    if (p_value := tests[_QS].p_value) is not None and p_value < _CONCLUSIVE:
        return Evidence({_QS: p_value})
    varies = np.nanmax(np.abs(np.nan_to_num(changes))) > _ROUNDING * np.nanmax(np.abs(values))
    if varies and not is_sparse:
        tests["F for a stable pattern"] = _harmonic_f(np.nan_to_num(changes), period)
    if is_sparse or period > 2 * _MOST_HARMONICS:
        tests["F for a ragged pattern"] = stable_f(changes, period)
    return Evidence({name: t.p_value for name, t in tests.items() if t.p_value is not None})


def _harmonic_f(changes: FloatArray, period: int) -> Significance:
    """The F test of the first harmonics, by generalised least squares with ARMA(1, 1) changes.

    A plain analysis of variance takes the changes as independent. In a noisy series they are far
    from it, and that test then both misses smooth patterns and finds some that are not there.
    """
    harmonics = np.arange(1, min(period // 2, _MOST_HARMONICS) + 1)
    angles = 2 * np.pi / period * np.outer(np.arange(len(changes)), harmonics)
    waves = np.hstack([np.cos(angles), np.sin(angles[:, 2 * harmonics < period])])
    freedom = len(changes) - waves.shape[1] - 3
    if freedom < 1:
        return Significance(hypothesis=_NO_PATTERN, unavailable="The series is too short.")
    columns = np.column_stack([np.ones(len(changes)), waves, changes / np.abs(changes).max()])
    start = Arima(
        period=period, differences=0, seasonal_differences=0, ar=(0.1,), ma=(0.3,), tolerance=0.01
    )
    # Regressors that are passed as gaps are integrated out, which is restricted likelihood.
    data = Differenced(columns, gaps=columns.shape[1] - 1, floor=_ROUNDING**2)
    error_model = start.refitted(data)
    # The last column of the triangle holds what each regressor in turn explains, then the rest.
    parts = upper_triangle(error_model.factor(len(changes)).whiten(columns))[:, -1] ** 2
    return f_test(_NO_PATTERN, parts[1:-1].sum(), waves.shape[1], parts[-1], freedom)
