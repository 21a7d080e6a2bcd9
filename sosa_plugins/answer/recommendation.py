"""The answer: a point, its de-noised value, and an interval."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import stdtrit

from sosa_plugins._utils.checks import Array
from sosa_plugins.answer.summary import Summary, answer_summary
from sosa_plugins.domain.space import Point
from sosa_plugins.methods.base import Search
from sosa_plugins.methods.guided.sites import separation
from sosa_plugins.models.estimate import Estimate
from sosa_plugins.models.regression import standardize

# How many of the observations nearest to the surface's best show the guard what the noise can do.
NEIGHBOURS = 100


@dataclass(frozen=True, eq=False, repr=False)
class Recommendation:
    """The best point known, and how good it is.

    Attributes
    ----------
    x : dict, list or ndarray
    value : float
        The estimated mean of the objective at `x`.
    interval : (float, float)
        A 95% interval for that mean; infinite when there is too little data to tell.
    n_observations : int
        How many observations the estimate rests on.
    rule : {"surface", "slowed"}
        The rule that gave it. Under "slowed" the value is a ball average, and the interval allows
        for noise but not for the objective's variation across the ball.
    nearest : int
        The number of the closest point in the history that is feasible and has a result.
    """

    x: Point
    value: float
    interval: tuple[float, float]
    n_observations: int
    rule: Literal["surface", "slowed"]
    nearest: int

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _summary(self) -> Summary:
        facts = self.value, self.interval, self.n_observations
        return answer_summary(self.x, *facts, rule=self.rule)


class Average(NamedTuple):
    """A mean, and the half-width of its confidence interval."""

    mean: float
    error: float

    @classmethod
    def of(cls, search: Search, rows: Array, confidence: float = 0.95) -> Average:
        everything = search.observations.values
        values = everything[rows]
        if len(values) < 2:
            return cls(float(values[0]) if len(values) else 0.0, math.inf)
        _, mean, spread = standardize(values)
        if not spread:  # Equal values may agree by chance: the rule of three, at any confidence.
            span = float(np.nanmax(everything)) - float(np.nanmin(everything))
            return cls(mean, min(-math.log(1 - confidence) / len(values), 1) * span)
        dof = len(values) - 1
        return cls(mean, spread / math.sqrt(dof) * float(stdtrit(dof, (1 + confidence) / 2)))


def require_a_result(search: Search) -> Array:
    """The rows that could be an answer; an error if there are none."""
    observations = search.observations
    rows = observations.eligible_rows()
    if not len(rows):
        raise ValueError(
            f"nothing to recommend yet: none of the {len(observations)} results told is a finite "
            "value at a feasible point"
        )
    return rows


def slowed(search: Search) -> Recommendation:
    """Equations 6 and 7 of Kiatsupaibul, Smith and Zabinsky (2018)."""
    require_a_result(search)
    observations, row = search.observations, search.balls.slowed()
    assert row is not None
    members = search.balls.members(observations.points[row])
    whole = Average.of(search, members)
    # The lowest of many averages is lucky, so the interval also takes in the martingale part.
    later = Average.of(search, _after(search, row, members))
    low = min(whole.mean - whole.error, later.mean - later.error)
    high = max(whole.mean + whole.error, later.mean + later.error)
    record, sign = observations.records[row], observations.sign
    interval = (low, high) if sign > 0 else (-high, -low)
    x = _evaluated(search, row)
    return Recommendation(x, sign * whole.mean, interval, len(members), "slowed", record.number)


def guarded(search: Search, best: Estimate) -> Recommendation:
    """The surface's best, unless the ball averages show the slowed answer to be clearly better."""
    if _is_refuted(search, best):
        return slowed(search)
    space, observations, sign = search.region.space, search.observations, search.observations.sign
    rows = require_a_result(search)
    nearest = rows[separation(space, observations.points[rows], best.point).argmin()]
    is_observed = np.array_equal(observations.points[nearest], best.point, equal_nan=True)
    x = _evaluated(search, nearest) if is_observed else space.decode(best.point)
    interval = (best.low, best.high) if sign > 0 else (-best.high, -best.low)
    number = observations.records[nearest].number
    return Recommendation(x, sign * best.value, interval, best.n_observations, "surface", number)


def _evaluated(search: Search, row: int) -> Point:
    """A point as it was told or, if the user's rounding made that infeasible, as it was asked."""
    region, observations = search.region, search.observations
    told = region.space.locate(observations.records[row].x, check_bounds=False)
    return told.x if region.admits(told) else region.space.decode(observations.points[row])


def _is_refuted(search: Search, best: Estimate) -> bool:
    balls, observations = search.balls, search.observations
    row = balls.slowed()
    assert row is not None
    theirs, ours = balls.members(observations.points[row]), balls.members(best.point)
    # Overlapping balls differ by their offset alone, which says nothing about either centre.
    if np.isin(theirs, ours).any():
        return False
    if any(np.nansum(levels[theirs]) > 0 for levels in observations.measured.values()):
        return False
    later = _after(search, row, theirs)
    rival, own = Average.of(search, later, 0.999), Average.of(search, ours, 0.999)
    floor = own.mean - own.error if len(ours) > 1 else best.low
    gap = min(floor, best.high) - rival.mean
    return gap > rival.error and gap > _luck(search, best, len(later))


def _luck(search: Search, best: Estimate, n: int) -> float:
    """How far a mean of `n` values like those around `best` may fall short, at 99.9%.

    A ball that happens to have missed the rare large values looks both good and sure of itself.
    """
    observations = search.observations
    rows = np.flatnonzero(~np.isnan(observations.values))
    distances = separation(search.region.space, observations.points[rows], best.point)
    _, _, spread = standardize(observations.values[rows[np.argsort(distances)[:NEIGHBOURS]]])
    return 3.3 * spread / math.sqrt(n)


def _after(search: Search, row: int, members: Array) -> Array:
    """The members that were asked after the centre."""
    numbers = search.observations.numbers
    return members[numbers[members] > numbers[row]]
