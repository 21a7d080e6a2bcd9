"""The posterior of a Gaussian process, exact for few results and sparse for many."""

from __future__ import annotations

import copy
import math
from typing import Any

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.space import Space
from sosa_plugins.models import constants
from sosa_plugins.models.algebra import inverse_root
from sosa_plugins.models.evidence import likeliest
from sosa_plugins.models.kernel import NOISE, POWER, Inputs, Kernel, covariance, scaled, variance
from sosa_plugins.models.warp import Warp


class Process:
    """With k the covariances to m inducing points, the mean is k · w and the variance
    k(x, x) - |R k|^2. That form holds for the exact posterior and the sparse one alike.

    Parameters
    ----------
    points, targets : ndarray, shapes (n, d) and (n,)
        The targets are of about unit size.
    inducing : ndarray of int
        The rows from `inducing_rows`. They alone set the hyperparameters.
    memory : dict
        Keeps the hyperparameters from one fit to the next.
    is_warped : bool
        The targets are heights, and the process is for their image under its `warp`.

    Attributes
    ----------
    noise : float
        The variance of a target about the process.
    """

    def __init__(
        self,
        space: Space,
        points: Array,
        targets: Array,
        inducing: Array,
        memory: dict[str, Any],
        is_warped: bool = False,
    ) -> None:
        self._kernel = kernel = Kernel(space, points[inducing])
        if len(points) >= constants.REFIT_GROWTH * memory.get("n", 0):
            start = memory.get("theta")
            theta = likeliest(kernel, points[inducing], targets[inducing], is_warped, start)
            memory.update(theta=theta, n=len(points))
        self._theta, self._scales = memory["theta"], kernel.scales(memory["theta"])
        self.noise = math.exp(self._theta[NOISE]) + constants.JITTER
        if is_warped:
            self.warp = Warp(targets[inducing], self._theta[POWER])
            targets, self.noise = self.warp(targets), self.noise + self.warp.resolution
        self._inducing = inputs = self._inputs(points[inducing])
        prior = covariance(self._theta, inputs, inputs)
        if len(inducing) == len(points):
            self._root = inverse_root(prior, self.noise)
            self._weights = (self._root @ targets[inducing]) @ self._root
        else:
            self._fit_sparse(inverse_root(prior, constants.INDUCING_JITTER), points, targets)

    def _fit_sparse(self, whitening: Array, points: Array, targets: Array) -> None:
        """FITC (Snelson and Ghahramani, 2006): what the inducing points miss counts as noise."""
        gram, moments = np.zeros(whitening.shape), np.zeros(len(whitening))
        for block in _blocks(len(points)):
            inputs = self._inputs(points[block])
            links = covariance(self._theta, inputs, self._inducing) @ whitening.T
            missed = variance(self._theta, inputs) - np.einsum("ij,ij->i", links, links)
            deviations = np.sqrt(np.maximum(missed, 0) + self.noise)
            links /= deviations[:, None]
            gram += links.T @ links
            moments += (targets[block] / deviations) @ links
        strengths, axes = np.linalg.eigh(gram)
        strengths, whitening = np.maximum(strengths, 0), axes.T @ whitening
        self._weights = (moments @ axes / (1 + strengths)) @ whitening
        self._root = np.sqrt(strengths / (1 + strengths))[:, None] * whitening

    def mean(self, points: Array) -> Array:
        """The posterior mean at snapped points of shape (n, d)."""
        means = np.empty(len(points))
        for block in _blocks(len(points)):
            inputs = self._inputs(points[block])
            means[block] = covariance(self._theta, inputs, self._inducing) @ self._weights
        return means

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The posterior mean and standard deviation, without the noise."""
        means, variances = np.empty((2, len(points)))
        for block in _blocks(len(points)):
            inputs, means[block], links = self._project(points[block])
            variances[block] = variance(self._theta, inputs) - np.einsum("ij,ij->i", links, links)
        return means, np.sqrt(np.maximum(variances, 1e-5 * constants.JITTER))

    def covariance(self, points: Array, others: Array) -> Array:
        """The posterior covariance, of shape (len(points), len(others))."""
        (inputs, _, links), (theirs, _, their_links) = self._project(points), self._project(others)
        return covariance(self._theta, inputs, theirs) - links @ their_links.T

    def given(self, points: Array, targets: Array) -> Process:
        """The posterior after further results, without a new fit (Csató and Opper, 2002)."""
        inputs, means, links = self._project(points)
        root = inverse_root(covariance(self._theta, inputs, inputs) - links @ links.T, self.noise)
        rows = np.hstack([-root @ links @ self._root, root])
        padding = np.zeros((len(self._root), len(points)))
        updated = copy.copy(self)
        updated._inducing = Inputs(*map(np.vstack, zip(self._inducing, inputs, strict=True)))
        updated._root = np.vstack([np.hstack([self._root, padding]), rows])
        updated._weights = np.append(self._weights, padding[0]) + root @ (targets - means) @ rows
        return updated

    def _inputs(self, points: Array) -> Inputs:
        return scaled(self._kernel.encode(points), self._scales)

    def _project(self, points: Array) -> tuple[Inputs, Array, Array]:
        inputs = self._inputs(points)
        covariances = covariance(self._theta, inputs, self._inducing)
        return inputs, covariances @ self._weights, covariances @ self._root.T


def inducing_rows(points: Array, values: Array) -> Array:
    """Every row, or of many: the lowest, the latest, and others as far apart as possible."""
    n, most = len(points), constants.MOST_INDUCING
    if n <= most:
        return np.arange(n)
    rows = {*np.argsort(values, kind="stable")[: most // 4].tolist(), *range(n - most // 4, n)}
    # Farthest-point traversal (Gonzalez, 1985), of evenly spaced rows to bound its cost.
    pool = np.setdiff1d(np.arange(0, n, math.ceil(n / constants.BLOCK)), list(rows))
    spots = np.nan_to_num(points[pool], nan=0.5)
    norms, gaps, place = np.einsum("ij,ij->i", spots, spots), np.full(len(pool), np.inf), 0
    while len(rows) < most:
        rows.add(int(pool[place]))
        gaps = np.minimum(gaps, norms + norms[place] - 2 * (spots @ spots[place]))
        gaps[place] = -1
        place = int(gaps.argmax())
    return np.array(sorted(rows))


def _blocks(n: int) -> list[slice]:
    return [slice(start, start + constants.BLOCK) for start in range(0, n, constants.BLOCK)]
