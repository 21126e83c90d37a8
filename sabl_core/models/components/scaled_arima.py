"""An ARIMA model whose variance is a parameter like the rest.

Beside a sampling error of known size, the variance cannot be concentrated out of the likelihood.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.models.components import search
from sabl_core.models.likelihood import Differenced
from sabl_core.models.parametrisation import stationary_coefficients
from sabl_core.models.polynomials import autocovariances
from sabl_core.models.regarima.arima import Arima
from sabl_core.spec.arima_model import PARTS

# The signal's share of the differenced series' variance.
_SHARE_BOUNDS = 1e-10, 1e4
_SHARE_STARTS = 0.01, 0.1, 0.4, 1.0


@dataclass(frozen=True)
class ScaledArima:
    model: Arima
    innovation_variance: float = 1.0
    fitted: bool = False
    converged: bool = True

    @property
    def label(self) -> str:
        return self.model.label

    @property
    def differencing(self) -> FloatArray:
        return self.model.differencing

    def refitted(self, data: Differenced, add_error: search.AddError) -> Self:
        near: ScaledArima | None = self if self.fitted else None
        optimum = search.maximise(_ArimaSpace(self.model), data, near, add_error)
        found = optimum.model
        return type(self)(found.model, found.innovation_variance, True, optimum.converged)

    def covariance(self) -> search.Covariance:
        spectrum = self.innovation_variance * autocovariances(self.model.ma_polynomial)
        return self.model.ar_polynomial, spectrum

    def parameters(self) -> dict[str, search.Parameter]:
        named: dict[str, search.Parameter] = {}
        for part in PARTS:
            named |= search.lag_parameters(part, getattr(self.model, part), part in self.model.held)
        variance = self.innovation_variance
        return named | {"signal_variance": search.Parameter(variance, variance)}

    def with_parameters(self, values: dict[str, float]) -> Self:
        parts: dict[str, Any] = {
            part: tuple(values[f"{part}{lag + 1}"] for lag in range(size))
            for part, size in zip(PARTS, self.model.sizes, strict=True)
        }
        return type(self)(replace(self.model, **parts), values["signal_variance"])


class _ArimaSpace:
    """The models with the orders of one. A point is a log share, then each part, unconstrained."""

    def __init__(self, kind: Arima) -> None:
        self.kind = kind
        self.free = [part for part in PARTS if getattr(kind, part) and part not in kind.held]

    def bounds(self) -> list[tuple[float, float]]:
        least, most = map(math.log, _SHARE_BOUNDS)
        bound = search.LARGEST_UNCONSTRAINED
        return [(least, most)] + [(-bound, bound)] * len(self._unconstrained(self.kind))

    def starts(self) -> list[list[FloatArray]]:
        unconstrained = self._unconstrained(
            self.kind.resized((0, 0, 0, 0)).resized(self.kind.sizes)
        )
        return [[np.append(math.log(share), unconstrained) for share in _SHARE_STARTS]]

    def covariance(self, point: FloatArray, size: float) -> search.Covariance:
        return self.model(point, size).covariance()

    def model(self, point: FloatArray, size: float) -> ScaledArima:
        parts: dict[str, Any] = {}
        start = 1
        for part in self.free:
            stop = start + len(getattr(self.kind, part))
            parts[part], start = stationary_coefficients(point[start:stop]), stop
        model = replace(self.kind, **parts)
        return ScaledArima(model, size * math.exp(point[0]) / _ma_gain(model))

    def point(self, model: ScaledArima, size: float) -> FloatArray:
        share = model.innovation_variance * _ma_gain(model.model) / size
        return np.append(math.log(share), self._unconstrained(model.model))

    def _unconstrained(self, model: Arima) -> list[float]:
        return [x for part in self.free for x in search.unconstrained_of(getattr(model, part))]


def _ma_gain(model: Arima) -> float:
    return float(model.ma_polynomial @ model.ma_polynomial)
