"""The canonical decomposition of an ARIMA model (Hillmer, Bell and Tiao, 1983, section 2).

The paper splits a model with a seasonal difference in two. Where the model allows, the
nonseasonal part is split again here, into trend, transitory and irregular (Burman, 1980), and
stationary roots at the seasonal frequencies count as seasonal.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np

from sabl_core.errors import Notice
from sabl_core.models.components.component import Component, ModelDecomposition, Role
from sabl_core.models.components.spectra import factorise, gain, without_white_noise
from sabl_core.models.polynomials import (
    ONE,
    autocovariances,
    differencing,
    inverse_roots,
    lag_polynomial,
    multiply,
)
from sabl_core.models.regarima.arima import Arima
from sabl_core.numerics.arrays import FloatArray
from sabl_core.spec.model_based import ArimaOptions

# Which component gets each root of an ARIMA model's stationary AR polynomial.

# A root that decays faster than the options' boundary, or peaks further from 0, is transitory.
_NEAR_ZERO = np.radians(2)
_ANGLE_ROUNDING = 1e-6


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
    if (boundary := options.seasonal_boundary) is not None:
        return [_as_jdemetra(model, options, boundary)]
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


def _as_jdemetra(model: Arima, options: ArimaOptions, boundary: float) -> Allocation:
    """Each root of the whole AR goes by itself, and no coarser split is tried."""
    factors: dict[Role, list[FloatArray]] = {"trend": [], "seasonal": [], "transitory": []}
    fundamental, tolerance = 2 * np.pi / model.period, np.radians(options.seasonal_tolerance)
    for root in _roots(tuple(-model.ar_polynomial[1:])):
        angle = float(np.angle(root))
        role: Role = "transitory"
        if angle < fundamental / 2 - _ANGLE_ROUNDING:
            role = "trend" if abs(root) >= options.trend_boundary else role
        elif root.imag == 0:
            role = "seasonal" if abs(root) > boundary else role
        elif abs(angle - fundamental * max(round(angle / fundamental), 1)) <= tolerance:
            role = "seasonal"
        factors[role].append(_real_factor(root))
    return Allocation({role: multiply(*own) for role, own in factors.items()})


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


# The canonical decomposition of an ARIMA model (Hillmer, Bell and Tiao, 1983, section 2).

# MA roots this near to 1 cancel a difference: a cycle, or a step, barely changes the component.
_FIXED_SEASONAL = 1e-3
_FIXED_TREND = 1e-5
_ROUNDING = 1e-9
_DEFAULTS = ArimaOptions()


def canonical_decomposition(
    model: Arima, variance: float = 1.0, options: ArimaOptions = _DEFAULTS
) -> ModelDecomposition:
    """Split `model` so that the irregular takes all the white noise that the others can spare.

    A split is admissible if that leaves the irregular a variance of 0 or more. If none is, the
    model gets the least white noise that makes it so. That changes its spectrum by the same amount
    at every frequency, and leaves those of the trend and the seasonal alone.
    """
    tried = []
    for allocation in allocations(model, options):
        fractions = _Fractions.of(model, allocation)
        if fractions.admissible:
            warnings = allocation.warnings
            break
        tried.append((fractions, allocation))
    else:
        fractions, allocation = max(tried, key=lambda pair: pair[0].noise)
        warnings = (_not_admissible(model, -fractions.noise), *allocation.warnings)
    components = fractions.components()
    warnings += _seasonal_warnings(model, components)
    return ModelDecomposition(components=components, variance=variance, warnings=warnings)


def _not_admissible(model: Arima, added_noise: float) -> Notice:
    return Notice(
        "not_admissible",
        f"The model {model.label} has no admissible decomposition, so the components come from the "
        f"nearest that has one: the same, plus white noise of {added_noise:.3g} times the "
        "innovations' variance. Other orders may suit the series better.",
    )


def _seasonal_warnings(model: Arima, components: list[Component]) -> tuple[Notice, ...]:
    seasonal = next((c for c in components if c.role == "seasonal"), None)
    if seasonal is None:
        message = (
            f"The model {model.label} has no seasonal component, so none is removed beyond any "
            "regression effects. To have one, set `model.seasonal_order` to [0, 1, 1]."
        )
        return (Notice("no_seasonal_component", message),)
    if seasonal.variance == 0:
        message = (
            f"The seasonal MA of {model.label} cancels its seasonal difference, so the seasonal "
            "is a fixed pattern."
        )
        return (Notice("fixed_seasonal", message),)
    return ()


@dataclass(frozen=True, kw_only=True, eq=False)
class _Fractions:
    """A model's spectrum as white noise plus, for each role, a fraction that touches zero."""

    numerators: dict[Role, FloatArray]
    stationary: dict[Role, FloatArray]
    unit_roots: dict[Role, FloatArray]
    cancelled: dict[Role, FloatArray]
    """Further unit roots, which the MA shares. They are left out of the fractions."""
    noise: float

    @classmethod
    def of(cls, model: Arima, allocation: Allocation) -> Self:
        period, regular, seasonal = model.period, model.differences, model.seasonal_differences
        ma, steps = _cancel(lag_polynomial(model.ma), regular, _FIXED_TREND)
        cycle_ma, cycles = _cancel(lag_polynomial(model.seasonal_ma), seasonal, _FIXED_SEASONAL)
        unit_roots = _unit_roots(regular - steps, seasonal - cycles, period)
        denominators = {r: multiply(unit_roots[r], ar) for r, ar in allocation.stationary.items()}
        whole = multiply(ma, lag_polynomial(-cycle_ma[1:], period))
        fractions = _partial_fractions(whole, list(denominators.values()))
        numerators, noise = {}, 0.0
        for (role, denominator), fraction in zip(denominators.items(), fractions, strict=True):
            numerators[role], spare = without_white_noise(fraction, autocovariances(denominator))
            noise += spare
        return cls(
            numerators=numerators,
            stationary=allocation.stationary,
            unit_roots=unit_roots,
            cancelled=_unit_roots(steps, cycles, period),
            noise=noise,
        )

    @property
    def admissible(self) -> bool:
        """A fraction that has the whole spectrum to itself is, whatever rounding says."""
        sharing = sum(bool(numerator.any()) for numerator in self.numerators.values())
        return sharing <= 1 or self.noise >= -_ROUNDING

    def components(self) -> list[Component]:
        components = []
        for role, numerator in self.numerators.items():
            ma, variance = factorise(numerator)
            component = Component(
                role=role,
                variance=variance,
                differencing=multiply(self.unit_roots[role], self.cancelled[role]),
                ar=self.stationary[role],
                ma=multiply(ma, self.cancelled[role]) if variance else ma,
            )
            if variance or len(component.differencing) > 1:
                components.append(component)
        return [*components, Component(role="irregular", variance=max(self.noise, 0.0))]


def _unit_roots(regular: int, seasonal: int, period: int) -> dict[Role, FloatArray]:
    """Share out the differences: 1 − Bˢ is 1 − B times the paper's U(B)."""
    return {
        "trend": differencing(regular + seasonal, 0, period),
        "seasonal": multiply(*[np.ones(period)] * seasonal),
        "transitory": ONE,
    }


def _cancel(ma: FloatArray, differences: int, tolerance: float) -> tuple[FloatArray, int]:
    """Divide `ma` by 1 − B for each root near 1, up to `differences` times, and count them."""
    count = 0
    while count < differences and len(ma) > 1:
        quotient = np.cumsum(ma)[:-1]
        if abs(ma.sum()) > tolerance * abs(quotient.sum()) + 1e-14:
            break
        ma, count = quotient, count + 1
    return ma, count


def _partial_fractions(numerator: FloatArray, denominators: list[FloatArray]) -> list[FloatArray]:
    """The spectra Qₖ of the paper's (2.9), with |numerator|² / Π|Dₖ|² = Σ Qₖ / |Dₖ|².

    The last fraction takes the quotient too. The equation is solved at chosen frequencies: solved
    for its coefficients, it loses the low frequencies of a long period.
    """
    equations = _fraction_equations(len(numerator), *[tuple(d.tolist()) for d in denominators])
    system, norms, frequencies, bounds = equations
    solution = np.asarray(np.linalg.solve(system, gain(numerator, frequencies) / norms), np.float64)
    return [solution[start:stop] for start, stop in pairwise(bounds)]


@lru_cache(maxsize=8)  # With no AR part, they are the same for every series of one period.
def _fraction_equations(
    numerator_length: int, *denominators: tuple[float, ...]
) -> tuple[FloatArray, FloatArray, FloatArray, list[int]]:
    """Their rows at unit size, those sizes and frequencies, and where each fraction's terms lie."""
    sizes = [len(denominator) - 1 for denominator in denominators]
    sizes[-1] = max(sizes[-1], numerator_length - sum(sizes[:-1]), 1)
    frequencies = np.pi * (np.arange(sum(sizes)) + 0.5) / sum(sizes)
    gains = np.array([gain(np.array(denominator), frequencies) for denominator in denominators])
    cosines = 2 * np.cos(np.outer(frequencies, np.arange(max(sizes))))
    cosines[:, 0] = 1
    system = np.hstack(
        [
            cosines[:, :size] * np.delete(gains, k, axis=0).prod(axis=0)[:, None]
            for k, size in enumerate(sizes)
        ]
    )
    norms = np.abs(system).max(axis=1)
    return system / norms[:, None], norms, frequencies, [0, *accumulate(sizes)]
