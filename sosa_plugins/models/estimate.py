"""The objective's mean at a chosen point, with an interval that allows for the choosing."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, stdtrit

from sosa_plugins._utils.checks import Array
from sosa_plugins.history.observations import Observations
from sosa_plugins.models.landscape import Landscape
from sosa_plugins.models.regression import standardize

# A value this many noise deviations below the estimate is a windfall.
WINDFALL = 6


class Estimate(NamedTuple):
    """A point of the cube, the mean there, a 95% interval, and the observations behind them."""

    point: Array
    value: float
    low: float
    high: float
    n_observations: int


def estimate(
    point: Array, landscape: Landscape, observations: Observations, kept: float = 0.0
) -> Estimate:
    """Estimate the mean at `point`. `kept` is the part of its own residual that is not noise."""
    surface, d, n = landscape.objective, landscape.space.d, len(landscape.rows)
    known = observations.values[~np.isnan(observations.values)]
    lowest, highest = float(known.min()), float(known.max())
    terms = landscape.basis.terms(point[None])[0]
    # The point was chosen on the hopeful fit, so the value comes from the sceptical one. Outliers
    # were tamed for the sake of the search, but they belong to the mean.
    hopeful = surface.mean(terms) + kept
    means = hopeful, hopeful if kept else terms @ landscape.sceptical_weights
    hoped, value = (surface.offset + surface.scale * float(x + surface.tails.sum()) for x in means)

    # The posterior takes its variances as known and the point as given. Both were read from the
    # data, which matters most while those are few. The factors were set by measured coverage.
    widening = 1.3 + 2 / (1 + landscape.n_inside / (2 * d + 4))
    share = landscape.noise_share
    error = math.hypot(
        widening * float(surface.sd(terms)),
        float(np.linalg.norm(surface.tails)),
        surface.noise * math.sqrt(share if kept else 1 - share),  # structure that the fit misses
        surface.noise * 0.15 * min(max(surface.misfit / 5, 0), 1),  # a tip that it may round off
    )
    error *= float(stdtrit(max(surface.dof, 1), 0.975)) * surface.scale
    low, high = min(hoped, value) - error, max(hoped, value) + error
    if not surface.scale:
        # After n equal values, another may still come 3 times in n (the rule of three).
        if {abs(lowest), abs(highest)} <= {0.0, 1.0}:
            # Zeros alone do not tell whether a success would be scored 1 or -1.
            ends = (0.0,) if lowest or highest else (-1.0, 1.0)
            lowest, highest = min(lowest, *ends), max(highest, *ends)
        low, high = value + 3 / n * (lowest - value), value + 3 / n * (highest - value)
    low = min(low, value - _windfalls(value, landscape, observations))
    high += 2 * landscape.shaved
    if len(landscape.unplaced):
        high += (len(landscape.unplaced) + 2) / n * (float(landscape.unplaced.max()) - value)
    # A value beyond everything observed needs the whole interval behind it, and even then the
    # interval reaches back to what was seen.
    if high < lowest and surface.dof > d + 4 and math.isfinite(low):
        high = lowest
    else:
        value = min(max(value, lowest), highest)
    if len(known) < d + 4 or not low <= high:
        low, high = -math.inf, math.inf
    return Estimate(point, value, min(low, value), max(high, value), n)


def _windfalls(value: float, landscape: Landscape, observations: Observations) -> float:
    """The most that rare low values may take off the mean, at their rate in the whole history.

    The close fit may hold none of them, or take the few it has for outliers.
    """
    # Past a measured constraint, or before the space changed, values can be low for a reason.
    if observations.measured:
        return 0.0
    surface, rows = landscape.objective, observations.eligible_rows()
    rows = rows[observations.numbers[rows] >= landscape.activity.since]
    values = observations.values[rows]
    lows = values[values < value - WINDFALL * surface.scale * surface.noise]
    if not len(lows):
        return 0.0
    most = float(gammaincinv(len(lows) + 1, 0.975))  # the upper limit of a Poisson count
    return min(most / len(rows), 1) * (value - standardize(lows)[1])
