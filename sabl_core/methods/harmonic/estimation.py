"""Estimating in turn the fixed coefficients, the variances and the outliers."""

from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from sabl_core.calendar.periods import date_of_year
from sabl_core.methods.harmonic.holidays import DATES
from sabl_core.methods.harmonic.model import PARAMETERS
from sabl_core.methods.harmonic.outliers import OutlierDates, OutlierSearch
from sabl_core.methods.harmonic.regressors import UNSHRUNK, Regressors
from sabl_core.methods.harmonic.sample import Sample
from sabl_core.methods.harmonic.variances import START, Objective
from sabl_core.models.kalman import Kalman
from sabl_core.numerics.arrays import BoolArray, FloatArray
from sabl_core.spec.harmonic import HarmonicVariances, PriorVariance

# The fixed coefficients, shrunk by priors whose variances come from the data (MacKay, 1992).

_ROWS_AT_ONCE = 1024
_LEAST_VARIANCE = 1e-8
_KIND_WEIGHT = 6
"""What the other groups of its kind count for in a group's variance, in coefficients."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """Of the coefficients, which have a column for each of the sample's."""

    means: FloatArray
    root: FloatArray
    """Times its transpose, the covariance of each column."""

    @cached_property
    def variances(self) -> FloatArray:
        return np.asarray(np.einsum("ij,ij->i", self.root, self.root))


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """XᵀV⁻¹X and XᵀV⁻¹z."""

    regressors: Regressors
    gram: FloatArray
    """Of the first columns, or of all."""
    moments: FloatArray

    @classmethod
    def of(cls, sample: Sample, kalman: Kalman, count: int) -> "NormalEquations":
        """For the first `count` regressors. The data are taken to say nothing of the others."""
        regressors, known = sample.model.regressors, sample.model.grid.known
        values = kalman.whitened(sample.values)
        gram, moments = np.zeros((count, count)), np.zeros((count, values.shape[1]))
        state = np.zeros((len(sample.model.decay), count))
        for start in range(0, known, _ROWS_AT_ONCE):
            rows = slice(start, min(start + _ROWS_AT_ONCE, known))
            columns = kalman.whitened(regressors.at(rows, count), rows, state)
            gram += columns.T @ columns
            moments += columns.T @ values[rows]
        return cls(regressors, gram, moments)

    def solve(self, priors: FloatArray) -> Posterior:
        """`priors` has the variance of each regressor's coefficient."""
        count = len(self.gram)
        means, root = np.zeros((len(priors), self.moments.shape[1])), np.zeros((count, count))
        if count:
            deviations = np.sqrt(priors[:count])
            precision = self.gram * deviations
            precision *= deviations[:, None]
            # The second term keeps rounding from making collinear columns worse than singular.
            precision[np.diag_indices(count)] += 1 + 1e-12 * precision.diagonal()
            factor, _ = lapack.dpotrf(precision.T, overwrite_a=True)
            root = lapack.dtrtri(factor, overwrite_c=True)[0]
            root *= deviations[:, None]
            means[:count] = root @ (root.T @ self.moments)
        return Posterior(means, np.pad(root, ((0, len(priors) - count), (0, 0))))

    def renewed(self, priors: FloatArray, posterior: Posterior, counted: BoolArray) -> FloatArray:
        """One step towards the prior variances of greatest marginal likelihood.

        A group's variance is its coefficients' sum of squares over the number of them that the
        data determine. Groups of one kind, such as the holidays, lean on each other.
        """
        regressors = self.regressors
        groups = regressors.group_numbers
        is_solved = np.arange(len(priors)) < len(self.gram)
        counted = counted & is_solved
        names = [name.partition(":")[0] for name in regressors.group_names]
        kinds = np.unique(names, return_inverse=True)[1]
        squares = np.bincount(groups, counted * (posterior.means**2).mean(axis=1))
        determined = np.bincount(
            groups, counted * np.maximum(1 - posterior.variances / priors, 1e-9)
        )
        pooled = np.bincount(kinds, squares) / np.maximum(np.bincount(kinds, determined), 1e-9)
        variances = (squares + _KIND_WEIGHT * pooled[kinds]) / (determined + _KIND_WEIGHT)
        return np.where(is_solved, np.maximum(variances[groups], _LEAST_VARIANCE), priors)


# The turns of the estimation.

# Further rounds change the adjusted series by less than they cost, unless an upheaval is growing.
_FEWEST_ROUNDS, _MOST_ROUNDS = 2, 5
_RENEWALS = 2
_NEWTON_STEPS, _TOLERANCE = 8, 2.0
_SEARCH_STEPS = 4
_PROBES = 7
_MOST_COLUMNS = 9
# By kind of group, in units of the noise. Any other kind starts at 1.
_FIRST_PRIORS = {
    "yearly": 0.003,
    "monthly": 0.01,
    DATES: 0.03,
    "weekday by season": 0.05,
    "year end": 10.0,
    "holiday": 25.0,
    "any holiday": 25.0,
    "day of span": 25.0,
    "break": 100.0,
}
_IS_EXPONENT = np.array([name.endswith("exponent") for name in PARAMETERS])
_SMALLEST, _LEAST_NOISE = 1e-20, np.exp(-12)


@dataclass(frozen=True, kw_only=True, eq=False)
class HarmonicEstimate:
    """In the sample's units."""

    sample: Sample
    parameters: FloatArray
    priors: FloatArray
    """For each regressor, before the special dates are let off theirs."""
    outliers: OutlierDates
    posterior: Posterior

    def variances(self) -> HarmonicVariances:
        """In the units of the transformed series."""
        square, regressors = self.sample.unit**2, self.sample.model.regressors
        values = np.where(_IS_EXPONENT, self.parameters, np.exp(self.parameters) * square)
        values[PARAMETERS.index("slope")] *= self.sample.has_slope
        priors = dict(zip(regressors.groups, (self.priors * square).tolist(), strict=True))
        return HarmonicVariances(
            **dict(zip(PARAMETERS, values.tolist(), strict=True)),
            priors=[PriorVariance(group=g, variance=v) for g, v in priors.items() if g != UNSHRUNK],
        )


def estimate(
    sample: Sample, held: HarmonicVariances | None, search: OutlierSearch
) -> HarmonicEstimate:
    """Fit whatever is not held, and let `search` add its outliers."""
    regressors = sample.model.regressors
    parameters = START if held is None else _parameters(held, sample)
    priors, free = _first_priors(sample, held)
    is_date = regressors.in_group(DATES)
    is_settled = held is not None and not search.is_on
    for turn in range(1, _MOST_ROUNDS + 2):
        outliers = search.found
        freed = outliers.interventions(sample.model.grid)
        is_last = is_settled or turn > _MOST_ROUNDS
        # The dates, which come last, are half of the columns and little of the fit.
        unused = np.count_nonzero(is_date) if turn == 1 and not is_last else 0
        kalman = sample.kalman(parameters, freed)
        equations = NormalEquations.of(sample, kalman, len(regressors) - int(unused))
        special = _special_columns(sample, outliers)
        for _ in range(_RENEWALS - is_last if free.any() else 0):
            posterior = equations.solve(np.where(special, sample.diffuse, priors))
            priors = np.where(free, equations.renewed(priors, posterior, ~special), priors)
            priors = np.minimum(priors, sample.diffuse)
        if is_last or not free.any():
            posterior = equations.solve(np.where(special, sample.diffuse, priors))
        if is_last:
            break
        residuals = sample.values - regressors @ posterior.means
        if held is None:
            objective = Objective(sample, freed, *_with_probes(sample, residuals, posterior))
            parameters = objective.maximise(parameters, _NEWTON_STEPS, _TOLERANCE)
        for _ in range(_SEARCH_STEPS if search.is_on else 0):
            if not search.step(sample, parameters, residuals):
                break
        if is_date.any():
            search.hand_over_to_dates()
        is_settled = turn >= _FEWEST_ROUNDS and search.found.upheavals == outliers.upheavals
    return HarmonicEstimate(
        sample=sample, parameters=parameters, priors=priors, outliers=outliers, posterior=posterior
    )


def _special_columns(sample: Sample, outliers: OutlierDates) -> BoolArray:
    """The indicators of the dates whose effect is not shrunk."""
    rows = np.isin(date_of_year(sample.model.grid.days), list(outliers.special_dates))
    return sample.model.regressors.touching(rows) & sample.model.regressors.in_group(DATES)


def _parameters(held: HarmonicVariances, sample: Sample) -> FloatArray:
    values = np.array([getattr(held, name) for name in PARAMETERS])
    least = [_LEAST_NOISE if name == "noise" else _SMALLEST for name in PARAMETERS]
    variances = np.clip(values, np.multiply(least, sample.unit**2), 1e8 * sample.unit**2)
    return np.where(_IS_EXPONENT, values, np.log(variances / sample.unit**2))


def _first_priors(sample: Sample, held: HarmonicVariances | None) -> tuple[FloatArray, BoolArray]:
    """The variance of each coefficient, and whether it is to be estimated."""
    square, groups = sample.unit**2, sample.model.regressors.groups
    stored = held.priors if held else []
    names = _names_now([prior.group for prior in stored], sample.model.regressors.group_names)
    fixed = {
        name: min(max(prior.variance, _SMALLEST * square), sample.diffuse * square) / square
        for name, prior in zip(names, stored, strict=True)
    }
    fixed[UNSHRUNK] = sample.diffuse
    priors = [fixed.get(g) or _FIRST_PRIORS.get(g.partition(":")[0], 1.0) for g in groups]
    return np.array(priors), np.array([group not in fixed for group in groups])


def _names_now(stored: list[str], current: list[str]) -> list[str]:
    """Groups come in the calendar's order, so a holiday that was renamed is known by its place."""
    names, current = list(stored), [name for name in current if name != UNSHRUNK]
    for _, start, stop, first, last in SequenceMatcher(None, stored, current, False).get_opcodes():
        if stop - start == last - first:
            for place, name in enumerate(current[first:last], start):
                is_alike = name.partition(":")[0] == stored[place].partition(":")[0]
                if is_alike and name not in stored and stored[place] not in current:
                    names[place] = name
    return names


def _with_probes(
    sample: Sample, residuals: FloatArray, posterior: Posterior
) -> tuple[FloatArray, int]:
    """Some of the residual series, and draws of the error in the effects that they lack.

    Hundreds of fitted coefficients leave the residuals too small. The draws put back what is
    missing (Hutchinson, 1989), as the expectation of an EM step does.
    """
    some = residuals[:, :: -(-residuals.shape[1] // _MOST_COLUMNS)]
    # RandomState, because NumPy promises that its stream will never change.
    signs = np.random.RandomState(0).choice([-1.0, 1.0], (posterior.root.shape[1], _PROBES))
    probes = sample.model.regressors @ (posterior.root @ signs)
    count = some.shape[1]
    return np.hstack([some, probes * np.sqrt(count / _PROBES)]), count
