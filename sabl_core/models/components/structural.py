"""The structural models of Bell and Pugh (1989), equations (2.4) to (2.6).

A fixed seasonal keeps its differencing here, with a variance of zero, where the paper turns it
into regressors. The components are the same, and the AIC stays comparable with the other models'.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import product
from typing import Any, Self

import numpy as np

from sabl_core.errors import SablError
from sabl_core.models import polynomials
from sabl_core.models.components import search
from sabl_core.models.components.component import Component, ModelDecomposition
from sabl_core.models.components.spectra import factorise, padded, spectrum_product
from sabl_core.models.likelihood import CholeskyFactor, Differenced
from sabl_core.models.polynomials import (
    autocovariances,
    is_stable,
    lag_polynomial,
    multiply,
    stationary_coefficients,
)
from sabl_core.numerics.arrays import FloatArray
from sabl_core.result.models import Coefficient
from sabl_core.spec.model_based import StructuralOptions, StructuralParameters, StructuralTrend

_TREND_DIFFERENCES: dict[StructuralTrend, int] = {"basic": 2, "gk1": 1, "gk2": 2, "gk3": 3}
_SCALARS = ("seasonal_variance", "trend_variance", "trend_ma", "irregular_variance", "ar_variance")

# The covariance is linear in five weights, none negative, and the search is over those. The basic
# trend's 1 − ηB has the spectrum of (1 − B) level + (1 + B) slope, for any η from −1 to 1.
_SEASONAL, _LEVEL, _SLOPE, _IRREGULAR, _AR = range(5)

# A weight's coordinate is log(1 + share / knee), for its share of the differenced variance: linear
# near the bound at 0, and logarithmic from the knee, where the weight begins to matter.
_KNEES = {
    trend: np.array([0.03, 0.01, slope, 0.3, 0.03])
    for trend, slope in {"basic": 1e-4, "gk1": 1e-2, "gk2": 1e-4, "gk3": 1e-8}.items()
}
_LARGEST_SHARE = 1e4
# Partial autocorrelations: a slow decay, a quick one, two zigzags and three cycles.
_AR_STARTS = ([0.85], [0.3], [-0.7], [-0.99], [0.9, -0.8], [0.5, -0.9], [-0.5, -0.9])
# Keeps the covariance positive definite in double precision when the variances of trend and
# seasonal are 0, and the differencing is left with nothing to remove.
_NUGGET = 1e-12


@dataclass(frozen=True, kw_only=True)
class Structural:
    """Trend + seasonal + irregular, and perhaps an autoregression, as an `ErrorModel`."""

    period: int
    trend: StructuralTrend = "basic"
    fixed_seasonal: bool = False
    seasonal_variance: float = 0.0
    trend_variance: float = 0.0
    trend_ma: float = 0.0
    irregular_variance: float = 1.0
    ar_variance: float = 0.0
    ar: tuple[float, ...] = ()
    held: bool = False
    fitted: bool = False
    converged: bool = True

    @classmethod
    def from_options(
        cls, options: StructuralOptions, period: int, field: str = "spec.structural"
    ) -> Self:
        if options.heavy_tails:
            message = f"{field}.heavy_tails has no use in this study. Remove it."
            raise SablError("option_ignored", message, f"{field}.heavy_tails")
        fixed = options.seasonal == "fixed"
        model = cls(
            period=period, trend=options.trend, fixed_seasonal=fixed, ar=(0.0,) * options.ar_order
        )
        if options.parameters is None:
            return model
        ar = options.parameters.ar
        if not is_stable(lag_polynomial(ar)):
            raise SablError(
                "unstable_coefficients",
                f"{field}.parameters.ar is {ar}, which is not stationary. Check the "
                "signs, or leave `parameters` out to have them estimated.",
                f"{field}.parameters.ar",
            )
        return replace(model, held=True, **options.parameters.model_dump() | {"ar": tuple(ar)})

    def to_options(self, options: StructuralOptions) -> StructuralOptions:
        """The options with this model's parameters held."""
        scalars = {name: getattr(self, name) for name in _SCALARS}
        return options.but(parameters=StructuralParameters(**scalars, ar=list(self.ar)))

    def split(self, options: StructuralOptions) -> ModelDecomposition:
        """The components, in the canonical forms of the paper's appendix if the options ask."""
        unit = self.innovation_variance
        trend = Component(
            role="trend",
            variance=self.trend_variance / unit,
            differencing=polynomials.differencing(self.differences + 1, 0, self.period),
            ma=lag_polynomial([self.trend_ma] if self.trend == "basic" else []),
        )
        seasonal = Component(
            role="seasonal",
            variance=self.seasonal_variance / unit,
            differencing=np.ones(self.period),
        )
        from_trend = from_seasonal = 0.0
        if options.canonical_trend:
            trend, from_trend = trend.without_white_noise()
        if options.canonical_seasonal:
            seasonal, from_seasonal = seasonal.without_white_noise()
        noise = self.irregular_variance / unit + from_trend + from_seasonal
        components = [trend, seasonal, Component(role="irregular", variance=max(noise, 0.0))]
        if self.ar:
            ar = lag_polynomial(self.ar)
            components.append(Component(role="transitory", variance=self.ar_variance / unit, ar=ar))
        return ModelDecomposition(components=components, variance=unit)

    @property
    def differences(self) -> int:
        """The paper's δ, less the difference that 1 − Bˢ holds."""
        return _TREND_DIFFERENCES[self.trend] - 1

    @property
    def seasonal_differences(self) -> int:
        return 1

    @property
    def label(self) -> str:
        extras = ", fixed seasonal" * self.fixed_seasonal + f", AR({len(self.ar)})" * bool(self.ar)
        return f"structural: {self.trend} trend{extras}"

    @property
    def differencing(self) -> FloatArray:
        return polynomials.differencing(self.differences, 1, self.period)

    @property
    def parameter_count(self) -> int:
        return len(_free_weights(self)) + len(self.ar) - (self.variance is None)

    @property
    def variance(self) -> float | None:
        return self.innovation_variance if self.held else None

    @cached_property
    def innovation_variance(self) -> float:
        """Of the one-step forecast errors of a long series."""
        return factorise(self.covariance()[1])[1]

    def factor(self, length: int) -> CholeskyFactor:
        ar, spectrum = self.covariance()
        return CholeskyFactor.of_stationary(ar, spectrum / self.innovation_variance, length)

    def refitted(self, data: Differenced, add_error: search.AddError | None = None) -> Self:
        if self.held:
            return self
        near: Structural | None = self if self.fitted else None
        optimum = search.maximise(_StructuralSpace(self), data, near, add_error)
        found = {name: getattr(optimum.model, name) for name in (*_SCALARS, "ar")}
        return replace(self, fitted=True, converged=optimum.converged, **found)

    def coefficients(self, data: Differenced) -> list[Coefficient]:
        return search.coefficients(self, data)

    def covariance(self) -> search.Covariance:
        return _covariance(_weights(self), _basis(self.period, self.trend), self.ar)

    def parameters(self) -> dict[str, search.Parameter]:
        slacks = {name: getattr(self, name) for name in _SCALARS}
        slacks["trend_ma"] = 1 - abs(self.trend_ma)
        lacks = {
            "seasonal_variance": self.fixed_seasonal,
            "trend_ma": self.trend != "basic",
            "ar_variance": not self.ar,
        }
        return {
            name: search.Parameter(getattr(self, name), 0.0 if self.held else slack)
            for name, slack in slacks.items()
            if not lacks.get(name)
        } | search.lag_parameters("ar", self.ar, held=self.held or not self.ar_variance)

    def with_parameters(self, values: dict[str, float]) -> Self:
        changes: dict[str, Any] = {name: values[name] for name in _SCALARS if name in values}
        ar = tuple(values[f"ar{lag + 1}"] for lag in range(len(self.ar)))
        return replace(self, ar=ar, **changes)


class _StructuralSpace:
    """The models of one kind. A point is its free weights, then its AR, unconstrained."""

    def __init__(self, kind: Structural) -> None:
        self.kind, self.free = kind, _free_weights(kind)
        self.knees = _KNEES[kind.trend][self.free]
        basis = _basis(kind.period, kind.trend)[self.free]
        self.units = self.knees / basis[:, 0]
        self.basis = basis * self.units[:, None]

    def bounds(self) -> list[tuple[float, float]]:
        tops, bound = np.log1p(_LARGEST_SHARE / self.knees).tolist(), search.LARGEST_UNCONSTRAINED
        return [(0.0, top) for top in tops] + [(-bound, bound)] * len(self.kind.ar)

    def starts(self) -> list[list[FloatArray]]:
        """A wandering level and a wandering slope make different maxima, as do kinds of AR."""
        order, groups = len(self.kind.ar), []
        least, *slopes = (_KNEES[self.kind.trend][_SLOPE] ** np.linspace(0.8, 0, 5)).tolist()
        for partials in [start for start in _AR_STARTS if len(start) <= order] or [[]]:
            unconstrained = padded(np.arctanh(partials), order)
            for trend in (([0.05, 1.0], [0.0, least]), ([0.0, 0.2], slopes)):
                choices = ([0.03, 0.5], *trend, [0.2, 1.0], [0.01, 0.3])
                shares = np.array(list(product(*(choices[weight] for weight in self.free))))
                points = np.log1p(shares / shares.sum(axis=1)[:, None] / self.knees)
                groups.append(list(np.hstack([points, np.tile(unconstrained, (len(points), 1))])))
        return groups

    def covariance(self, point: FloatArray, size: float) -> search.Covariance:
        ar = stationary_coefficients(point[len(self.free) :]) if self.kind.ar else ()
        return _covariance(size * self._multiples(point), self.basis, ar)

    def model(self, point: FloatArray, size: float) -> Structural:
        weights = np.zeros(_AR + 1)
        weights[self.free] = size * self.units * self._multiples(point)
        seasonal, level, slope, irregular, ar_variance = weights.tolist()
        trend_variance, trend_ma = slope, 0.0
        if self.kind.trend == "basic":
            level, slope = math.sqrt(level), math.sqrt(slope)
            trend_variance = (level + slope) ** 2
            trend_ma = (level - slope) / (level + slope) if slope else 1.0
        return replace(
            self.kind,
            seasonal_variance=seasonal,
            trend_variance=trend_variance,
            trend_ma=trend_ma,
            irregular_variance=irregular,
            ar_variance=ar_variance,
            ar=stationary_coefficients(point[len(self.free) :]),
        )

    def point(self, model: Structural, size: float) -> FloatArray:
        coordinates = np.log1p(_weights(model)[self.free] / (size * self.units))
        return np.append(coordinates, search.unconstrained_of(model.ar))

    def _multiples(self, point: FloatArray) -> FloatArray:
        """Of each weight's knee. They are never all 0, which would be no model."""
        multiples = np.expm1(point[: len(self.free)])
        return multiples if np.count_nonzero(multiples) else multiples + _NUGGET


def _free_weights(model: Structural) -> list[int]:
    has = (not model.fixed_seasonal, model.trend == "basic", True, True, bool(model.ar))
    return [weight for weight, present in enumerate(has) if present]


def _weights(model: Structural) -> FloatArray:
    level, slope = 0.0, model.trend_variance
    if model.trend == "basic":
        level, slope = (slope * (1 + sign * model.trend_ma) ** 2 / 4 for sign in (1, -1))
    return np.array(
        [model.seasonal_variance, level, slope, model.irregular_variance, model.ar_variance]
    )


@lru_cache(maxsize=32)
def _basis(period: int, trend: StructuralTrend) -> FloatArray:
    """For each weight, the spectrum of its part of the differenced series."""
    steps, sums = polynomials.differencing(_TREND_DIFFERENCES[trend], 0, period), np.ones(period)
    both = multiply(steps, sums)
    level, slope = (multiply(sums, np.array([1.0, sign])) for sign in (-1, 1))
    parts = steps, level, slope if trend == "basic" else sums, both, both
    basis = np.array([padded(autocovariances(part), len(both)) for part in parts])
    basis[:, 0] *= 1 + _NUGGET
    return basis


def _covariance(weights: FloatArray, basis: FloatArray, ar: tuple[float, ...]) -> search.Covariance:
    """Any autoregression has the last weight. Its polynomial filters the other components too."""
    if not ar:
        return polynomials.ONE, weights @ basis
    polynomial = lag_polynomial(ar)
    spectrum = spectrum_product(weights[:-1] @ basis[:-1], autocovariances(polynomial))
    spectrum[: basis.shape[1]] += weights[-1] * basis[-1]
    return polynomial, spectrum
