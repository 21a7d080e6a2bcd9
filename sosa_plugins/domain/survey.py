"""Finding a small region, and telling whether a search can move in it."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.constraints import Constraints
from sosa_plugins.domain.polytope import THINNEST, Polytope
from sosa_plugins.domain.repair import Repair

PROBES = 128
ADVICE = (
    "write an equality as a LinearConstraint, and a limit on how many parameters differ from zero "
    "as AtMost(k, names)"
)


def find_small_region(
    constraints: Constraints,
    polytope: Polytope,
    repair: Repair,
    centre: Array,
    rng: np.random.Generator,
) -> Array:
    """Some feasible points, where uniform draws gave none; an error if there seem to be none."""
    d, categorical = polytope.d, constraints.space.categorical
    has_margins = bool(len(constraints.matrix) or constraints.nonlinear)
    for attempt in range(24):
        # Draws at every scale, around the centre and two corners, where small regions lie.
        origin = np.full(d, attempt % 8 // 4) if attempt % 4 == 3 else centre
        if attempt % 4 == 1 and has_margins and d:
            start = centre if attempt == 1 else rng.random(d)
            origin = _least_violating(constraints, polytope, centre, start)
        scales = np.minimum(1, 10 ** rng.uniform(-4, 3, (1000, 1)))
        scales[0] = 0
        draws = origin + scales * (rng.random((1000, d)) - origin)
        draws[1:, categorical] = rng.random((999, len(categorical)))
        if len(polytope.levels):
            draws = centre + polytope.tangent(draws - centre)
        if repair.is_scattered:
            draws = repair.settle(draws, rng)
        draws = draws[((draws >= 0) & (draws <= 1)).all(axis=1)]
        if len(found := draws[constraints.satisfied(draws)]):
            return found
    raise ValueError(
        "found no feasible point: the constraints leave an empty region, or one too small to "
        "find; check them, or narrow the bounds around the region"
        + (f". In place of a function, {ADVICE}" if constraints.has_functions else "")
    )


def check_room_to_move(
    constraints: Constraints, polytope: Polytope, start: Array, walkers: Array
) -> None:
    """Refuse a region in which `walkers` from `start` stayed put, or missed most of it."""
    space = constraints.space
    if not len(space.numeric):
        return
    extents = np.ptp(space.snap(walkers), axis=0)
    has_freedom = np.delete(polytope.tangent(np.eye(space.d)), space.discrete, axis=1).any()
    is_stuck = has_freedom and extents[space.numeric].max() < THINNEST
    if is_stuck or _has_thin_arms(constraints, space.snap(start), extents):
        raise ValueError(
            "the search cannot move in the region that the constraint functions leave, since it "
            f"has next to no volume: {ADVICE}"
        )


def _has_thin_arms(constraints: Constraints, start: Array, extents: Array) -> bool:
    """Whether moves along single axes reach far beyond `extents`, with nothing in between them."""
    space, rng = constraints.space, np.random.default_rng(0)
    probes = np.tile(start, (PROBES, 1))
    probes[np.arange(PROBES), rng.choice(space.numeric, PROBES)] = rng.random(PROBES)
    probes = space.snap(probes[constraints.satisfied(probes)])
    if np.sum(np.abs(probes - start) > 2 * extents + THINNEST) < PROBES / 16:
        return False
    # A convex region, in which the walks are merely slow, holds these blends too.
    blends = probes[rng.integers(len(probes), size=(PROBES, 16))].mean(axis=1)
    return bool(constraints.satisfied(blends).mean() < 0.5)


def _least_violating(
    constraints: Constraints, polytope: Polytope, centre: Array, start: Array
) -> Array:
    def shortfall(point: Array) -> float:
        point = np.clip(centre + polytope.tangent(point - centre), 0, 1)
        margins = np.nan_to_num(constraints.margins(point), nan=-1e300)
        return float(np.arcsinh(np.maximum(-margins, 0)).sum() - np.arcsinh(margins.min()))

    return minimize(shortfall, start, bounds=[(0, 1)] * polytope.d, options={"maxfun": 2000}).x
