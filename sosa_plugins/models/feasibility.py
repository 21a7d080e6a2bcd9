"""The probability that an evaluation succeeds and meets its measured constraints."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import log_ndtr

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.space import Space
from sosa_plugins.history.observations import Observations
from sosa_plugins.models import constants
from sosa_plugins.models.algebra import quantile, standardize
from sosa_plugins.models.likelihood import Results
from sosa_plugins.models.process import Process, inducing_rows, rows_in_reach


class Limit:
    """A Gaussian process for a level that must be at most 0 (Gardner et al., 2014).

    Levels that show no margin, as with pass or fail, are fitted as labels by least squares
    (Rasmussen and Williams, 2006, section 6.5).

    Parameters
    ----------
    points, levels : ndarray, shapes (n, d) and (n,)
        A level is NaN where it was not measured.
    """

    def __init__(self, space: Space, points: Array, levels: Array, memory: dict[str, Any]) -> None:
        self._is_told, self._passed = ~np.isnan(levels), levels <= 0
        rows = rows_in_reach(space, points, levels)
        points, levels = points[rows], levels[rows]
        passes = levels[levels <= 0]
        self._is_label = len(np.unique(levels)) <= 2 or (len(passes) > 0 and not passes.any())
        self._is_label |= len(passes) > 1 and passes.min() == passes.max()
        levels = np.where(levels > 0, 1.0, -1.0) if self._is_label else _bilog(levels)
        targets, offset, scale = standardize(levels)
        if not scale:  # all alike, which says the less about a place the further it is from them
            targets, offset, scale = levels, 0.0, 1.0
        self._zero, self._label_size = -offset / scale, 1 / scale
        inducing = inducing_rows(points, levels)
        priors = constants.PRIORS if self._is_label else constants.LEVEL_PRIORS
        self._process = Process(space, points, Results(targets), inducing, memory, priors)

    @property
    def is_regional(self) -> bool:
        """Whether the place explains more of the levels' variance than chance does."""
        return self._process.noise < 0.5

    def log_probability(self, points: Array) -> Array:
        return self._log_chance(*self._process.predict(points), blur=0)

    def log_assurance(self, points: Array) -> Array:
        """`log_probability` as an answer needs it: nothing for a guess, far from any result."""
        mean, sd = self._process.predict(points)
        is_guess = sd >= math.sqrt(self._process.noise) + constants.KNOWN_LEVEL
        return np.where(is_guess, -np.inf, self._log_chance(mean, sd, constants.LABEL_BLUR))

    def _log_chance(self, mean: Array, sd: Array, blur: float) -> Array:
        if self._is_label:  # it is the next outcome that has to pass, and not the mean
            spread = np.sqrt(sd**2 + self._process.noise + (blur * self._label_size) ** 2)
            return log_ndtr((self._zero - mean) / spread)
        return log_ndtr((self._zero - mean) / (constants.LIMIT_WIDENING * sd))

    def log_probability_of_rows(self, points: Array, rows: Array) -> Array:
        """As `log_probability` for observations, whose own levels decide if there is no noise."""
        logs = self.log_probability(points)
        if self._is_label or self._process.noise < constants.NO_NOISE:
            decided = np.where(self._passed[rows], 0, logs - 50)  # failures keep their order
            return np.where(self._is_told[rows], decided, logs)
        return logs


LogChance = Callable[[Limit, Array], Array]


class Feasibility:
    """The measured constraints, and failures. It is false if there are neither.

    Attributes
    ----------
    limits : list of Limit
    failure : Limit or None
    """

    def __init__(self, space: Space, observations: Observations, memory: dict[str, Any]) -> None:
        # An evaluation that was cut short gave no result either.
        points, failed = observations.points, np.isnan(observations.values)
        memories = memory.setdefault("measured", {})
        self.limits = [
            Limit(space, points, levels, memories.setdefault(name, {}))
            for name, levels in sorted(observations.measured.items())
            if not np.isnan(levels).all()
        ]
        self.failure = None
        if failed.any() and not failed.all():
            self.failure = Limit(space, points, 1.0 * failed, memory.setdefault("failure", {}))
            self._successes = points[~failed][-constants.MOST_INDUCING :]
            self._usual: dict[LogChance, float] = {}

    def __bool__(self) -> bool:
        return bool(self.limits or self.failure)

    def log_probability(self, points: Array) -> Array:
        """At snapped points of shape (n, d)."""
        return self._combined(Limit.log_probability, points)

    def log_weight(self, points: Array) -> Array:
        """The factor of an ask's expected improvement."""
        return self._combined(Limit.log_probability, points, constants.AVERSION)

    def is_safe(self, points: Array, confidence: float) -> Array:
        """Which points are feasible with this confidence, on the strength of results near them."""
        return self._combined(Limit.log_assurance, points) >= math.log(confidence)

    def _combined(self, log_chance: LogChance, points: Array, power: float = 1) -> Array:
        logs = power * sum((log_chance(it, points) for it in self.limits), np.zeros(len(points)))
        if not self.failure:
            return logs
        # Relative to a usual result's: failures that strike everywhere are no reason to move.
        if log_chance not in self._usual:
            usual = quantile(log_chance(self.failure, self._successes), constants.USUAL_SUCCESS)
            self._usual[log_chance] = max(float(usual), math.log(constants.UNLIKELY))
        excess = log_chance(self.failure, points) - self._usual[log_chance]
        return logs + constants.AVERSION * np.minimum(excess, 0)

    def log_probability_of_rows(self, points: Array, rows: Array) -> Array:
        """That observations which succeeded, at these points, meet the measured constraints."""
        logs = (each.log_probability_of_rows(points, rows) for each in self.limits)
        return sum(logs, np.zeros(len(rows)))


def _bilog(levels: Array) -> Array:
    """Huge levels on a log scale, each on its own side of 0 (Eriksson and Poloczek, 2021)."""
    sizes = np.abs(levels)
    finite = sizes[np.isfinite(sizes) & (sizes > 0)][: constants.EARLY]
    with np.errstate(over="ignore"):
        sizes = sizes / (quantile(finite, 0.5) if len(finite) else 1) / constants.LINEAR_LEVELS
    sizes = np.where(np.isinf(sizes), sizes[np.isfinite(sizes)].max(initial=0.1), sizes)
    return np.sign(levels) * (np.minimum(sizes, 1) + np.log1p(np.log(np.maximum(sizes, 1))))
