"""Equations 4 and 5 of Kiatsupaibul, Smith and Zabinsky (2018), one observation at a time."""

from __future__ import annotations

import math

import numpy as np

from sosa_plugins.balls.schedule import Schedule
from sosa_plugins.domain.space import Space
from sosa_plugins.history.observations import Observations, grown

# Values are summed at this exact scale, so that no sum of finite values overflows.
SUM_SCALE = 2.0**-32
# Room for rounding in a squared distance, so that a point on the edge of a ball counts.
EDGE = 1e-13


class Recursion:
    """The running sum and count of the ball around each row of the observations.

    Attributes
    ----------
    sums, counts : ndarray
        Valid up to the length that `update` returns. Sums are scaled by `SUM_SCALE`.
    scores : ndarray
        The scaled averages; infinite where the row may not be an answer.
    has_kinds : bool
        Whether categories or absent parameters can keep points apart.
    """

    def __init__(self, space: Space, observations: Observations, schedule: Schedule) -> None:
        self._space, self._observations, self._schedule = space, observations, schedule
        self.has_kinds = bool(len(space.categorical)) or not space.strict
        self._kind_ids: dict[bytes, int] = {}
        self._n_rows = self._capacity = 0
        # |a - b|^2 = |a|^2 - 2 (a, 1) . (b, -|b|^2 / 2), so one product gives all the distances.
        self._probe = np.ones(len(space.numeric) + 1)
        self._lifted = np.empty((len(self._probe), 0))  # one column a row
        self._widest = schedule.radius**2 + EDGE  # no radius exceeds the first
        self._reach = np.empty(0)  # r_k^2, or -1 where there is no value to count
        self._terms = np.empty(0)  # the scaled value
        self._barred = np.empty(0)  # inf where the row may not be an answer, else 0
        self._kinds = np.empty(0, dtype=np.int32)
        self.sums, self.counts, self.scores = np.empty(0), np.empty(0), np.empty(0)

    def update(self) -> int:
        """Take in the new observations, and return how many there are in all."""
        n = len(self._observations)
        if n > self._capacity:
            self._grow(n + n // 2 + 64)
        for row in range(self._n_rows, n):
            self._n_rows = 0  # should an interrupt cut the step short, start again
            self._add(row)
            self._n_rows = row + 1
        return n

    def _add(self, row: int) -> None:
        """One pass of distances serves both the old balls and the new one."""
        square = self._place(row)
        reach, term, barred = self._weigh(row)
        products = self._probe @ self._lifted[:, : row + 1]
        near = (products >= (square - self._widest) / 2).nonzero()[0]
        if len(near) == 1:  # alone in its ball, as most points are in many dimensions
            total, count = term, int(reach > 0)
        else:
            if self.has_kinds:
                near = near[self._kinds[near] == self._kinds[row]]
            distances = square - 2.0 * products[near]
            centres, members = near[distances <= reach], near[distances <= self._reach[near]]
            self.sums[centres] = sums = self.sums[centres] + term
            self.counts[centres] = counts = self.counts[centres] + 1.0
            self.scores[centres] = sums / counts + self._barred[centres]
            total, count = np.add.reduce(self._terms[members]), len(members)
        self.sums[row], self.counts[row] = total, count
        self.scores[row] = total / count + barred if count else math.inf

    def _place(self, row: int) -> float:
        """Store a row's point and make it the probe. Returns its squared length."""
        point = self._observations.points[row]
        if self.has_kinds:
            kind = self._space.kinds(point).tobytes()
            self._kinds[row] = self._kind_ids.setdefault(kind, row)
            point = point[self._space.numeric]
            point[np.isnan(point)] = 0.5
        centred = np.subtract(point, 0.5, out=self._probe[:-1])
        square = float(centred.dot(centred))
        self._lifted[:, row] = self._probe
        self._lifted[-1, row] = -square / 2
        return square

    def _weigh(self, row: int) -> tuple[float, float, float]:
        """Store and return a row's reach, term and bar."""
        observations = self._observations
        record, weights = observations.records[row], (-1.0, 0.0, math.inf)
        if not (record.failed or record.partial):
            weights = (
                self._schedule.radii(record.number) ** 2 + EDGE,
                observations.sign * record.value * SUM_SCALE,
                0.0 if observations.allowed[row] else math.inf,
            )
        self._reach[row], self._terms[row], self._barred[row] = weights
        return weights

    def _grow(self, size: int) -> None:
        lifted = np.zeros((len(self._probe), size))
        lifted[:, : self._n_rows] = self._lifted[:, : self._n_rows]
        self._lifted = lifted
        for name in ("_reach", "_terms", "_barred", "_kinds", "sums", "counts", "scores"):
            setattr(self, name, grown(getattr(self, name)[: self._n_rows], size))
        self._capacity = size
