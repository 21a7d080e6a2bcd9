"""A leading cloud and at most one rival, taking turns at the asks."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.region import Region
from sosa_plugins.history.observations import Observations
from sosa_plugins.methods.guided.batches import batch, brief
from sosa_plugins.methods.guided.cloud import Cloud
from sosa_plugins.methods.guided.heat import TOLERATED_MISFIT
from sosa_plugins.methods.guided.overview import Overview, can_map
from sosa_plugins.methods.guided.settling import design_size, is_clearly_better, settle
from sosa_plugins.methods.guided.sites import far_site, find_site, scouts
from sosa_plugins.models.landscape import Landscape
from sosa_plugins.models.noise import quantile

# In shares of the objective's range: the leader's regret below which rivals get a few asks, and
# that below which they keep their share however often they lose.
OPEN_TO_RIVALS, SETTLED = 3e-2, 3e-4
# The most of the asks that rivals get: as a rule, with another basin found or in sight, and
# among ripples too fine for one cloud.
USUAL_SHARE, HOPEFUL_SHARE, LARGEST_SHARE = 0.3, 0.4, 0.6
# Ages, in multiples of the first design's size: when rivals begin, and get their whole share.
HEAD_START, MATURE = 6, 20
MOST_TURNS = 15
# A rival that moves this far in a turn, in its own whitened distance, is still on its way down.
STRIDE = 0.35
WIDEST = 0.1
# At this age an overview may send as many scouts as the leader has asks; later, fewer.
MAPPING = 16
# The nth ask gains the leader about 1 / n of its regret, so a scout needs this chance over n.
LONG_SHOT = 0.5


@dataclass
class Contest:
    """The leader gets every ask while it has much to gain, and then shares them with rivals.

    Attributes
    ----------
    visited : ndarray
        Where rivals have started and ended: in each row a point, then a radius.
    n_seen : int
        The number of results at the leader's last fit.
    credit : float
        The asks owed to rivals.
    turns : int
        How many fits the present rival has had.
    false_starts : int
        How many rivals only led back to the leader.
    basins : int
        How many ended in a basin of their own.
    widest : float
        The widest start for a rival. It falls when a cloud proves too wide to see the basins.
    has_fine_basins : bool
        A rival has beaten a rugged leader, so better basins are likely close by.
    has_scouted : bool
        Scouts have gone out since the last rival started.
    """

    leader: Cloud
    visited: Array
    rival: Cloud | None = None
    n_seen: int = 0
    credit: float = 0.0
    turns: int = 0
    false_starts: int = 0
    basins: int = 0
    widest: float = WIDEST
    has_scouted: bool = False
    has_fine_basins: bool = False

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Contest:
        clouds = {name: data[name] and Cloud(**data[name]) for name in ("leader", "rival")}
        return cls(**{**data, **clouds})

    def to_plain(self) -> dict[str, Any]:
        rival = self.rival and dict(vars(self.rival))
        return {**vars(self), "leader": dict(vars(self.leader)), "rival": rival}

    @classmethod
    def begin(
        cls, region: Region, observations: Observations, rng: np.random.Generator
    ) -> tuple[Contest, Array]:
        """A contest for the results so far, and its first asks."""
        leader, landscape = settle(None, 0, region, observations, observations.steering, rng)
        contest = cls(leader, np.empty((0, region.d + 1)), n_seen=len(observations))
        return contest, batch(leader, landscape, region, observations, rng)

    def next_asks(
        self, region: Region, observations: Observations, rng: np.random.Generator
    ) -> Array:
        """Fit the cloud whose turn it is, and return the points to ask before the next fit."""
        regret, asks = self._relative_regret(region, observations), None
        if self.credit > 0:
            asks = self._move_rival(region, observations, rng)
            if asks is None:
                asks = self._seek_rival(region, observations, rng, regret)
        if asks is not None:
            self.credit -= len(asks)
            return asks
        self.leader, landscape = settle(
            self.leader, self.n_seen, region, observations, observations.steering, rng
        )
        self.n_seen = len(observations)
        asks = batch(self.leader, landscape, region, observations, rng)
        age = len(observations) / design_size(region)
        share = self._rivals_share(regret, age)
        self.credit = min(self.credit, 0) + len(asks) * share / (1 - share)
        if share and can_map(region, observations):
            most = math.ceil(len(asks) * MAPPING / age)
            asks = rng.permutation(np.vstack([asks, self._map(most, region, observations, rng)]))
        return asks

    def _map(
        self, most: int, region: Region, observations: Observations, rng: np.random.Generator
    ) -> Array:
        """The first asks of a rival where an overview finds better ground, or its `most` scouts."""
        overview, rival = Overview(self.leader, region, observations), self.rival
        is_rising = rival and rival.value < self.leader.value and self.turns < 4
        if is_rising or not (site := overview.better_site()):
            return overview.scouts(rng, most, LONG_SHOT / len(observations))
        asks = self._start_rival(*site, region, observations, rng)
        self.credit = max(self.credit, 2 * len(asks))
        return asks

    def _rivals_share(self, regret: float, age: float) -> float:
        if age < HEAD_START:
            return 0
        if self.leader.is_rugged:
            return LARGEST_SHARE
        share = min(max(0.15 * math.log10(OPEN_TO_RIVALS / max(regret, 1e-9)), 0), USUAL_SHARE)
        if not share:
            return 0
        if self.has_fine_basins:
            return max(share, LARGEST_SHARE / (1 + self.false_starts / 2))
        if self.basins:
            share = min(2 * share, HOPEFUL_SHARE)
        if regret > SETTLED:
            share /= 1 + self.false_starts / max(3, 4 * self.basins)
        rival = self.rival
        if rival and rival.value - rival.error < self.leader.value and self.turns < MOST_TURNS / 2:
            share = HOPEFUL_SHARE
        return share * min(age / MATURE, 1)

    def _relative_regret(self, region: Region, observations: Observations) -> float:
        scale = _early_value(0.7, region, observations) - self.leader.value
        ratio = self.leader.regret / scale if scale > 0 else math.inf
        return 1.0 if math.isnan(ratio) else min(ratio, 1.0)

    def _move_rival(
        self, region: Region, observations: Observations, rng: np.random.Generator
    ) -> Array | None:
        """The rival's next asks, or None if it is out."""
        before, leader = self.rival, self.leader
        if before is None:
            return None
        landscape = before.survey(region, observations, observations.steering, rng)
        self.rival = rival = before.follow(landscape, region, rng, leader)
        self.turns += 1
        # A surface can dip below anything that was seen, which is no reason to change leaders.
        shown = replace(rival, value=max(rival.value, observations.steering[landscape.rows].min()))
        if is_clearly_better(shown, leader) and not _is_infeasible(rival, landscape):
            self.has_fine_basins |= leader.is_rugged
            self.rival = None if leader.is_rugged else leader
            self.leader, self.turns, self.n_seen = rival, 0, len(observations)
            return batch(rival, landscape, region, observations, rng)
        is_alongside = _is_alongside(rival, leader, region)
        has_merged = is_alongside and _shares_categories(rival, leader, region)
        if not (has_merged or self._is_hopeless(before, rival, landscape, region)):
            return batch(rival, landscape, region, observations, rng, is_rival=True)
        self.false_starts += has_merged
        self.rival, widths = None, rival.ellipsoid(region).widths
        if rival.is_rugged:
            self.widest = min(self.widest, 0.4 * float(widths.mean()))
            return None
        self._visit(region.space.snap(rival.centres(region))[0], 2 * float(np.linalg.norm(widths)))
        is_deep = rival.value < _early_value(0.5, region, observations)
        self.basins += is_deep and rival.depth > rival.noise / 3 and not is_alongside
        return None

    def _is_hopeless(
        self, before: Cloud, rival: Cloud, landscape: Landscape, region: Region
    ) -> bool:
        if self.turns < 2:
            return False
        if self.turns > MOST_TURNS or rival.is_rugged:
            return True
        stride = before.ellipsoid(region).distances(rival.ellipsoid(region).centre[None])[0]
        if stride > STRIDE and (self.turns == 2 or rival.value <= before.value):
            return False
        # Until it rests in a plain bowl, its basin may go deeper than the surface shows.
        is_plain = self.turns > 3 and landscape.objective.misfit < TOLERATED_MISFIT
        doubt = 1.5 * rival.error if is_plain else 2 * rival.error + rival.depth / 2
        return rival.value - rival.regret - doubt > self.leader.value

    def _seek_rival(
        self, region: Region, observations: Observations, rng: np.random.Generator, regret: float
    ) -> Array | None:
        """Scouts, or the first asks of a new rival; None if there is nowhere to start one."""
        leader, d = self.leader, region.d
        if leader.is_rugged:
            widths = leader.ellipsoid(region).widths
            self.widest = min(self.widest, 0.15 * float(widths.mean()))
        may_scout, self.has_scouted = not (self.has_scouted or leader.is_rugged), False
        site = None
        if not (may_scout and (regret < SETTLED or self.has_fine_basins)):
            site = find_site(leader, self.visited, self.widest, region, observations)
        if site is None and may_scout:
            self.has_scouted = True
            size = brief(2 * d + 10, observations)
            if self.has_fine_basins:
                return scouts(leader, region, rng, 3 * size)
            # By turns with the leader's asks, so that a run has no long stretch of poor values.
            self.credit += size
            pairs = np.hstack([scouts(leader, region, rng, size), leader.sample(region, rng, size)])
            return pairs.reshape(-1, d)
        point, width = site or (far_site(leader, self.visited, region, observations), self.widest)
        if point is None:
            return None
        self._visit(point, 2 * width * math.sqrt(d))
        return self._start_rival(point, width, region, observations, rng)

    def _start_rival(
        self,
        point: Array,
        width: float,
        region: Region,
        observations: Observations,
        rng: np.random.Generator,
    ) -> Array:
        self.rival, self.turns = Cloud.around(point[None], width, region, rng), 0
        return self.rival.sample(region, rng, brief(region.d + 6, observations))

    def _visit(self, point: Array, radius: float) -> None:
        self.visited = np.vstack([self.visited, np.append(point, radius)])


def _early_value(share: float, region: Region, observations: Observations) -> float:
    """A quantile of the first values, which stand for the space at large."""
    values = observations.steering
    return float(quantile(values[~np.isnan(values)][: 2 * design_size(region)], share))


def _is_alongside(rival: Cloud, leader: Cloud, region: Region) -> bool:
    """Whether the two have reached one basin of the numeric parameters."""
    ours, theirs = leader.ellipsoid(region), rival.ellipsoid(region)
    gap = min(ours.distances(theirs.centre[None])[0], theirs.distances(ours.centre[None])[0])
    return bool(gap < 1) and not (leader.is_rugged or rival.is_rugged)


def _shares_categories(rival: Cloud, leader: Cloud, region: Region) -> bool:
    space = region.space
    kinds = space.snap(leader.particles)[:, space.categorical]
    alike = (kinds == space.snap(rival.particles[0])[space.categorical]).all(axis=1)
    return bool(alike.mean() > 0.2)


def _is_infeasible(cloud: Cloud, landscape: Landscape) -> bool:
    hazards = landscape.hazard(landscape.terms(cloud.particles), 0)
    return landscape.is_barred or bool(np.median(hazards) > 0)
