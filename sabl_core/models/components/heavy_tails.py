"""A structural model whose shocks have heavy tails, and whose seasonal shrinks when it is weak.

The series is a level with a slope, a seasonal and an irregular. At each date the variances of the
irregular and of the level's step have a scale, which is 1 in ordinary times. A large one stands for
an additive outlier or a level shift, and a run of them for an upheaval. Given the scales, the model
is Gaussian. Each harmonic of the seasonal is a random walk from a start with a proper prior.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from sabl_core.models import polynomials
from sabl_core.models.components.component import Component, ModelDecomposition
from sabl_core.models.components.extraction import Extraction, Regression, with_starts_estimated
from sabl_core.models.components.spectra import factorise, padded, spectrum_product
from sabl_core.models.kalman import Kalman, System
from sabl_core.models.likelihood import CholeskyFactor, Differenced
from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray, IntArray
from sabl_core.result.models import Coefficient

# The rows of `scales`.
IRREGULAR, LEVEL = range(2)
# The level and the slope are the first two states.
HARMONICS = slice(2, None)

_SECOND_DIFFERENCE = np.array([1.0, -2.0, 1.0])
# A harmonic's variance falls with this power of sin(ω/2), since patterns are mostly smooth.
_SMOOTHNESS = 1.5


class Variances(NamedTuple):
    irregular: float
    level: float
    slope: float
    seasonal: float
    """Of the change in a season's effect over a cycle."""
    pattern: float
    """Of a season's effect at the first date."""


@dataclass(frozen=True, kw_only=True, eq=False)
class HeavyTailed:
    """The model with its scales given, as an `ErrorModel`. `heavy_tails_fit` estimates it."""

    period: int
    variances: Variances
    scales: FloatArray
    """Of the irregular and of the level's step into each date. After the last, they are 1."""
    held: bool = False
    """If not, a regression estimates a factor that is common to the variances."""

    label = "structural: heavy tails"
    converged = True

    @property
    def differencing(self) -> FloatArray:
        """The seasonal has a proper prior, so only the trend needs any."""
        return _SECOND_DIFFERENCE

    @property
    def parameter_count(self) -> int:
        return len(self.variances) - (not self.held)

    @property
    def variance(self) -> float | None:
        return self.innovation_variance if self.held else None

    def refitted(self, data: Differenced) -> Self:
        return self

    def coefficients(self, data: Differenced) -> list[Coefficient]:
        named = self.variances._asdict().items()
        return [Coefficient(name=f"{name}_variance", value=value) for name, value in named]

    def factor(self, length: int) -> CholeskyFactor:
        if length not in self._factors:
            band = self._band(length) / (self.variance or self.variances.irregular)
            self._factors[length] = CholeskyFactor.of_band(band, ar=np.ones(self.period))
        return self._factors[length]

    def system(self, is_gap: BoolArray, start_variance: float = 0.0) -> System:
        """With a row for each of `is_gap`. The first level and slope have `start_variance`."""
        length, variances, weights = len(is_gap), self.variances, _weights(self.period)
        irregular, level = self._scales_over(length + 1)
        jumps = np.zeros((length, 2))
        jumps[:, 0] = variances.level * (level[1:] - 1)
        steps = weights * (variances.seasonal / self.period)
        return System(
            design=_design(self.period, length),
            decay=np.ones(self.period + 1),
            initial=np.concatenate([[start_variance] * 2, weights * variances.pattern]),
            shocks=np.concatenate([[variances.level, variances.slope], steps]),
            noise=np.where(is_gap, np.inf, variances.irregular * irregular[:-1]),
            jumps=jumps,
        )

    def extract(self, values: GappyArray, regression: Regression) -> Extraction:
        """The trend and the seasonal. The unknown first level and slope go through as columns."""
        parts = np.zeros((2, self.period + 1))
        parts[0, 0] = parts[1, HARMONICS] = 1
        kalman = Kalman(self.system(np.isnan(values)), parts)
        line = np.vander(np.arange(len(values), dtype=np.float64), 2)
        columns = np.column_stack([np.nan_to_num(values), regression.columns, line])
        estimates, information = kalman.smoothed_parts(columns), kalman.information
        estimates[:, 0, -2:] -= line
        covariances, lagged = information.part_covariances, information.lagged_covariances
        errors, known = kalman.whitened(columns), columns.shape[1] - 2
        estimates = with_starts_estimated(errors, estimates, known, covariances, lagged)
        return Extraction(
            roles=["trend", "seasonal"],
            estimates=estimates[:, :, 0],
            covariances=covariances,
            lagged=lagged,
            leaks=estimates[:, :, 1:],
            coefficient_covariance=regression.covariance,
        )

    def split(self) -> ModelDecomposition:
        """The components as ARIMA models, as they are in ordinary times."""
        unit = self.innovation_variance
        (trend_ma, trend), (seasonal_ma, seasonal) = map(factorise, self._spectra)
        components = [
            Component(
                role="trend", variance=trend / unit, differencing=_SECOND_DIFFERENCE, ma=trend_ma
            ),
            Component(
                role="seasonal",
                variance=seasonal / unit,
                differencing=np.ones(self.period),
                ma=seasonal_ma,
            ),
            Component(role="irregular", variance=self.variances.irregular / unit),
        ]
        return ModelDecomposition(components=components, variance=unit)

    def outlying_spans(self, least_scale: float) -> list[range]:
        """The runs of dates with such a scale. A pause of under a quarter of a cycle ends none."""
        dates = np.flatnonzero(self.scales.max(axis=0) >= least_scale)
        runs = np.split(dates, np.flatnonzero(np.diff(dates) > max(self.period // 4, 1)) + 1)
        return [range(run[0], run[-1] + 1) for run in runs if len(run)]

    @cached_property
    def _factors(self) -> dict[int, CholeskyFactor]:
        """Every regression that is tried under this model shares one."""
        return {}

    @cached_property
    def _spectra(self) -> tuple[FloatArray, FloatArray]:
        """Of the trend's second difference, and of the seasonal's sum over a cycle."""
        _, level, slope, seasonal, _ = self.variances
        return np.array([2 * level + slope, -level]), seasonal * _seasonal_spectrum(self.period)

    @cached_property
    def innovation_variance(self) -> float:
        """Of the one-step forecast errors of a long series, in ordinary times."""
        (trend, seasonal), length = self._spectra, self.period + 2
        sums, steps = map(polynomials.autocovariances, (np.ones(self.period), _SECOND_DIFFERENCE))
        nonseasonal = padded(trend, 3) + self.variances.irregular * steps
        parts = spectrum_product(nonseasonal, sums), spectrum_product(seasonal, steps)
        return factorise(padded(parts[0], length) + padded(parts[1], length))[1]

    def _scales_over(self, length: int) -> FloatArray:
        scales, known = np.ones((2, length)), min(length, self.scales.shape[1])
        scales[:, :known] = self.scales[:, :known]
        return scales

    def _band(self, length: int) -> FloatArray:
        """The covariances of the second differences' sums over a cycle, or since their start.

        Each such sum is a change less the one a cycle before it, or less the first.
        """
        period = self.period
        of_changes = self._covariances_of_changes(length + 2)
        latest = np.arange(2, length + 2)[:, None] + np.arange(period + 2)
        earliest = np.maximum(latest - period, 1)

        def between(first: IntArray, second: IntArray) -> FloatArray:
            first = first[:, :1]
            return np.asarray(of_changes[np.minimum(first, second), np.abs(second - first)])

        with_latest = between(latest, latest) - between(latest, earliest)
        return with_latest - (between(earliest, latest) - between(earliest, earliest))

    def _covariances_of_changes(self, length: int) -> FloatArray:
        """Of the change into each date with those up to 2p + 1 later, given the first slope."""
        period, variances, dates = self.period, self.variances, np.arange(length)
        shape = _design(period, 2 * period + 3)[:, HARMONICS] @ _correlation_weights(period)
        rises, falls = np.diff(shape[:-1], prepend=shape[1]), -np.diff(shape)
        step = variances.seasonal / period
        size = variances.pattern + step * dates[:, None]
        covariances = size * rises + (size - step) * falls + variances.slope * dates[:, None]
        irregular, level = self._scales_over(length)
        irregular = variances.irregular * irregular
        covariances[:, 0] += step * shape[1] + variances.level * level + irregular
        covariances[1:, 0] += irregular[:-1]
        covariances[:, 1] -= irregular
        return np.asarray(covariances)


@lru_cache(maxsize=64)
def _weights(period: int) -> FloatArray:
    """Each cosine's and then each sine's share of the seasonal's variance."""
    harmonics = np.arange(1, period // 2 + 1)
    has_sine = 2 * harmonics < period
    weights = np.sin(np.pi * harmonics / period) ** -_SMOOTHNESS / np.where(has_sine, 1, 2)
    return np.asarray(np.append(weights, weights[has_sine]) / weights.sum())


def _correlation_weights(period: int) -> FloatArray:
    """Times the waves, these give the seasonal's correlation at each lag."""
    return _weights(period) * (np.arange(period - 1) < period // 2)


@lru_cache(maxsize=16)
def _design(period: int, length: int) -> FloatArray:
    harmonics = np.arange(1, period // 2 + 1)
    angles = 2 * np.pi / period * np.outer(np.arange(length) % period, harmonics)
    sines = np.sin(angles[:, 2 * harmonics < period])
    return np.column_stack([np.ones(length), np.zeros(length), np.cos(angles), sines])


@lru_cache(maxsize=64)
def _seasonal_spectrum(period: int) -> FloatArray:
    """A step of a harmonic enters the next p − 1 sums over a cycle, as the sum of its wave."""
    sums = _design(period, period - 1)[:, HARMONICS].cumsum(axis=0)
    spectra = np.array([polynomials.autocovariances(np.ascontiguousarray(each)) for each in sums.T])
    return np.asarray(_weights(period) @ spectra / period)
