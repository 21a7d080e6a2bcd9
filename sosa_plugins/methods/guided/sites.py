"""Where a rival cloud might find a better optimum than the leader's."""

from __future__ import annotations

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.region import Region
from sosa_plugins.domain.space import Space
from sosa_plugins.history.observations import Observations
from sosa_plugins.methods.guided.cloud import Cloud
from sosa_plugins.methods.guided.walk import reflect
from sosa_plugins.models.noise import quantile

# Observations are grouped into rings around the leader, each this much wider than the last.
RING = 1.5
# As a share of the cube's diagonal.
FAR = 0.15


def find_site(
    leader: Cloud, visited: Array, widest: float, region: Region, observations: Observations
) -> tuple[Array, float] | None:
    """The best untried point in another basin, and a width for a cloud there.

    `visited` has a row for each place already tried: a point, then a radius.
    """
    space, points = region.space, observations.points
    if leader.is_rugged:
        # The broad trend is lowest at the centre, so the deepest of the fine basins are near it.
        centre = space.snap(leader.centres(region)[:1])
        if region.contains(centre)[0] and len(_untried(space, centre, visited)):
            return centre[0], widest
    size = np.nanmax(np.abs(observations.steering)) or 1.0
    values, lowest = observations.steering / size, leader.value / size
    candidates = feasible(observations)
    if not leader.is_rugged:
        candidates &= values < _hills(leader, region, points, values, lowest, size)
    rows = np.flatnonzero(candidates)
    rows = rows[_untried(space, points[rows], visited)]
    if not len(rows):
        return None
    row = int(rows[values[rows].argmin()])
    gaps = np.sort(separation(space, points, points[row]))
    # Well inside the gap to the nearest few points, since the basin may be as small as that.
    gap = gaps[:8][-1] / np.sqrt(max(len(space.numeric), 1))
    return points[row], float(np.clip(0.4 * gap, widest / 3, widest))


def far_site(
    leader: Cloud, visited: Array, region: Region, observations: Observations
) -> Array | None:
    """The best point that is far from the leader and from every visited place, hill or no hill."""
    space, points = region.space, observations.points
    is_outside = leader.ellipsoid(region).distances(points[:, space.numeric]) > 3
    rows = np.flatnonzero(feasible(observations) & is_outside)
    places = np.vstack([np.append(space.snap(leader.centres(region))[0], 0), visited])
    places[:, -1] = np.maximum(places[:, -1], FAR * np.sqrt(space.d))
    places[0, -1] *= 1.5
    rows = rows[_untried(space, points[rows], places)]
    return points[rows[observations.steering[rows].argmin()]] if len(rows) else None


def feasible(observations: Observations) -> Array:
    """Which observations have a result and break no constraint."""
    is_met = observations.allowed & ~np.isnan(observations.steering)
    for levels in observations.measured.values():
        is_met &= ~(levels > 0)
    return is_met


def _untried(space: Space, points: Array, visited: Array) -> Array:
    """The positions of the points that lie outside every visited place."""
    left = np.arange(len(points))
    for place in visited:
        left = left[separation(space, points[left], place[:-1]) > place[-1]]
    return left


def _hills(
    leader: Cloud, region: Region, points: Array, values: Array, lowest: float, size: float
) -> Array:
    """For each point, a value below which a hill must lie between it and the leader."""
    space = region.space
    distances = leader.ellipsoid(region).distances(points[:, space.numeric])
    home = space.snap(leader.particles)[:, space.categorical]
    for column, choices in zip(space.categorical, home.T, strict=True):
        if (np.abs(choices - np.median(choices)) < 1e-9).mean() > 0.8:
            distances[np.abs(points[:, column] - np.median(choices)) > 1e-9] += 10
    rings = np.log(np.maximum(distances, 1)) // np.log(RING)
    thresholds, hill = np.full(len(points), -np.inf), lowest
    for ring in np.unique(rings):
        members = rings == ring
        if ring > 1:
            thresholds[members] = min(hill - leader.noise / size, 0.4 * lowest + 0.6 * hill)
        known = values[members & ~np.isnan(values)]
        if len(known) > 2:
            low, middle = quantile(known, [0.1, 0.4])
            hill = max(hill, 2 * low - middle)  # about the least that the ring could show by luck
    return thresholds


def scouts(leader: Cloud, region: Region, rng: np.random.Generator, n: int) -> Array:
    """Points that may turn up a site: uniform ones, and the leader's with a few columns changed."""
    starts = leader.particles[rng.integers(len(leader.particles), size=n)]
    targets = region.uniform(rng, n)
    # Steps of every length from a fiftieth of the range, to reach neighbouring basins too.
    steps = rng.choice([-1, 1], starts.shape) * 10 ** rng.uniform(-1.7, -0.2, starts.shape)
    changed = rng.random(starts.shape) < 0.5 / region.d
    changed[np.arange(n), rng.integers(region.d, size=n)] = True
    hops = reflect(starts + steps)
    hops[:, region.space.categorical] = targets[:, region.space.categorical]
    hops = region.approach(starts, np.where(changed, hops, starts), rng)
    return np.where(rng.random((n, 1)) < 0.6, hops, targets)


def separation(space: Space, points: Array, point: Array) -> Array:
    """Distances in the cube, where a category or a presence that differs counts as a full side."""
    gaps = np.abs(points - point)
    gaps[:, space.categorical] = np.sign(np.round(gaps[:, space.categorical], 9))
    gaps = np.where(np.isnan(gaps), np.isnan(points) != np.isnan(point), gaps)
    return np.linalg.norm(gaps, axis=1)
