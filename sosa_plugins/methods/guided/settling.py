"""Bringing a cloud up to date, however many results it has missed."""

from __future__ import annotations

import math

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.region import Region
from sosa_plugins.history.observations import Observations
from sosa_plugins.methods.guided.cloud import Cloud
from sosa_plugins.methods.guided.heat import TOLERATED_MISFIT
from sosa_plugins.models.landscape import Landscape

MOST_ROUNDS = 8


def design_size(region: Region) -> int:
    """How many results a first fit needs."""
    return region.d + 8


def settle(
    cloud: Cloud | None,
    n_seen: int,
    region: Region,
    observations: Observations,
    values: Array,
    rng: np.random.Generator,
) -> tuple[Cloud, Landscape]:
    """Move a cloud that has seen `n_seen` results, or find one for a history made elsewhere."""
    growth = len(observations) / max(n_seen, design_size(region))
    rounds = int(np.clip(4 * math.log(growth), 1, MOST_ROUNDS))
    starts = [cloud or Cloud.broad(region, rng)]
    if cloud is None and rounds > 2:
        # Another search may have gathered in a spot too small for a broad fit to see.
        rows = np.flatnonzero(observations.allowed & ~np.isnan(values))
        best = rows[np.argsort(values[rows])[: max(2 * region.d + 6, len(rows) // 8)]]
        if len(best) > region.d + 1:
            elite = Cloud.around(observations.points[best], 1e-12, region, rng)
            if elite.ellipsoid(region).size < 0.4 * starts[0].ellipsoid(region).size:
                starts.append(elite)
    ends = [_descend(start, rounds, region, observations, values, rng) for start in starts]
    (broad, landscape), (close, _) = ends[0], ends[-1]
    # A broad fit uses more of the data, but unless it is a plain bowl it can be sure and wrong.
    if landscape.objective.misfit < TOLERATED_MISFIT and broad.error < 3 * close.error:
        return ends[-1] if is_clearly_better(close, broad, errors=3) else ends[0]
    return ends[0] if is_clearly_better(broad, close) else ends[-1]


def is_clearly_better(cloud: Cloud, other: Cloud, errors: float = 1) -> bool:
    margin = errors * math.hypot(cloud.error, other.error) + cloud.regret / 2
    return cloud.value + margin < other.value


def _descend(
    cloud: Cloud,
    rounds: int,
    region: Region,
    observations: Observations,
    values: Array,
    rng: np.random.Generator,
) -> tuple[Cloud, Landscape]:
    """Fit and move by turns, until the cloud rests or runs out of data."""
    trail: list[tuple[Cloud, Landscape]] = []
    for _ in range(rounds):
        # Where a quadratic fits, a closer look would only throw data away.
        if len(trail) < 2 or trail[-1][1].objective.misfit > TOLERATED_MISFIT:
            landscape = cloud.survey(region, observations, values, rng)
        moved = cloud.follow(landscape, region, rng)
        if trail and moved.error > 2 * min(earlier.error for earlier, _ in trail):
            break
        trail.append((moved, landscape))
        before, after = cloud.ellipsoid(region), moved.ellipsoid(region)
        if after.size > 0.9 * before.size and before.distances(after.centre[None])[0] < 0.3:
            break
        cloud = moved
    return trail[-1]
