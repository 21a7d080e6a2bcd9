"""The unit cube cut by the linear constraints."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import orth
from scipy.optimize import linprog

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.constraints import Constraints

# The linear program cannot tell a region thinner than this from a flat one.
THINNEST = 1e-10


class Polytope:
    """The points of the cube with ``walls @ u <= limits`` and ``equalities @ u == levels``.

    It holds the whole of every cell whose grid value is feasible, and so some that are not. The
    grid values themselves must meet the tighter `grid_limits`.
    """

    def __init__(self, constraints: Constraints) -> None:
        space = constraints.space
        self.d = space.d
        matrix, lower, upper = constraints.in_cube()
        equal = lower == upper
        walls = np.vstack([matrix[~equal], -matrix[~equal]])
        self.half_cells = np.array([0.5 / each.size for each in space.columns])
        grid_limits = np.concatenate([upper[~equal], -lower[~equal]])
        limits = grid_limits + np.abs(walls) @ self.half_cells
        cuts = limits < np.maximum(walls, 0).sum(axis=1)
        self.walls, self.limits, self.grid_limits = walls[cuts], limits[cuts], grid_limits[cuts]
        self.equalities, self.levels = matrix[equal], upper[equal]
        self._projection = None
        if len(self.levels):
            normals = orth(self.equalities.T)
            projection = np.eye(self.d) - normals @ normals.T
            # A column that the equalities fix must not move at all, since it may lie on a bound.
            moves = np.diag(projection) > 1e-14
            self._projection = projection * np.outer(moves, moves)

    def tangent(self, directions: Array) -> Array:
        """The part of `directions`, of shape (..., d), that keeps the equalities."""
        return directions if self._projection is None else directions @ self._projection

    def chord(self, point: Array, direction: Array) -> tuple[float, float]:
        """The least and greatest t for which point + t * direction is inside: the ratio test."""
        # In plain Python, which for one short vector is several times quicker than `chords`.
        low, high = -math.inf, math.inf
        for place, rate in zip(point.tolist(), direction.tolist(), strict=True):
            if rate:
                back, forth = -place / rate, (1.0 - place) / rate
                if rate < 0:
                    back, forth = forth, back
                if back > low:
                    low = back
                if forth < high:
                    high = forth
        if len(self.limits):
            back, forth = _ratios(self.limits - self.walls @ point, self.walls @ direction)
            low, high = max(low, float(back)), min(high, float(forth))
        return (low, high) if high - low < math.inf else (0.0, 0.0)

    def chords(self, points: Array, directions: Array) -> tuple[Array, Array]:
        """As `chord`, for points and directions of shape (n, d)."""
        low, high = _ratios(
            np.hstack([1 - points, points, self.limits - points @ self.walls.T]),
            np.hstack([directions, -directions, directions @ self.walls.T]),
        )
        bounded = high - low < np.inf
        return np.where(bounded, low, 0), np.where(bounded, high, 0)

    def centre(self) -> Array:
        """The centre of the largest ball inside; an error if there is no room for one."""
        if not len(self.limits) and not len(self.levels):
            return np.full(self.d, 0.5)
        walls = np.vstack([self.walls, np.eye(self.d), -np.eye(self.d)])
        solution = None
        if np.isfinite(self.limits).all() and np.isfinite(self.levels).all():
            solution = linprog(
                np.append(np.zeros(self.d), -1),
                A_ub=np.column_stack([walls, np.linalg.norm(self.tangent(walls), axis=1)]),
                b_ub=np.concatenate([self.limits, np.ones(self.d), np.zeros(self.d)]),
                A_eq=np.column_stack([self.equalities, np.zeros(len(self.levels))]),
                b_eq=self.levels,
                bounds=(0, 1),
            ).x
        if solution is None:
            raise ValueError("no feasible point: the linear constraints leave an empty region")
        centre, radius = solution[:-1], solution[-1]
        if radius < THINNEST:
            raise ValueError(
                "the linear constraints leave a region that is empty or has no volume: write an "
                "equality as one row with lb == ub, and fix a parameter by equal bounds"
            )
        # The solver meets equalities only to its tolerance.
        errors = self.levels - self.equalities @ centre
        return np.clip(centre + np.linalg.pinv(self.equalities) @ errors, 0, 1)


def _ratios(room: Array, rates: Array) -> tuple[Array, Array]:
    """The range of t over which t * rates <= room, along the last axis."""
    with np.errstate(all="ignore"):
        ratios = np.maximum(room, 0) / rates
    low = np.where(rates < 0, ratios, -np.inf).max(axis=-1, initial=-np.inf)
    return low, np.where(rates > 0, ratios, np.inf).min(axis=-1, initial=np.inf)
