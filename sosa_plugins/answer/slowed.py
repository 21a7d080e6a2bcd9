"""The papers' answer, and the guard by which the model's answer inherits its convergence."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from sosa_plugins._utils.checks import Array
from sosa_plugins.answer import constants
from sosa_plugins.answer.estimate import Estimate
from sosa_plugins.methods.base import Search
from sosa_plugins.models.algebra import standardize


class Average(NamedTuple):
    """A mean, and the half-width of its confidence interval."""

    mean: float
    error: float

    @classmethod
    def of(cls, search: Search, rows: Array, confidence: float = 0.95) -> Average:
        everything = search.observations.values
        values = everything[rows]
        if len(values) < 2:
            return cls(float(values[0]) if len(values) else 0.0, math.inf)
        _, mean, spread = standardize(values)
        if not spread:  # Equal values may agree by chance: the rule of three, at any confidence.
            span = float(np.nanmax(everything)) - float(np.nanmin(everything))
            return cls(mean, min(-math.log(1 - confidence) / len(values), 1) * span)
        dof = len(values) - 1
        return cls(mean, spread / math.sqrt(dof) * float(stdtrit(dof, (1 + confidence) / 2)))


class Slowed:
    """Equations 6 and 7 of Kiatsupaibul, Smith and Zabinsky (2018).

    Parameters
    ----------
    feasible : ndarray of int, optional
        Under measured constraints, the rows that are likely to meet them. It chooses among those.
    """

    def __init__(self, search: Search, feasible: Array | None = None) -> None:
        self._search, self._is_feasible = search, feasible is None or len(feasible) > 0
        row = search.balls.slowed(feasible if self._is_feasible else None)
        assert row is not None
        self.row, numbers = row, search.observations.numbers
        self._members = search.balls.members(search.observations.points[row])
        # These had no part in choosing the centre, so their errors form a martingale.
        self._later = self._members[numbers[self._members] > numbers[row]]

    def estimate(self) -> Estimate:
        """The lowest of many averages is lucky, so the interval also takes in the later part's."""
        whole, later = (Average.of(self._search, rows) for rows in (self._members, self._later))
        low = min(whole.mean - whole.error, later.mean - later.error)
        high = max(whole.mean + whole.error, later.mean + later.error)
        point = self._search.observations.points[self.row]
        return Estimate(point, whole.mean, low, high, len(self._members), self._is_feasible)

    def refutes(self, best: Estimate) -> bool:
        """Whether the ball around `best` is worse than this one by more than a margin.

        The margin goes to 0 as the balls fill. docs/how-it-works.md has the argument.
        """
        search, confidence = self._search, constants.GUARD_CONFIDENCE
        space, values = search.region.space, search.observations.values
        # On a mesh, so that the centres that might be tested are polynomially many.
        centre, n = best.point.copy(), len(values)
        continuous = np.flatnonzero(~space.scale.stepped)
        centre[continuous] = np.round(centre[continuous] * n) / n
        # A search that has closed in on `best` fills any ball that reaches it, however poor that
        # ball's centre is. So results that lie nearer to `best` do not count against it.
        points = search.observations.points
        distances = space.distances(points, centre)
        is_nearer = space.distances(points[self._later], points[self.row]) < distances[self._later]
        later = self._later[is_nearer]
        # The offsets of blocks do not cancel in a ball.
        if not self._is_feasible or len(later) < 2 or np.ptp(search.observations.blocks):
            return False
        members = search.balls.members(centre)
        own, theirs = (Average.of(search, rows, confidence) for rows in (members, later))
        floor = own.mean - own.error if len(members) > 1 else best.low
        # A ball that has missed the rare large values looks both good and sure of itself, so the
        # results around `best` have a say in what the noise can do.
        rows = np.flatnonzero(~np.isnan(values))
        rows = rows[np.argsort(distances[rows])]
        spread = standardize(values[rows[: constants.NEIGHBOURS]])[2]
        luck = float(ndtri((1 + confidence) / 2)) * spread / math.sqrt(len(later))
        bias = 0.0
        if len(members):
            bias = constants.BIAS_ALLOWANCE * standardize(values[members])[2] / len(members) ** 0.25
        return floor - theirs.mean > max(theirs.error, luck) + bias
