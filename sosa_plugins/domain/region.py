"""The feasible part of the unit cube: membership, chords and uniform draws."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.constraints import Constraints, ConstraintsLike
from sosa_plugins.domain.polytope import Polytope
from sosa_plugins.domain.space import Located, Space

# A chord this short, as a share of the region's size, starts in a corner.
SHORTEST_CHORD = 1e-3
# Each rejection about halves the segment, so this many leave nothing of it.
MOST_REJECTIONS = 40
# A region that fills less of the cube than this is sampled by walking, not by rejection.
LEAST_SHARE = 0.02
# How many points stand for such a region, as starts and directions for the walks.
STOCK = 128


class Region:
    """The points of the unit cube that meet the constraints once snapped to their grids.

    Attributes
    ----------
    space : Space
    d : int
        The number of columns.
    constraints : Constraints
    interior : ndarray, shape (d,)
        One feasible point.
    """

    def __init__(self, space: Space, constraints: ConstraintsLike = ()) -> None:
        self.space, self.d = space, space.d
        self.constraints = Constraints(space, constraints)
        self._is_cube = not self.constraints
        if self.constraints and not space.strict:
            raise ValueError("constraints need whole points, so they cannot go with strict=False")
        self._polytope = Polytope(self.constraints)
        self._is_flat = bool(len(self._polytope.levels))
        if self._is_flat:
            space.keep_equalities(self._polytope.equalities)
        self.interior, self._share = np.full(self.d, 0.5), 1.0
        if self.constraints:
            self._found, self._share = self._search()
            middle = self._found.mean(axis=0)
            self.interior = middle if self.holds(middle) else self._found[0]

    def contains(self, points: Array) -> Array:
        """Which points, of shape (n, d), are feasible."""
        inside: Array = np.asarray(((points >= 0) & (points <= 1)).all(axis=1))
        if not self._is_cube:
            inside[inside] = self.constraints.satisfied(points[inside])
        return inside

    def holds(self, point: Array) -> bool:
        """As `contains`, for one point."""
        if not all([0.0 <= each <= 1.0 for each in point.tolist()]):
            return False
        return self._is_cube or bool(self.constraints.satisfied(point[None])[0])

    def admits(self, point: Located) -> bool:
        """Whether a told point is feasible."""
        return point.allowed and (self._is_cube or self.holds(point.unit))

    def tangent(self, directions: Array) -> Array:
        """The part of `directions`, of shape (..., d), that keeps the linear equalities."""
        return self._polytope.tangent(directions)

    def chord(self, point: Array, direction: Array) -> tuple[float, float]:
        """The least and greatest t with point + t * direction inside the box and linear walls."""
        return self._polytope.chord(point, direction)

    def hit_and_run(
        self, anchor: Array, rng: np.random.Generator, direction: Array | None = None
    ) -> Array:
        """A uniform point on the feasible chord through the feasible `anchor`.

        The direction is uniform unless given. Categories lie on no line, so each is drawn afresh
        with a chance of one in d + 1. Parameters that the anchor lacks are drawn uniformly.
        """
        if not self.space.strict:
            anchor = np.where(np.isnan(anchor), rng.random(self.d), anchor)
        if direction is None:
            direction = rng.standard_normal(self.d)
        if len(categorical := self.space.categorical):
            anchor, direction = self._redraw_categories(anchor, rng), direction.copy()
            direction[categorical] = 0
            if not self.holds(anchor):
                return self.uniform(rng, 1)[0]
            if not len(self.space.numeric):
                return anchor
        point = self._along(anchor, self.tangent(direction), rng)
        if point is None:
            # From a corner nearly every line leads outside at once. One that is aimed at a
            # feasible point does not, if the region is convex.
            target = self.uniform(rng, 1)[0]
            direction = self.tangent(target - anchor)
            direction[categorical] = 0
            point = self._along(anchor, direction, rng)
            return target if point is None else point
        return point

    def _along(self, anchor: Array, direction: Array, rng: np.random.Generator) -> Array | None:
        """A uniform feasible point on a line, or None if the line leaves the region at once."""
        low, high = self._polytope.chord(anchor, direction)
        length = math.sqrt(direction.dot(direction))
        # Shrinking rejection (Kiatsupaibul, Smith and Zabinsky, 2015, section 2).
        for _ in range(MOST_REJECTIONS):
            if self._is_short((high - low) * length):
                break
            t = low + (high - low) * rng.random()
            point = anchor + t * direction
            if self._is_cube or self.holds(point):
                return point
            low, high = (t, high) if t < 0 else (low, t)
        return None

    def _is_short(self, length: float) -> bool:
        if length > SHORTEST_CHORD or self._share >= LEAST_SHARE:
            return length <= SHORTEST_CHORD
        extent = np.ptp(self._stock[:, self.space.numeric], axis=0).max(initial=0)
        return length <= SHORTEST_CHORD * extent

    def _redraw_categories(self, points: Array, rng: np.random.Generator) -> Array:
        points, columns = points.copy(), self.space.categorical
        chances, fresh = rng.random((2, *points.shape[:-1], len(columns)))
        points[..., columns] = np.where(chances < 1 / (self.d + 1), fresh, points[..., columns])
        return points

    def approach(self, starts: Array, targets: Array, rng: np.random.Generator) -> Array:
        """Go from feasible `starts` toward `targets`, both (n, d), stopping inside the region."""
        if not self._is_flat:
            targets = np.clip(targets, 0, 1)
        if self._is_cube:
            return targets
        steps, reached = self.tangent(targets - starts), starts.copy()
        tried = starts + steps if self._is_flat else targets
        waiting = np.arange(len(starts))
        for _ in range(MOST_REJECTIONS):
            inside = self.contains(tried)
            reached[waiting[inside]] = tried[inside]
            waiting = waiting[~inside]
            if not len(waiting):
                break
            steps[waiting] *= rng.random((len(waiting), 1))
            tried = starts[waiting] + steps[waiting]
        return reached

    def uniform(self, rng: np.random.Generator, n: int) -> Array:
        """`n` feasible points: uniform by rejection or, in a small region, nearly so by walking."""
        if self._is_cube:
            return rng.random((n, self.d))
        points = np.empty((0, self.d))
        for _ in range(MOST_REJECTIONS if self._share >= LEAST_SHARE else 0):
            draws = rng.random((math.ceil((n - len(points)) / self._share), self.d))
            points = np.vstack([points, draws[self.contains(draws)]])
            if len(points) >= n:
                return points[:n]
        starts = self._stock[rng.permutation(max(n, STOCK))[: n - len(points)] % STOCK]
        return np.vstack([points, self._walk(starts, self._stock, rng)])

    @cached_property
    def _stock(self) -> Array:
        """Points spread over the region. They depend on the constraints alone, not on the run."""
        rng = np.random.default_rng(0)
        points = self._found[np.arange(STOCK) % len(self._found)]
        for _ in range(10 + 2 * min(self.d, 30)):
            points = self._walk(points, points, rng)
        return points

    def _walk(self, points: Array, stock: Array, rng: np.random.Generator) -> Array:
        """A few hit-and-run steps from each point, all of which keep the uniform distribution."""
        if len(self.space.categorical):
            redrawn = self._redraw_categories(points, rng)
            points = np.where(self.contains(redrawn)[:, None], redrawn, points)
        points = self._hop(points, rng.standard_normal(points.shape), math.inf, rng)
        for _ in range(2):
            # Differences of feasible points have the region's own shape and size.
            ends = stock[rng.integers(len(stock), size=(2, len(points)))]
            points = self._hop(points, ends[0] - ends[1], 4.0, rng)
        return points

    def _hop(
        self, points: Array, directions: Array, window: float, rng: np.random.Generator
    ) -> Array:
        """`_along` for many points, each on a part of its chord that is `window` steps long."""
        directions[:, self.space.categorical] = 0
        directions, reached = self.tangent(directions), points.copy()
        low, high = self._polytope.chords(points, directions)
        if window < math.inf:
            ahead = window * rng.random(len(points))
            low, high = np.maximum(low, ahead - window), np.minimum(high, ahead)
        waiting = np.arange(len(points))
        for _ in range(MOST_REJECTIONS):
            t = low + (high - low) * rng.random(len(waiting))
            tried = points[waiting] + t[:, None] * directions[waiting]
            inside = self.contains(tried)
            reached[waiting[inside]] = tried[inside]
            if inside.all():
                break
            low, high = np.where(t < 0, t, low)[~inside], np.where(t < 0, high, t)[~inside]
            waiting = waiting[~inside]
        return reached

    def _search(self) -> tuple[Array, float]:
        """Some feasible points, and the share of the cube that the region fills if it shows."""
        rng, centre = np.random.default_rng(0), self._polytope.centre()
        if not self._is_flat:
            draws = rng.random((500, self.d))
            if len(found := draws[self.contains(draws)]):
                return found, len(found) / len(draws)
        has_margins = bool(len(self.constraints.matrix) or self.constraints.nonlinear)
        for attempt in range(24):
            # Draws at every scale, around the centre and two corners, where small regions lie.
            origin = np.full(self.d, attempt % 8 // 4) if attempt % 4 == 3 else centre
            if attempt % 4 == 1 and has_margins and self.d:
                origin = self._least_violating(
                    centre, centre if attempt == 1 else rng.random(self.d)
                )
            scales = np.minimum(1, 10 ** rng.uniform(-4, 3, (1000, 1)))
            scales[0] = 0
            draws = origin + scales * (rng.random((1000, self.d)) - origin)
            draws[1:, self.space.categorical] = rng.random((999, len(self.space.categorical)))
            if self._is_flat:
                draws = centre + self.tangent(draws - centre)
            if len(found := draws[self.contains(draws)]):
                return found, 0.0
        raise ValueError(
            "found no feasible point: the constraints leave an empty region, or one too small to "
            "find; check them, or narrow the bounds around the region"
        )

    def _least_violating(self, centre: Array, start: Array) -> Array:
        def shortfall(point: Array) -> float:
            point = np.clip(centre + self.tangent(point - centre), 0, 1)
            margins = np.nan_to_num(self.constraints.margins(point), nan=-1e300)
            return float(np.arcsinh(np.maximum(-margins, 0)).sum() - np.arcsinh(margins.min()))

        bounds = [(0, 1)] * self.d
        return minimize(shortfall, start, bounds=bounds, options={"maxfun": 2000}).x
