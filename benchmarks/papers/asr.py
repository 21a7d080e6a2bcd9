"""Adaptive Search with Resampling, as section 4 of the 2018 paper states it."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.papers.diagnostics import checkpoints, noise
from sosa_plugins._utils.checks import Array

B, C, DELTA, T = 1.1, 0.5, 0.01, 0.01


class ASR:
    """Sample new points ever more rarely, and observe the accepted ones again in between.

    Parameters
    ----------
    function : callable
        The objective without its noise.
    sampler : callable
        From the best point to a new one.
    trial : int
        L, the number of observations that decide whether a new point is accepted.
    """

    def __init__(
        self,
        function: Callable[[Array], float],
        sampler: Callable[[Array], Array],
        trial: int,
        rng: np.random.Generator,
    ) -> None:
        self.function, self.sampler, self.trial, self.rng = function, sampler, trial, rng
        self.points: list[Array] = []
        self.truths: list[float] = []
        self.counts: list[int] = []
        self.means = np.empty(0)
        self.best = 0

    def follow(self, start: Array, budget: int) -> Array:
        """The four diagnostics at each checkpoint."""
        observations, rows = self.observations(start), []
        for done, n in itertools.pairwise([0, *checkpoints(budget)]):
            for _ in range(n - done):
                next(observations)
            estimate, truth = self.means[self.best], self.truths[self.best]
            rows.append([estimate, truth, self.counts[self.best], estimate - truth])
        return np.array(rows)

    def observations(self, start: Array) -> Iterator[None]:
        """Run without end, pausing after each observation."""
        for i in itertools.count(1):
            yield from self._try(start if i == 1 else self.sampler(self.points[self.best]))
            # Step 2.3. Older points fall short only when K(i) has just grown.
            least = math.ceil(i**C)
            first = 0 if least > math.ceil((i - 1) ** C) else len(self.points) - 1
            for row in range(first, len(self.points)):
                yield from self._observe(row, least - self.counts[row])
            self.best = int(self.means.argmin())
            # Step 3, until iteration M(i + 1). The minus sign favours low estimates.
            k = math.floor(i**B)
            if gap := math.floor((i + 1) ** B) - k - 1:
                weights = np.exp((self.means.min() - self.means) * math.log(k + 1) / T).cumsum()
                for row in weights.searchsorted(weights[-1] * self.rng.random(gap)):
                    yield from self._observe(row, 1)
                    self.best = int(self.means.argmin())

    def _try(self, point: Array) -> Iterator[None]:
        """Step 2.2."""
        self.points.append(point)
        self.truths.append(self.function(point))
        self.counts.append(0)
        self.means = np.append(self.means, 0)
        yield from self._observe(-1, self.trial)
        if self.means[-1] > self.means[self.best] + DELTA:
            del self.points[-1], self.truths[-1], self.counts[-1]
            self.means = self.means[:-1]

    def _observe(self, row: int, n: int) -> Iterator[None]:
        for _ in range(n):
            value = self.truths[row] + noise(self.truths[row], self.rng)
            self.counts[row] += 1
            self.means[row] += (value - self.means[row]) / self.counts[row]
            yield
