"""What the observations say about one part of the space."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.space import Space
from sosa_plugins.history.observations import Observations
from sosa_plugins.models.activity import Activity
from sosa_plugins.models.basis import Basis
from sosa_plugins.models.ellipsoid import Ellipsoid
from sosa_plugins.models.noise import noise_share, quantile
from sosa_plugins.models.regression import Surface, standardize
from sosa_plugins.models.window import choices, compressed, left_behind, set_apart, window

# The whitened distance within which a point counts as central.
CENTRAL = 1.2
# The chance of failure, beyond that in the safest place, that an ask may run.
TOLERATED_FAILURE = 0.2
# So many values set apart show whether they belong to a place, or strike anywhere.
FEWEST_TO_PLACE = 5


class Landscape:
    """Surfaces for the objective, the chance of failure and the measured constraints.

    They are fitted to the observations in and near an ellipsoid. A region of penalty values is
    treated as one where evaluations fail, so that it does not swamp the objective's surface.

    Parameters
    ----------
    values : ndarray
        A value for each observation; NaN for those that are not to count.
    is_local : bool
        False fits the objective alone, penalty values and all, with equal weights.

    Attributes
    ----------
    rows : ndarray of int
        The observations behind `objective`.
    n_inside : int
        How many of them lie in the ellipsoid proper.
    unplaced : ndarray
        Huge values amid the good ones, that belong to no known place. They may be noise.
    shaved : float
        What compressing high values took from the mean of the central ones. It too may be noise.
    """

    def __init__(
        self,
        space: Space,
        observations: Observations,
        values: Array,
        ellipsoid: Ellipsoid,
        rng: np.random.Generator,
        prior: Array | None = None,
        is_local: bool = True,
    ) -> None:
        self.space = space
        points, usable = observations.points, ~np.isnan(values)
        self.activity = Activity(space, points[usable], observations.numbers[usable])
        distances = ellipsoid.distances(points[:, space.numeric])
        near, stretch = window(distances, usable, space.d)
        rows = np.flatnonzero(near & usable)
        self.n_inside = max(int(np.count_nonzero(distances[rows] < 1.5)), 2 * space.d, 1)
        frame = Ellipsoid(ellipsoid.centre, ellipsoid.covariance * stretch**2)
        remoteness = np.maximum(distances[rows] / stretch, 1.3) ** 4
        by_relevance = rows[np.argsort(remoteness * rng.exponential(size=len(rows)))]
        self.basis = Basis(space, frame, self.activity.optional, points[by_relevance])

        # Values from before the space changed may lie at another level, out of the search's reach.
        spans_a_change = len(set(observations.numbers[rows] < self.activity.since)) > 1
        is_even = spans_a_change or not is_local or not space.d
        self.unplaced = np.empty(0)
        penalized = rows[:0] if is_even else rows[self._penalized(points[rows], values[rows])]
        self.rows = rows = np.setdiff1d(rows, penalized)
        self._points = points[rows]
        self._values = values[rows] if is_even else compressed(values[rows], space.d)
        is_whole, is_central = self._values == values[rows], distances[rows] < CENTRAL * stretch
        self._ceiling = np.inf if is_whole.all() else self._values[is_whole].max()
        shavings = (values[rows] - self._values)[is_central]
        self.shaved = float(np.sum(shavings / max(len(shavings), 1)))
        self._left_behind = left_behind(space, points[usable], self._points[is_whole])
        self.objective = Surface(self.basis, self._points, self._values, prior, steady=is_even)

        self._failure: Array | None = None
        self._measured: list[Surface] = []
        if is_local:
            failed = np.isnan(observations.steering)
            failed[penalized] = True
            self._failure = self._excess_failure(points[near], failed[near])
            # Constraints are often simple enough to learn from afar, where they were violated.
            near[-200:] |= distances[-200:] < 40 * stretch
            for levels in observations.measured.values():
                if (known := near & ~np.isnan(levels)).any():
                    self._measured.append(
                        Surface(self.basis, points[known], _finite(levels[known]))
                    )

    def _penalized(self, points: Array, values: Array) -> Array:
        """Which values to treat as failures: huge ones, unless they strike anywhere like noise."""
        apart = set_apart(values, self.space.d)
        if apart[-6:].all():  # the search cannot get away from them, so they are the objective now
            return np.zeros_like(apart)
        if apart.sum() < FEWEST_TO_PLACE:
            is_central = self.basis.ellipsoid.distances(points[:, self.space.numeric]) < CENTRAL
            self.unplaced = values[apart & is_central]
            return apart
        predicted = Surface(self.basis, points, 1.0 * apart, steady=True).held_out()
        outranked = np.searchsorted(np.sort(predicted[~apart]), predicted[apart])
        is_a_place = outranked.mean() > 0.85 * np.count_nonzero(~apart)
        strays = values[apart][outranked < 0.6 * np.count_nonzero(~apart)]
        if is_a_place and len(strays) > 1:  # spikes among the good values, beside a bad region
            self.unplaced = strays
        return apart & is_a_place

    def _excess_failure(self, points: Array, failed: Array) -> Array | None:
        """Weights for the chance of failure, less that in the safest part of the landscape.

        Failures that strike everywhere alike are no reason to move.
        """
        if not failed.any():
            return None
        surface = Surface(self.basis, points, 1.0 * failed, steady=True)
        weights = surface.scale * surface.sceptical_weights(self.basis, points)
        weights[0] -= max(quantile(self.basis.terms(points) @ weights, 0.2), -surface.offset)
        return weights

    @cached_property
    def noise_share(self) -> float:
        """The share of the objective's residual variance that is noise, at most."""
        recent = slice(-1000, None)
        positions = self.basis.positions(self._points[recent])
        return noise_share(positions, self._values[recent], self.objective.scores[recent])

    @cached_property
    def _proven_chance(self) -> float:
        """A fitted chance of failure beyond which a good share of the successes lie."""
        chances = self.basis.terms(self._points[-1000:]) @ self._failure
        return float(np.clip(quantile(chances, 0.8), 0.03, TOLERATED_FAILURE))

    @cached_property
    def sceptical_weights(self) -> Array:
        return self.objective.sceptical_weights(self.basis, self._points)

    @property
    def has_hazards(self) -> bool:
        return self._failure is not None or bool(self._measured)

    @property
    def is_barred(self) -> bool:
        """Whether a measured constraint is violated throughout, so that `hazard` sees no slope."""
        return any(not each.scale and each.offset > 0 for each in self._measured)

    def terms(self, points: Array) -> Array:
        """The terms of the surfaces at points as they would be evaluated."""
        return self.basis.terms(self.activity.mask(self.space.snap(points)))

    def is_left_behind(self, points: Array) -> Array:
        """Which points have a category that has results, but no competitive one here.

        The surface knows little of it, and would take it to be as good as any.
        """
        left = np.zeros(len(points), dtype=bool)
        for column, flags in self._left_behind:
            left |= flags[choices(points[:, column], len(flags) - 1)]
        return left

    def speaks_for(self, points: Array) -> Array:
        """Which snapped points have known categories, and a value that was not compressed."""
        surface = self.objective
        means = surface.offset + surface.scale * surface.mean(self.basis.terms(points))
        return (means <= self._ceiling) & ~self.is_left_behind(points)

    def hazard(self, terms: Array, caution: Array | float, is_answer: bool = False) -> Array:
        """How far each point lies into failure or infeasibility; about 1 for an ellipsoid's width.

        Each measured constraint is read `caution` standard errors above its estimate. An answer
        may not go as near to failure as an ask may.
        """
        total = np.zeros(len(terms))
        if self._failure is not None:
            tolerated = self._proven_chance if is_answer else TOLERATED_FAILURE
            total += 3 * np.maximum(terms @ self._failure - tolerated, 0)
        for surface in self._measured:
            if surface.scale:
                level = surface.mean(terms) + caution * surface.sd(terms)
                zero = max(-surface.offset / surface.scale, -1e6)
                total += np.maximum(level - zero, 0) / surface.spread
        return total


def _finite(levels: Array) -> Array:
    """Levels with each infinity made as extreme as the finite ones, on its own side of zero."""
    _, offset, scale = standardize(np.append(levels[np.isfinite(levels)], 0))
    extreme = min(abs(offset) + 2 * scale, 1e308) or 1.0
    return np.nan_to_num(levels, posinf=extreme, neginf=-extreme)
