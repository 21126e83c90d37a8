"""Signal extraction by n × n matrices: slow, obvious, and independent of the smoother."""

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter


def _moments(component, length):
    """The covariance from zero starting values, and the paths that other starts would add."""
    impulse = np.eye(1, 4000)[0]
    psi = lfilter(component.ma, component.ar, impulse)
    steps = toeplitz([component.variance * psi[k:] @ psi[: len(psi) - k] for k in range(length)])
    sums = lfilter([1], component.differencing, np.eye(length), axis=0)
    if component.scale is not None:
        sums *= component.scale[:length, None]
    return sums @ steps @ sums.T, sums[:, : len(component.differencing) - 1]


def dense_estimate(values, components, roles, columns=None, included=None):
    """The best linear unbiased estimate of a sum of components, and its standard error.

    `columns` are regressors, and the effects of those marked in `included` join the sum.
    """
    weights, covariance = dense_filter(values, components, roles, columns, included)
    return weights @ values[~np.isnan(values)], np.sqrt(np.maximum(covariance.diagonal(), 0))


def dense_filter(values, components, roles, columns=None, included=None):
    """Its weights, by date and observed value, and the covariance of its errors."""
    length, seen = len(values), ~np.isnan(values)
    moments = [(c.role in roles, *_moments(c, length)) for c in components]
    if columns is not None:
        moments += [
            (w, np.zeros((length,) * 2), c[:, None])
            for w, c in zip(included, columns.T, strict=True)
        ]
    total = sum(covariance for _, covariance, _ in moments)[seen][:, seen]
    own = sum(wanted * covariance for wanted, covariance, _ in moments)
    paths = np.hstack([path for _, _, path in moments])[seen]
    own_paths = np.hstack([wanted * path for wanted, _, path in moments])
    system = np.block([[total, paths], [paths.T, np.zeros((paths.shape[1],) * 2)]])
    targets = np.vstack([own[seen], own_paths.T])
    weights = np.linalg.solve(system, targets)
    return weights[: seen.sum()].T, own - weights.T @ targets


def dense_log_likelihood(values, components):
    """Of the differenced values, which have no gaps."""
    length = len(values)
    differences = np.eye(length)
    for component in components:
        lost = len(component.differencing) - 1
        differences = lfilter(component.differencing, [1], differences, axis=0)[lost:]
    covariance = differences @ sum(_moments(c, length)[0] for c in components) @ differences.T
    steps = differences @ values
    fit = steps @ np.linalg.solve(covariance, steps)
    return -(np.linalg.slogdet(2 * np.pi * covariance)[1] + fit) / 2
