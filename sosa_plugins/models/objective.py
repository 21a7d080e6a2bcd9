"""The objective's Gaussian process, with the maps between it and the values as they were told."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.special import stdtrit

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.space import Space
from sosa_plugins.history.observations import Observations
from sosa_plugins.models import constants
from sosa_plugins.models.algebra import quantile
from sosa_plugins.models.likelihood import Disturbances, Results
from sosa_plugins.models.process import Process, inducing_rows
from sosa_plugins.models.warp import Heights


class Objective:
    """A process for the warped `values`, of shape (n,), of the observations in `rows`.

    Attributes
    ----------
    heights : Heights
    process : Process
    inducing : ndarray of int
        The observations that are the process's inducing points.
    values : ndarray, shape (n,)
        Less their blocks' offsets.
    errors : ndarray, shape (n,)
        Their stated errors, with 0 for none.
    fitted : ndarray, shape (n,)
        The posterior means, which are warped.
    """

    def __init__(
        self,
        space: Space,
        observations: Observations,
        rows: Array,
        values: Array,
        memory: dict[str, Any],
    ) -> None:
        points, errors = observations.points[rows], observations.errors[rows]
        labels, blocks = np.unique(observations.blocks[rows], return_inverse=True)
        self.values, self.errors, self.n_blocks = values, np.nan_to_num(errors), len(labels)
        is_plain = not is_disturbed(observations, rows)
        # The scale and the warp have to be those of values without offsets, so it takes two fits.
        for name in ("offsets", "objective") if self.n_blocks > 1 else ("objective",):
            centres = self.values if is_plain else _tamed(self.values, self.errors)
            inducing = inducing_rows(points, centres)
            # Inducing points cover the space, so a long stay in one basin flattens no other.
            self.heights, self.inducing = Heights(centres[inducing]), rows[inducing]
            results = Results(self.heights.of(centres), is_warped=True)
            if not is_plain:
                stated, shifts = self.heights.of_widths(np.array([errors, values - centres]))
                known = Disturbances(stated, blocks, shifts, self.n_blocks)
                results = results._replace(disturbances=known)
            self.process = Process(space, points, results, inducing, memory.setdefault(name, {}))
            self.warp, self.fitted = self.process.likelihood.warp, self.process.mean(points)
            if self.n_blocks > 1:
                self._offsets = self.process.offsets(self.fitted)
                self.values = values - self._width(self._offsets)[blocks]

    @property
    def level_error(self) -> float:
        """The 95% error, as a height, of taking the blocks seen for all that there might be."""
        if self.n_blocks == 1:
            return 0.0
        # The prior holds back a variance far above the signal's, which the offsets then show.
        variance = max(self.process.likelihood.offset_variance, self._offsets.var()) / self.n_blocks
        # The prior is worth the degree of freedom that their mean has cost.
        return float(stdtrit(self.n_blocks, 0.975)) * math.sqrt(variance) * self.warp.scale

    @property
    def noise(self) -> float:
        """The standard deviation of a good result, in the values' units."""
        return float(self._width(np.sqrt(self.process.noise)))

    def scores(self, points: Array, values: Array, errors: Array) -> Array:
        """By how many deviations results that were not fitted lie above their predictions."""
        mean, sd = self.process.predict(points)
        stated = self.heights.of_widths(np.nan_to_num(errors)) / self.warp.scale
        variance = sd**2 + self.process.noise + stated**2 + self.process.likelihood.offset_variance
        return (self.warp(self.heights.of(values)) - mean) / np.sqrt(variance)

    def _width(self, warped: Array) -> Array:
        return self.heights.widths(warped * self.warp.scale)


def is_disturbed(observations: Observations, rows: Array | slice = slice(None)) -> bool:
    """Whether any of them has a stated error, or they are from several blocks."""
    return bool(np.ptp(observations.blocks[rows]) or not np.isnan(observations.errors[rows]).all())


def _tamed(values: Array, errors: Array) -> Array:
    """Those beyond the more precise half are moved toward its middle, as far as errors allow."""
    precise = values[errors <= quantile(errors, 0.499)]  # the lower of two middle ones
    is_beyond = (values < precise.min()) | (values > precise.max())
    reach = constants.ERROR_REACH * errors * is_beyond
    return values - np.clip(values - quantile(precise, 0.5), -reach, reach)
