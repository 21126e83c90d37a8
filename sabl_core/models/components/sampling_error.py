"""A survey's sampling error, and the model of a signal that is observed with it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sabl_core.errors import SablError
from sabl_core.models.components import search
from sabl_core.models.components.component import Component
from sabl_core.models.components.extraction import add_filtered, add_product
from sabl_core.models.components.spectra import padded
from sabl_core.models.components.structural import Structural
from sabl_core.models.likelihood import CholeskyFactor, Differenced
from sabl_core.models.polynomials import (
    ONE,
    autocovariances,
    filtered,
    is_stable,
    lag_polynomial,
    stationary_coefficients,
)
from sabl_core.models.regarima.arima import Arima
from sabl_core.numerics.arrays import FloatArray
from sabl_core.result.models import Coefficient
from sabl_core.spec.arima_model import PARTS
from sabl_core.spec.studies import SamplingError

# An ARIMA model whose variance is a parameter like the rest.
#
# Beside a sampling error of known size, the variance cannot be concentrated out of the likelihood.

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


# A survey's sampling error, and the model of a signal that is observed with it.

# Scaled date by date, an AR error has no banded form. So the likelihood drops correlations below
# this. The extraction keeps them all.
_NEGLIGIBLE = 1e-10
# A likelihood costs the length times the square of the band's width.
_MOST_WORK = 250_000_000
# Keeps the covariance positive definite where the signal has no variance and a date has no error.
_NUGGET = 1e-12


@dataclass(frozen=True, eq=False)
class KnownError:
    """A standard error for each date, times an ARMA process of variance 1."""

    process: Component
    correlations: FloatArray
    standard_errors: FloatArray
    _bands: dict[tuple[int, bytes], FloatArray] = field(default_factory=dict)

    @classmethod
    def of(cls, options: SamplingError, standard_errors: FloatArray, forecasts: int) -> Self:
        ar, ma = lag_polynomial(options.ar), lag_polynomial(options.ma)
        if not is_stable(ar):
            raise SablError(
                "unstable_coefficients",
                f"sampling_error.ar is {options.ar}, which is not stationary: 1 − φ₁B − φ₂B² − … "
                "has a root on or inside the unit circle. Check the signs.",
                "sampling_error.ar",
            )
        process = Component(role="sampling_error", variance=1.0, ar=ar, ma=ma)
        ahead, length = process.state_covariance()[0], len(standard_errors) + forecasts
        correlations = filtered(padded(ahead, length + len(ahead)), ONE, ar)[:length] / ahead[0]
        reach = int(np.flatnonzero(np.abs(correlations) > _NEGLIGIBLE)[-1]) + 1
        if length * reach**2 > _MOST_WORK:
            most = int(max(_MOST_WORK / reach**2, _MOST_WORK ** (1 / 3))) - forecasts
            raise SablError(
                "too_much_work",
                f"The sampling error is correlated over {reach:,} dates, which allows a series of "
                f"{most:,} points, and this has {len(standard_errors):,}. Send a shorter span.",
                "sampling_error.ar",
            )
        return cls(replace(process, variance=1 / ahead[0]), correlations[:reach], standard_errors)

    def component(self, length: int, unit: float) -> Component:
        """For `length` dates, with its variance in units of `unit`."""
        return replace(self.process, scale=self._extended(length) / np.sqrt(unit))

    def added_to(self, signal: CholeskyFactor, differencing: FloatArray) -> CholeskyFactor:
        """The factor of the differenced signal plus the differenced error."""
        length, width = signal.band.shape
        error = self._band(length, differencing)
        total = np.zeros((length, min(max(width, error.shape[1] + len(signal.ar) - 1), length)))
        add_product(signal.band, total)
        add_filtered(error, signal.ar, total)
        total[:, 0] *= 1 + _NUGGET
        return CholeskyFactor.of_band(total, signal.ar)

    def _band(self, length: int, differencing: FloatArray) -> FloatArray:
        key, lost = (length, differencing.tobytes()), len(differencing) - 1
        if key not in self._bands:
            reach = len(self.correlations)
            windows = sliding_window_view(self._extended(length + lost + reach - 1), reach)
            band = np.zeros((length + lost, reach + lost))
            add_filtered(windows[:, :1] * windows * self.correlations, differencing, band)
            self._bands[key] = band[lost:]
        return self._bands[key]

    def _extended(self, length: int) -> FloatArray:
        """Later surveys are taken to be as precise as the last."""
        return np.pad(self.standard_errors, (0, length - len(self.standard_errors)), mode="edge")


@dataclass(frozen=True, eq=False)
class SignalPlusError:
    """A signal plus a known sampling error, as an `ErrorModel`."""

    signal: ScaledArima | Structural
    error: KnownError

    @property
    def label(self) -> str:
        return f"{self.signal.label} + sampling error"

    @cached_property
    def differencing(self) -> FloatArray:
        return self.signal.differencing

    @property
    def parameter_count(self) -> int:
        return len(self.signal.parameters())

    @property
    def converged(self) -> bool:
        return self.signal.converged

    @cached_property
    def variance(self) -> float:
        """Of the last one-step forecast error."""
        length = len(self.error.standard_errors) - len(self.differencing) + 1
        return float(self._factor_in_units(max(length, 1)).band[-1, 0]) ** 2

    def factor(self, length: int) -> CholeskyFactor:
        factor = self._factor_in_units(length)
        return replace(factor, band=factor.band / np.sqrt(self.variance))

    def refitted(self, data: Differenced) -> Self:
        signal = self.signal.refitted(data, self._add_error)
        return self if signal is self.signal else replace(self, signal=signal)

    def coefficients(self, data: Differenced) -> list[Coefficient]:
        return search.coefficients(self.signal, data, self._add_error)

    def _factor_in_units(self, length: int) -> CholeskyFactor:
        return search.factor_of(self.signal.covariance(), length, self._add_error)

    def _add_error(self, signal: CholeskyFactor) -> CholeskyFactor:
        return self.error.added_to(signal, self.differencing)
