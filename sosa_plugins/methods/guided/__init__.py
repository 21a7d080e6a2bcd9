"""The default search: particles steered by a regression on the observations near them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sosa_plugins._utils.checks import Array, as_finite
from sosa_plugins.domain.region import Region
from sosa_plugins.methods.base import Search
from sosa_plugins.methods.guided.cloud import Cloud
from sosa_plugins.methods.guided.contest import Contest
from sosa_plugins.methods.guided.settling import design_size
from sosa_plugins.models.noise import agreed_values

# The furthest that a point of the first design is drawn toward the middle.
INWARD = 0.8
MOST_TRIES = 20
# On a grid that has shown no noise, this share of the asks are still repeats, in case it has some.
RECHECKED = 0.1


@dataclass(frozen=True)
class Guided:
    """Ask the particles of a cloud that shrinks toward the optimum as the evidence grows.

    It needs no budget, noise level or scale. docs/how-it-works.md describes it.

    Parameters
    ----------
    exploration : float
        The share of asks that are a hit-and-run step along a whole chord of the region. They keep
        the sampling density away from zero, as the convergence theorem requires.
    """

    exploration: float = 0.05

    def __post_init__(self) -> None:
        if not 0 < as_finite(self.exploration, "exploration") <= 1:
            raise ValueError(f"convergence needs 0 < exploration <= 1, got {self.exploration}")

    def propose(self, search: Search) -> Array:
        region, memory, rng = search.region, search.memory, search.rng
        if len(search.observations) >= memory.get("due", design_size(region)):
            _refit(search)
        if not len(memory.get("queue", ())):  # a large batch, or results that are late
            leader, _ = leading_cloud(search)
            memory["queue"] = leader.sample(region, rng, 32) if leader else _design(region, rng)
        point, memory["queue"] = memory["queue"][0], memory["queue"][1:]
        if "contest" in memory and rng.random() < self.exploration:
            return region.hit_and_run(point, rng)
        return point


def leading_cloud(search: Search) -> tuple[Cloud | None, int]:
    """The leader of a guided search and how many results it has seen; None for any other."""
    if "contest" not in search.memory:
        return None, 0
    contest = Contest.from_plain(search.memory["contest"])
    return contest.leader, contest.n_seen


def _refit(search: Search) -> None:
    region, observations, memory = search.region, search.observations, search.memory
    if np.isnan(observations.steering).all():
        memory["due"] = len(observations) + design_size(region)
        return
    if "contest" in memory:
        contest = Contest.from_plain(memory["contest"])
        asks = contest.next_asks(region, observations, search.rng)
    else:
        contest, asks = Contest.begin(region, observations, search.rng)
    if len(region.space.discrete) == region.d:
        asks = _without_idle_repeats(asks, search)
    memory.update(contest=contest.to_plain(), queue=asks, due=len(observations) + len(asks))


def _without_idle_repeats(asks: Array, search: Search) -> Array:
    """On a grid where repeats have always given the same value, move asks to untried points."""
    region, observations = search.region, search.observations
    is_known = ~np.isnan(observations.values)
    seen = agreed_values(observations.points[is_known], observations.values[is_known])
    # Outcomes that take few values, such as 0 and 1 or small counts, agree by chance.
    repeats = observations.n_complete - len(seen)
    if repeats < max(2, RECHECKED * observations.n_complete) or len(set(seen.values())) < 3:
        return asks
    for ask in asks:
        start = ask.copy()
        for _ in range(MOST_TRIES):
            if region.space.snap(ask).tobytes() not in seen:
                break
            ask[:] = region.hit_and_run(ask, search.rng)
        else:
            ask[:] = start
        seen[region.space.snap(ask).tobytes()] = 0.0
    return asks


def _design(region: Region, rng: np.random.Generator) -> Array:
    """A Latin hypercube with its points drawn inward by varying amounts.

    In many dimensions, uniform points are all equally far from the middle and show no curvature.
    """
    n, numeric = design_size(region), region.space.numeric
    if region.constraints:
        return region.uniform(rng, n)
    points = (rng.random((n, region.d)).argsort(axis=0) + rng.random((n, region.d))) / n
    inward = INWARD * max(0, 1 - 2 / max(len(numeric), 1)) * rng.random((n, 1))
    points[:, numeric] += inward * (0.5 - points[:, numeric])
    return points
