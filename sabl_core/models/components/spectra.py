"""Spectra of moving averages, each held as its autocovariances: γ₀ + 2 Σ γₖ cos kω."""

import cmath
import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sabl_core.numerics.arrays import FloatArray, eigenvalues
from sabl_core.numerics.jit import inner, kernel

_ROUNDING = 1e-14
_POLE = 100 * _ROUNDING
_GRID_POINTS_PER_LAG = 32
_NEWTON_STEPS = 3


def padded(coefficients: FloatArray, length: int) -> FloatArray:
    longer = np.zeros(length)
    longer[: len(coefficients)] = coefficients
    return longer


def spectrum_product(first: FloatArray, second: FloatArray) -> FloatArray:
    first, second = (np.concatenate([side[:0:-1], side]) for side in (first, second))
    return np.convolve(first, second)[(len(first) + len(second)) // 2 - 1 :]


def gain(polynomial: FloatArray, frequencies: FloatArray) -> FloatArray:
    """|polynomial(e^iω)|². Near a root it keeps digits that a sum of cosines would lose."""
    angles = np.outer(frequencies, np.arange(len(polynomial)))
    real: FloatArray = np.cos(angles) @ polynomial
    imaginary: FloatArray = np.sin(angles) @ polynomial
    return real * real + imaginary * imaginary


def without_white_noise(numerator: FloatArray, denominator: FloatArray) -> tuple[FloatArray, float]:
    """Take from a ratio of spectra its least value. Returns the numerator left, and that value."""
    length = max(len(numerator), len(denominator))
    if length == 1:
        return np.zeros(1), float(numerator.sum() / denominator[0])
    pair = np.array([padded(numerator, length), padded(denominator, length)])
    least = _least_ratio(pair)
    return pair[0] - least * pair[1], least


@kernel
def _least_ratio(pair: FloatArray) -> float:
    """Find every valley on a grid, and go down each by Newton's method."""
    size = _GRID_POINTS_PER_LAG * pair.shape[1]
    spacing, cosines = 2 * math.pi / size, np.zeros(size)
    for point in range(size):
        cosines[point] = math.cos(spacing * point)
    least = before = here = math.inf
    for point in range(size // 2 + 2):
        above, below = pair[0, 0], pair[1, 0]
        for lag in range(1, pair.shape[1]):
            cosine = 2 * cosines[lag * point % size]
            above, below = above + cosine * pair[0, lag], below + cosine * pair[1, lag]
        after = above / below if point <= size // 2 and below > _POLE * pair[1, 0] else math.inf
        if before > here <= after:
            least = min(least, _valley_floor(pair, spacing * (point - 1), here, spacing / 4))
        before, here = here, after
    return least


@inner
def _valley_floor(pair: FloatArray, frequency: float, least: float, longest_step: float) -> float:
    for _ in range(_NEWTON_STEPS):
        slope = curvature = 0.0
        for lag in range(1, pair.shape[1]):
            gap = lag * (pair[0, lag] - least * pair[1, lag])
            slope += gap * math.sin(lag * frequency)
            curvature += gap * lag * math.cos(lag * frequency)
        if curvature < 0:
            frequency -= min(max(slope / curvature, -longest_step), longest_step)
        above, below = pair[0, 0], pair[1, 0]
        for lag in range(1, pair.shape[1]):
            cosine = 2 * math.cos(lag * frequency)
            above, below = above + cosine * pair[0, lag], below + cosine * pair[1, lag]
        if below > _POLE * pair[1, 0]:
            least = min(least, above / below)
    return least


def factorise(spectrum: FloatArray) -> tuple[FloatArray, float]:
    """The moving average with no root inside the unit circle, and its variance, of a spectrum.

    The spectrum may touch zero, as a canonical one does. That stalls the usual iterations, so the
    roots are found in x = cos ω instead, where the degree is half that in B.
    """
    if spectrum[0] <= 0:
        return np.ones(1), 0.0
    values = spectrum.tolist()
    degree = max(lag for lag, value in enumerate(values) if abs(value) > _ROUNDING * values[0])
    if degree == 0:
        return np.ones(1), values[0]
    cosines = _chebyshev_roots([values[0] / 2, *values[1 : degree + 1]])
    on_circle = sorted(x.real for x in cosines if x.imag == 0 and abs(x.real) < 1)
    off_circle = [x for x in cosines if x.imag != 0 or abs(x.real) >= 1]
    inverse_roots = [1 / (x + cmath.sqrt(x - 1) * cmath.sqrt(x + 1)) for x in off_circle]
    polynomial = _from_inverse_roots(np.array(inverse_roots + _unit_roots(on_circle)))
    return polynomial, float(spectrum[0] / (polynomial @ polynomial))


def _chebyshev_roots(coefficients: list[float]) -> list[complex]:
    """As the eigenvalues of the colleague matrix, its dense column first."""
    *lower, last = coefficients
    if len(lower) == 1:
        return [complex(-lower[0] / last)]
    recurrence, scales = _chebyshev_recurrence(len(lower))
    colleague = recurrence.copy()
    colleague[:, 0] -= scales * [value / last for value in reversed(lower)]
    return eigenvalues(colleague)


@lru_cache(maxsize=16)
def _chebyshev_recurrence(degree: int) -> tuple[FloatArray, FloatArray]:
    """Multiplication by x, from the highest Tₖ down, in the scales that make it symmetric."""
    scales = np.append(np.full(degree - 1, 0.5), math.sqrt(0.5))
    return np.diag(scales[1:], 1) + np.diag(scales[1:], -1), scales


def _unit_roots(cosines: list[float]) -> list[complex]:
    """Undo rounding, which splits a double root in two and moves a root at ±1 inwards."""
    roots: list[complex] = []
    while cosines:
        cosine = cosines.pop()
        if cosines and (cosine - cosines[-1]) ** 2 < 1 - abs(cosine):
            root = cmath.exp(1j * math.acos((cosine + cosines.pop()) / 2))
            roots += [root, root.conjugate()]
        else:
            roots.append(1 if cosine > 0 else -1)
    return roots


def _from_inverse_roots(roots: NDArray[np.complex128]) -> FloatArray:
    """Π (1 − rB). Multiplied out on the unit circle, it stays accurate at a high degree."""
    size = len(roots) + 1
    circle = np.exp(-2j * np.pi / size * np.arange(size // 2 + 1))
    polynomial = np.fft.irfft((1 - np.outer(circle, roots)).prod(axis=1), size)
    return polynomial / float(polynomial[0])
