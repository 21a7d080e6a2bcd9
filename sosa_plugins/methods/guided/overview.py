"""Where a better basin than the leader's may lie, in a space small enough to map whole."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtr

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.region import Region
from sosa_plugins.history.observations import Observations
from sosa_plugins.methods.guided.cloud import Cloud
from sosa_plugins.methods.guided.sites import feasible
from sosa_plugins.methods.guided.walk import reflect
from sosa_plugins.models.noise import quantile
from sosa_plugins.models.process import Process
from sosa_plugins.models.regression import standardize
from sosa_plugins.models.window import REACH

# In more dimensions, a few hundred points are too sparse for a map to help.
MOST_MAPPED = 4
MOST_CELLS = 150
CANDIDATES = 300
# The least gain that is worth looking for, as a share of a poor place's height.
LEAST_GAIN = 0.03
# Deep basins are more common than a normal law expects, so its deviations are scaled by this.
OPTIMISM = 1.5


def can_map(region: Region, observations: Observations) -> bool:
    """Whether there are few parameters, all numeric and always present, and a feasible result."""
    if region.d > MOST_MAPPED or len(region.space.categorical):
        return False
    return not np.isnan(observations.points).any() and bool(feasible(observations).any())


class Overview:
    """A Gaussian process for the objective's height above the leader, fitted to cell averages."""

    def __init__(self, leader: Cloud, region: Region, observations: Observations) -> None:
        self._region, self._leader, self._home = region, leader, leader.ellipsoid(region)
        is_good = feasible(observations)
        scaled, _, scale = standardize(np.append(observations.steering[is_good], leader.value))
        values = np.full(len(observations), scaled.max())  # a failure is as bad as anything
        values[is_good] = scaled[:-1]
        allowed = observations.allowed
        cells, heights, counts = _pooled(observations.points[allowed], values[allowed] - scaled[-1])
        # A rugged leader's residuals are mostly the very detail that is mapped here.
        noise = leader.noise / (scale or 1) * (0.3 if leader.is_rugged else 1)
        doubt = (2 * leader.regret + leader.error) / (scale or 1)
        unit = max(float(quantile(np.abs(heights), 0.75)), noise, 1e-12)
        heights = np.maximum(heights / unit, -1)
        heights[heights > 1] = 1 + np.log(heights[heights > 1])
        self._noise, self._goal = max(noise / unit, 0.01), -max(doubt / unit, LEAST_GAIN)
        self._process = Process(cells, heights, counts, self._noise)
        self._cells = self._elsewhere(cells)
        self._means, self._variances, _ = self._process.posterior(self._cells)

    def better_site(self) -> tuple[Array, float] | None:
        """A place that seems better than the leader's already, and a width for a cloud there."""
        bounds = self._means + np.sqrt(self._variances) / 2
        if not (bounds < self._goal).any():
            return None
        return self._cells[bounds.argmin()], self._process.length / 5

    def scouts(self, rng: np.random.Generator, most: int, least_chance: float) -> Array:
        """The points of most expected improvement, while they have `least_chance` of any."""
        process, points = self._process, self._candidates(rng)
        means, variances, links = process.posterior(points)
        # Doubt is greatest at the bounds, but a scout there has less ground around it to report on.
        worth = np.minimum(0.3 + np.minimum(points, 1 - points) / 0.15, 1).prod(axis=1)
        chosen = []
        for _ in range(min(most, len(points))):
            sds = OPTIMISM * np.sqrt(np.maximum(variances, 1e-12))
            z = (self._goal - means) / sds
            gains = sds * (z * ndtr(z) + np.exp(-z * z / 2) / math.sqrt(2 * math.pi))
            at = int((worth * gains).argmax())
            if ndtr(z[at]) < least_chance:
                break
            chosen.append(at)
            # Its result will narrow the doubt around it, whatever that result is.
            link = process.prior(points[[at]], points)[0] - links[:, at] @ links
            link /= math.sqrt(max(variances[at], 0) + self._noise**2)
            links, variances, worth[at] = np.vstack([links, link]), variances - link**2, 0
        return points[chosen]

    def _candidates(self, rng: np.random.Generator) -> Array:
        """Uniform points, and as many around the best cells."""
        uniform = self._region.uniform(rng, CANDIDATES)
        best = self._cells[np.argsort(self._means)[:10]] if len(self._cells) else uniform
        starts = rng.choice(best, CANDIDATES)
        lengths = min(self._process.length, 0.3) * rng.random((CANDIDATES, 1))
        near = reflect(starts + lengths * rng.standard_normal(starts.shape))
        return self._elsewhere(self._region.space.snap(np.vstack([uniform, near])))

    def _elsewhere(self, points: Array) -> Array:
        """The feasible points that the leader's own fit does not already speak for."""
        points = points[self._leader.is_rugged | (self._home.distances(points) > REACH)]
        return points[self._region.contains(points)]


def _pooled(points: Array, values: Array) -> tuple[Array, Array, Array]:
    """The mean point, mean value and count in each occupied cell of a grid with few of them."""
    sides = 60.0
    while True:
        keys = np.floor(points * sides) @ 64.0 ** np.arange(points.shape[1])
        _, cells, counts = np.unique(keys, return_inverse=True, return_counts=True)
        if len(counts) <= MOST_CELLS:
            break
        sides *= 0.75
    sums = np.array([np.bincount(cells, column) for column in (*points.T, values)])
    return (sums[:-1] / counts).T, sums[-1] / counts, counts
