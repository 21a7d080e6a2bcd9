"""The points that a cloud asks between one fit and the next."""

from __future__ import annotations

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.region import Region
from sosa_plugins.history.observations import Observations
from sosa_plugins.methods.guided.cloud import Cloud
from sosa_plugins.methods.guided.walk import reflect
from sosa_plugins.models.landscape import Landscape
from sosa_plugins.models.noise import TWIN_DISTANCE

# How many of the latest observations are candidates for a twin.
RECENT = 20


def brief(fewest: int, observations: Observations) -> int:
    """The size of a small batch: `fewest`, unless a long history makes so many fits dear."""
    return max(fewest, len(observations) // 100)


def batch(
    cloud: Cloud,
    landscape: Landscape,
    region: Region,
    observations: Observations,
    rng: np.random.Generator,
    is_rival: bool = False,
) -> Array:
    """A cloud's next asks. A rival's are few, since most rivals lose and the aim is to try many."""
    if is_rival:
        size = brief(region.d + 3, observations)
    else:  # growing with the history, so that the cost of fitting for each ask does not
        size = max(3 + 2 * region.d // 5, len(observations) // 30, len(landscape.rows) // 8)
    asks = cloud.sample(region, rng, size)
    # A twin of the luckiest recent point shows whether its residual was noise or structure.
    recent, numeric = landscape.rows[-RECENT:], region.space.numeric
    row = recent[landscape.objective.scores[-RECENT:].argmin()]
    point, ellipsoid = observations.points[row], cloud.ellipsoid(region)
    offsets = (observations.points[recent] - point)[:, numeric]
    has_twin = np.count_nonzero(ellipsoid.distances(ellipsoid.centre + offsets) < TWIN_DISTANCE) > 1
    if cloud.is_noisy and observations.allowed[row] and not has_twin:
        start = np.where(np.isnan(point), asks[0], point)[None]
        twin = start.copy()
        twin[:, numeric] += TWIN_DISTANCE / 4 * ellipsoid.draw(rng, 1)
        asks[0] = region.approach(start, reflect(twin), rng)[0]
    return asks
