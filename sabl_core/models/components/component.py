"""The models of unobserved components."""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np

from sabl_core.errors import Notice
from sabl_core.models.components.spectra import (
    factorise,
    padded,
    spectrum_product,
    without_white_noise,
)
from sabl_core.models.polynomials import autocovariances, multiply
from sabl_core.numerics.arrays import FloatArray

Role = Literal["trend", "seasonal", "transitory", "irregular", "sampling_error"]

_DOUBLINGS = 40


def _one() -> FloatArray:
    return np.ones(1)


@dataclass(frozen=True, kw_only=True, eq=False)
class Component:
    """differencing(B) ar(B) x = ma(B) e, where e is white noise. The series holds scale × x."""

    role: Role
    variance: float
    """Of e. At 0 the component is a fixed pattern or polynomial, or absent."""
    differencing: FloatArray = field(default_factory=_one)
    """Its roots lie on the unit circle, and no other component shares them."""
    ar: FloatArray = field(default_factory=_one)
    """Stationary."""
    ma: FloatArray = field(default_factory=_one)
    scale: FloatArray | None = None
    """One factor for each date, as a survey's standard errors are."""

    def without_white_noise(self) -> tuple[Self, float]:
        """The canonical form of this component, and the variance of the noise that it gives up."""
        if not self.variance:
            return self, 0.0
        spectrum, noise = without_white_noise(autocovariances(self.ma), self.spectrum_denominator())
        ma, variance = factorise(spectrum)
        return replace(self, ma=ma, variance=variance * self.variance), noise * self.variance

    def plus(self, other: Self) -> Self:
        """The model of the sum of two components, in this one's role."""
        parts = [
            one.variance * spectrum_product(autocovariances(one.ma), rest.spectrum_denominator())
            for one, rest in ((self, other), (other, self))
        ]
        length = max(map(len, parts))
        ma, variance = factorise(padded(parts[0], length) + padded(parts[1], length))
        return replace(
            self,
            variance=variance,
            differencing=multiply(self.differencing, other.differencing),
            ar=multiply(self.ar, other.ar),
            ma=ma,
        )

    def state_covariance(self) -> FloatArray:
        """Of the differenced component's state, in companion form with itself as first entry.

        It is Σ Tᵏ Q Tᵏ′, and each step doubles the number of terms.
        """
        size = max(len(self.ar) - 1, len(self.ma))
        transition = np.eye(size, k=1)
        transition[: len(self.ar) - 1, 0] = -self.ar[1:]
        ma = padded(self.ma, size)
        covariance = self.variance * np.outer(ma, ma)
        for _ in range(_DOUBLINGS):
            if np.abs(transition).max() < 1e-10:
                break
            covariance += transition @ covariance @ transition.T
            transition = transition @ transition
        return covariance

    def spectrum_denominator(self) -> FloatArray:
        return autocovariances(multiply(self.differencing, self.ar))


@dataclass(frozen=True, kw_only=True)
class ModelDecomposition:
    """A model as a sum of components, one for each role at most."""

    components: list[Component]
    """Their variances are in units of `variance`."""
    variance: float
    """Of the whole model's one-step forecast errors."""
    warnings: tuple[Notice, ...] = ()
