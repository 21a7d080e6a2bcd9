"""A small Gaussian process over the cube: a broad trend, plus detail at one length."""

from __future__ import annotations

import math
from itertools import product

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist

from sosa_plugins._utils.checks import Array
from sosa_plugins.models.noise import quantile

# Lengths are shares of the cube's diagonal.
LENGTHS = 0.02 * 1.75 ** np.arange(7)
TREND_LENGTH, TREND_VARIANCE = 0.5, 3
# The detail's deviation, in deviations of the heights.
AMPLITUDES = (0.4, 1.0, 3.0)
# Noise that grows with the height, as a share of it.
ROUGHNESSES = (0.02, 0.2)


class Process:
    """The likeliest process on a grid of settings, for `heights` above a good value.

    Each height is the mean of `counts` observations, whose deviation at height 0 is `noise`.

    Attributes
    ----------
    length : float
        The detail's length, along each side of the cube.
    """

    def __init__(self, points: Array, heights: Array, counts: Array, noise: float) -> None:
        self._points, self._level = points, float(quantile(heights, 0.6))
        distances, spread = _distances(points, points), max(heights.std(), noise)
        trend, best = TREND_VARIANCE * _matern(distances / TREND_LENGTH), -math.inf
        for length in LENGTHS:
            kernel = trend + _matern(distances / length)
            for amplitude, roughness in product(AMPLITUDES, ROUGHNESSES):
                variance = (amplitude * spread) ** 2
                noises = (noise**2 + (roughness * heights) ** 2) / counts + 1e-4 * spread**2
                factor = cholesky(variance * kernel + np.diag(noises), True, check_finite=False)
                scores = solve_triangular(factor, heights - self._level, lower=True)
                evidence = -scores @ scores / 2 - np.log(np.diag(factor)).sum()
                if evidence > best:
                    best, self.length, self._variance = evidence, float(length), variance
                    self._factor, self._scores = factor, scores

    def posterior(self, points: Array) -> tuple[Array, Array, Array]:
        """Means, variances, and links L for which the covariance is `prior` less L.T @ L."""
        links = solve_triangular(self._factor, self.prior(self._points, points), lower=True)
        variances = self._variance * (1 + TREND_VARIANCE) - np.einsum("ij,ij->j", links, links)
        return self._level + self._scores @ links, np.maximum(variances, 0), links

    def prior(self, some: Array, others: Array) -> Array:
        distances = _distances(some, others)
        trend = TREND_VARIANCE * _matern(distances / TREND_LENGTH)
        return self._variance * (trend + _matern(distances / self.length))


def _distances(some: Array, others: Array) -> Array:
    return cdist(some, others) / math.sqrt(some.shape[1])


def _matern(distances: Array) -> Array:
    """Of order 5/2."""
    r = math.sqrt(5) * distances
    return (1 + r + r * r / 3) * np.exp(-r)
