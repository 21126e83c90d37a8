"""The multiplicative seasonal ARIMA model of Box and Jenkins (1970)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from sabl_core.errors import SablError
from sabl_core.models import polynomials
from sabl_core.models.likelihood import CholeskyFactor, Differenced
from sabl_core.models.polynomials import (
    inverse_roots,
    is_stable,
    lag_polynomial,
    partial_autocorrelations,
    stationary_coefficients,
)
from sabl_core.models.regarima.arima.search import LARGEST_PARTIAL, maximise_likelihood
from sabl_core.numerics.arrays import FloatArray
from sabl_core.result.models import Coefficient
from sabl_core.spec.arima_model import PARTS, ArimaModel

MOST_STEPS = 200
EXACT = 1e-8
"""The tolerance of a fit that is reported."""

_STARTS = {"ar": 0.1, "ma": 0.3, "seasonal_ar": 0.1, "seasonal_ma": 0.6}
_ON_THE_CIRCLE = 0.999
_MOST_WORK = 1_000_000_000


@dataclass(frozen=True, kw_only=True)
class Arima:
    """φ(B)Φ(Bˢ)(1 − B)^d(1 − Bˢ)^D z = θ(B)Θ(Bˢ)a, as an `ErrorModel`."""

    period: int
    differences: int
    seasonal_differences: int
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    seasonal_ar: tuple[float, ...] = ()
    seasonal_ma: tuple[float, ...] = ()
    held: frozenset[str] = frozenset()
    """The parts that a fit leaves as they are."""
    held_lags: frozenset[tuple[str, int]] = frozenset()
    """Single coefficients that it leaves, by part and lag."""
    absent_lags: frozenset[tuple[str, int]] = frozenset()
    """The coefficients that a subset model lacks. They are zero, and no parameters."""
    seasonal_prior: float = 1.0
    """Burman's α. He gives no formula, so the prior here is α^(((1 − Θ) / 0.4)⁴)."""
    tolerance: float = EXACT
    """About how far below its maximum a fit may leave the log-likelihood."""
    converged: bool = True

    @classmethod
    def from_options(cls, options: ArimaModel, period: int) -> Self:
        """The model to start from: the airline model, wherever the options give no order."""
        options, search = options.with_defaults(), options.search
        regular = search.differences if search else None
        seasonal = search.seasonal_differences if search else None
        p, d, q = options.order or (0, 1 if regular is None else regular, 1)
        sp, sd, sq = options.seasonal_order or (0, 1 if seasonal is None else seasonal, 1)
        prior = options.seasonal_prior or 1.0
        model = cls(period=period, differences=d, seasonal_differences=sd, seasonal_prior=prior)
        model = model.resized((p, q, sp, sq))
        for part in PARTS:
            model = model.constrained(part, options.coefficients_by_lag(part))
        return model

    def constrained(self, part: str, given: dict[int, float | None]) -> Self:
        """With only these lags in the part, and those that have a value held at it."""
        lags = range(1, max(given, default=0) + 1)
        held = {lag: value for lag, value in given.items() if value is not None}
        if not held and len(given) == len(lags):
            return self
        values = tuple(held.get(lag, 0.0) for lag in lags)
        _require_stable(part, values)
        change: dict[str, Any] = {
            part: values,
            "absent_lags": self.absent_lags | {(part, lag) for lag in lags if lag not in given},
        }
        if len(held) == len(given):
            return replace(self, held=self.held | {part}, **change)
        return replace(self, held_lags=self.held_lags | {(part, lag) for lag in held}, **change)

    def to_options(self, options: ArimaModel, constant: bool) -> ArimaModel:
        """The options with this model written in, and all its coefficients held."""
        return options.but(
            order=list(self.order),
            seasonal_order=list(self.seasonal_order),
            constant=constant,
            search=None,
            coefficients=None,
            seasonal_prior=options.seasonal_prior if len(self.seasonal_ma) == 1 else None,
            **{
                part: [getattr(self, part)[lag - 1] for lag in self._lags(part)] or None
                for part in PARTS
            },
        )

    def resized(self, sizes: tuple[int, ...]) -> Self:
        """A start for a model whose parts have other sizes, as close to this one as is safe."""
        parts: dict[str, Any] = {}
        for part, size in zip(PARTS, sizes, strict=True):
            old = getattr(self, part)
            if size != len(old):
                kept = old if 0 < len(old) < size else (_STARTS[part],)
                parts[part] = (*kept, *[0.0] * size)[:size]
        return replace(self, **parts)

    @cached_property
    def sizes(self) -> tuple[int, int, int, int]:
        return len(self.ar), len(self.ma), len(self.seasonal_ar), len(self.seasonal_ma)

    @property
    def order(self) -> tuple[int, int, int]:
        return len(self.ar), self.differences, len(self.ma)

    @property
    def seasonal_order(self) -> tuple[int, int, int]:
        return len(self.seasonal_ar), self.seasonal_differences, len(self.seasonal_ma)

    @property
    def label(self) -> str:
        """As X-13 writes it, with the lags of a subset in brackets, in cycles if seasonal."""
        p, q, seasonal_p, seasonal_q = (
            size if len(lags := self._lags(part)) == size else f"[{' '.join(map(str, lags))}]"
            for part, size in zip(PARTS, self.sizes, strict=True)
        )
        return (
            f"({p} {self.differences} {q})({seasonal_p} {self.seasonal_differences} {seasonal_q})"
        )

    def _lags(self, part: str) -> list[int]:
        lags = range(1, len(getattr(self, part)) + 1)
        return [lag for lag in lags if (part, lag) not in self.absent_lags]

    def _is_free(self, part: str, lag: int) -> bool:
        place = part, lag
        return not (part in self.held or place in self.held_lags or place in self.absent_lags)

    @cached_property
    def _restricted(self) -> set[str]:
        """The parts of which some coefficients are estimated, and some not."""
        return {part for part, _ in self.held_lags | self.absent_lags} - self.held

    @cached_property
    def parameter_count(self) -> int:
        return sum(self.sizes) - len(self.absent_lags)

    @property
    def variance(self) -> None:
        return None

    @cached_property
    def differencing(self) -> FloatArray:
        return polynomials.differencing(self.differences, self.seasonal_differences, self.period)

    @cached_property
    def ar_polynomial(self) -> FloatArray:
        return self._product(self.ar, self.seasonal_ar)

    @cached_property
    def ma_polynomial(self) -> FloatArray:
        return self._product(self.ma, self.seasonal_ma)

    def _product(self, regular: tuple[float, ...], seasonal: tuple[float, ...]) -> FloatArray:
        """In plain Python, which is quicker than `polynomials.multiply` on so few terms."""
        product = [0.0] * (len(regular) + self.period * len(seasonal) + 1)
        for cycles, of_cycle in enumerate((-1.0, *seasonal)):
            for lag, of_lag in enumerate((-1.0, *regular), cycles * self.period):
                product[lag] += of_cycle * of_lag
        return np.array(product)

    @cached_property
    def _factors(self) -> dict[int, CholeskyFactor]:
        """By length. Every regression that is tried under this model needs the same one."""
        return {}

    def factor(self, length: int) -> CholeskyFactor:
        if length not in self._factors:
            of_ma = polynomials.autocovariances(self.ma_polynomial)
            self._factors[length] = CholeskyFactor.of_stationary(self.ar_polynomial, of_ma, length)
        return self._factors[length]

    def refitted(self, data: Differenced) -> Self:
        """The model at the nearest maximum of the likelihood, to within its `tolerance`."""
        if not any(self._free):
            return self
        point, columns = np.array(self._start), data.columns
        if data.shocks:
            columns = np.ascontiguousarray(np.delete(columns, list(data.shocks), axis=1))
        converged = maximise_likelihood(
            point,
            np.array(self._free),
            (*self.sizes, self.period, sum(1 << PARTS.index(part) for part in self._restricted)),
            columns,
            data.gaps,
            np.array(list(data.shocks.values()), dtype=np.float64),
            data.floor,
            math.log(self.seasonal_prior),
            self.tolerance,
            self._most_steps(data),
        )
        parts = self._parts_at(point)
        is_unmoved = all(values == getattr(self, part) for part, values in parts.items())
        if is_unmoved and converged == self.converged:
            return self
        return replace(self, converged=converged, **parts)

    @cached_property
    def _free(self) -> list[float]:
        """A 1 for each coefficient that is estimated, and a 0 for any other."""
        if not (self.held or self._restricted):
            return [1.0] * sum(self.sizes)
        return [
            float(self._is_free(part, lag))
            for part, size in zip(PARTS, self.sizes, strict=True)
            for lag in range(1, size + 1)
        ]

    @cached_property
    def _start(self) -> list[float]:
        """The point from which a search sets out."""
        return [value for part in PARTS if getattr(self, part) for value in self._start_of(part)]

    def _parts_at(self, point: FloatArray) -> dict[str, Any]:
        """The coefficients at a point of the search, by part."""
        parts, rest = {}, point.tolist()
        for part, size in zip(PARTS, self.sizes, strict=True):
            if size and part not in self.held:
                values, is_ar = tuple(rest[:size]), part.endswith("ar")
                if part not in self._restricted:
                    values = _stationary(values) if is_ar else _invertible(values)
                parts[part] = values
            rest = rest[size:]
        return parts

    def _most_steps(self, data: Differenced) -> int:
        """Fewer where each is slow, as with a long period, so that any fit ends in seconds."""
        width = self.period * max(len(self.seasonal_ar), len(self.seasonal_ma)) + 1
        width = max(width, len(self.ar), len(self.ma))
        work = data.columns.size * width + data.length * width * self.parameter_count
        return min(MOST_STEPS, max(_MOST_WORK // work, 20))

    def _start_of(self, part: str) -> list[float]:
        values: tuple[float, ...] = getattr(self, part)
        if part.endswith("ar") and part not in self._restricted:
            partials = partial_autocorrelations(values) / LARGEST_PARTIAL
            return [math.atanh(min(max(value, -1 + 1e-12), 1 - 1e-12)) for value in partials]
        is_inside = sum(map(abs, values)) < 0.97
        if is_inside or part in self.held or any(part == own for own, _ in self.held_lags):
            return list(values)
        # The gradient vanishes on the unit circle, so a search that began there would stay.
        return [value * 0.95**lag for lag, value in enumerate(values, 1)]

    def coefficients(self, data: Differenced) -> list[Coefficient]:
        """With standard errors from Harvey's (1989) first-derivative information matrix."""
        places = [(part, lag - 1) for part in PARTS for lag in self._lags(part)]
        interior = set(filter(self._is_interior, PARTS))
        regular = [
            (part, i) for part, i in places if part in interior and self._is_free(part, i + 1)
        ]
        errors = dict(zip(regular, self._standard_errors(data, regular), strict=False))
        return [
            Coefficient(
                name=f"{part}{i + 1}",
                value=getattr(self, part)[i],
                standard_error=errors.get((part, i)),
            )
            for part, i in places
        ]

    def _is_interior(self, part: str) -> bool:
        roots = inverse_roots(lag_polynomial(getattr(self, part)))
        return bool((np.abs(roots) < _ON_THE_CIRCLE).all())

    def _standard_errors(self, data: Differenced, places: list[tuple[str, int]]) -> list[float]:
        """None at all if the coefficients are not identified."""
        errors, deviations = self.one_step_errors(data)
        variance = float(np.mean((errors / deviations) ** 2))
        if not places or variance <= data.floor:
            return []
        step, slopes = 1e-7, []
        for part, i in places:
            values = list(getattr(self, part))
            values[i] += step
            change: dict[str, Any] = {part: tuple(values)}
            moved_errors, moved_deviations = replace(self, **change).one_step_errors(data)
            of_means = (moved_errors - errors) / (deviations * math.sqrt(variance))
            of_spreads = math.sqrt(2) * np.log(moved_deviations / deviations)
            # Their mean is what σ², which is estimated too, could equally explain.
            slopes.append(np.concatenate([of_means, of_spreads - of_spreads.mean()]) / step)
        sizes, directions = np.linalg.eigh(np.inner(slopes, slopes))
        if sizes[0] <= 1e-10 * sizes[-1]:
            return []
        return [math.sqrt(value) for value in (directions**2 / sizes).sum(axis=1)]

    def one_step_errors(self, data: Differenced) -> tuple[FloatArray, FloatArray]:
        """The one-step errors, and their standard deviations in units of σ."""
        factor = self.factor(data.length)
        return factor.band[:, 0] * factor.whiten(data.columns[:, -1]), factor.band[:, 0]


def _stationary(unconstrained: tuple[float, ...]) -> tuple[float, ...]:
    return stationary_coefficients(np.array(unconstrained), LARGEST_PARTIAL)


def _invertible(ma: tuple[float, ...]) -> tuple[float, ...]:
    """The MA of equal likelihood with no root inside the unit circle.

    Roots that the search left next to the circle are put on it.
    """
    if sum(map(abs, ma)) < _ON_THE_CIRCLE:
        return ma
    if len(ma) == 1:  # Complex arithmetic could leave a root on the circle a rounding short of 1.
        root = ma[0] if abs(ma[0]) <= 1 else 1 / ma[0]
        return (math.copysign(1.0, root) if abs(root) > _ON_THE_CIRCLE else root,)
    roots = inverse_roots(lag_polynomial(ma))
    outside = np.abs(roots) > 1
    roots[outside] = 1 / roots[outside].conj()
    close = np.abs(roots) > _ON_THE_CIRCLE
    roots[close] /= np.abs(roots[close])
    return tuple((-np.real(np.poly(roots))[1:]).tolist()) if outside.any() or close.any() else ma


def _require_stable(part: str, values: tuple[float, ...]) -> None:
    is_ma = part.endswith("ma")
    if not is_stable(lag_polynomial(values), closed=is_ma):
        raise SablError(
            "unstable_coefficients",
            f"spec.model.{part} is {list(values)}, which is not "
            f"{'invertible' if is_ma else 'stationary'}: 1 − c₁B − c₂B² − … has a root "
            f"{'inside' if is_ma else 'on or inside'} the unit circle. Check the signs, or leave "
            "the coefficients out to have them estimated.",
            f"spec.model.{part}",
        )
