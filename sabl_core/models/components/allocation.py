"""Which component gets each root of an ARIMA model's stationary AR polynomial."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.errors import Notice
from sabl_core.models.components.component import Role
from sabl_core.models.polynomials import ONE, inverse_roots, lag_polynomial, multiply
from sabl_core.models.regarima.arima import Arima
from sabl_core.spec.arima import ArimaOptions

# A root that decays faster than the options' boundary, or peaks further from 0, is transitory.
_NEAR_ZERO = np.radians(2)


@dataclass(frozen=True, eq=False)
class Allocation:
    stationary: dict[Role, FloatArray]
    """The last role also takes what an MA of higher degree than the AR leaves over."""
    warnings: tuple[Notice, ...] = ()


def allocations(model: Arima, options: ArimaOptions) -> list[Allocation]:
    """From the finest to the coarsest, which is the most often admissible.

    Given a seasonal difference, the coarsest is the paper's (2.7): nothing but U(B) is seasonal.
    Without one, a seasonal AR that makes peaks stays seasonal, or nothing would be adjusted.
    """
    regular, cyclic = _regular_factors(model, options), _seasonal_factors(model, options)
    trend, seasonal, transitory = map(multiply, regular, cyclic)
    kept, freed = ONE, seasonal
    if not model.seasonal_differences and sum(model.seasonal_ma) < sum(model.seasonal_ar):
        kept, freed = cyclic.seasonal, regular.seasonal

    rest = multiply(trend, transitory)
    found = [
        Allocation({"trend": trend, "seasonal": seasonal, "transitory": transitory}),
        Allocation(
            {"seasonal": seasonal, "trend": rest},
            _moved(model, "its short-lived movements stay in the trend. The seasonal is the same"),
        ),
    ]
    if len(freed) > 1:
        fleeting = multiply(transitory, freed)
        found += [
            Allocation(
                {"trend": trend, "seasonal": kept, "transitory": fleeting},
                _moved(model, "stationary roots at seasonal frequencies go to the irregular"),
            ),
            Allocation(
                {"seasonal": kept, "trend": multiply(rest, freed)},
                _moved(model, "stationary roots at seasonal frequencies go to the trend"),
            ),
        ]
    return found


def _moved(model: Arima, consequence: str) -> tuple[Notice, ...]:
    message = f"The model {model.label} cannot be split in the usual way, so {consequence}."
    return (Notice("roots_reallocated", message),)


class _Factors(NamedTuple):
    trend: FloatArray
    seasonal: FloatArray
    transitory: FloatArray


def _regular_factors(model: Arima, options: ArimaOptions) -> _Factors:
    trend, seasonal, transitory = (list[FloatArray]() for _ in range(3))
    fundamental = 2 * np.pi / model.period
    for root in _roots(model.ar):
        harmonic, offset = divmod(float(np.angle(root)) + fundamental / 2, fundamental)
        tolerance = np.radians(options.seasonal_tolerance) if harmonic else _NEAR_ZERO
        if abs(root) < options.trend_boundary or abs(offset - fundamental / 2) > tolerance:
            transitory.append(_real_factor(root))
        else:
            (seasonal if harmonic else trend).append(_real_factor(root))
    return _Factors(multiply(*trend), multiply(*seasonal), multiply(*transitory))


def _seasonal_factors(model: Arima, options: ArimaOptions) -> _Factors:
    trend, seasonal, transitory = (list[FloatArray]() for _ in range(3))
    for root in _roots(model.seasonal_ar):
        decay = abs(root) ** (1 / model.period)
        if root.imag == 0 and root.real > 0 and decay >= options.trend_boundary:
            # Like a seasonal difference, it has one root at frequency 0 and the rest seasonal.
            trend.append(lag_polynomial([decay]))
            seasonal.append(decay ** np.arange(model.period))
        else:
            transitory.append(lag_polynomial(-_real_factor(root)[1:], model.period))
    return _Factors(multiply(*trend), multiply(*seasonal), multiply(*transitory))


def _roots(coefficients: tuple[float, ...]) -> list[complex]:
    """The inverse roots that are not 0, with one of each conjugate pair."""
    roots: list[complex] = inverse_roots(lag_polynomial(coefficients)).tolist()
    return [complex(root.real, abs(root.imag)) for root in roots if root.imag >= 0 and root != 0]


def _real_factor(root: complex) -> FloatArray:
    return np.array([1, -2 * root.real, abs(root) ** 2] if root.imag else [1, -root.real])
