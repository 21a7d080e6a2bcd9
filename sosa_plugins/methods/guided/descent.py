"""The best point of a fitted surface."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.region import Region
from sosa_plugins.history.observations import Observations
from sosa_plugins.methods.guided.cloud import Cloud, pressed
from sosa_plugins.methods.guided.framing import best_view
from sosa_plugins.methods.guided.sites import feasible
from sosa_plugins.models.estimate import Estimate, estimate
from sosa_plugins.models.landscape import Landscape
from sosa_plugins.models.noise import kurtosis, repeats_prove_exact

Score = Callable[[Array], Array]

# A measured constraint must hold with 95% confidence.
CAUTION = 1.645
# The price of a standard error: a lasting part, and one that fades as the data come in.
RISK = (0.25, 1.8)


def find_optimum(
    cloud: Cloud,
    landscape: Landscape,
    region: Region,
    observations: Observations,
    rng: np.random.Generator,
) -> tuple[Estimate, Estimate]:
    """The best point, and the best among those that were evaluated.

    A wider view may choose them, but their values come from `landscape`, which assumes the least.
    """
    if known := _known_best(region, observations):
        return known, known
    view = best_view(cloud, landscape, region, observations, rng)
    score = _scoring(cloud, view, region, rng)
    lowest = _lowest(score, cloud, view, region, rng)
    best = _onto_faces(lowest, cloud, view, region)
    optimum = estimate(
        landscape.activity.mask(region.space.snap(best[None]))[0], landscape, observations
    )

    near = np.flatnonzero(observations.allowed[landscape.rows])
    rows = landscape.rows[near] if len(near) else observations.eligible_rows()
    # The part of a residual that is not noise belongs to the point's true value.
    kept = np.zeros(len(rows))
    if len(near) and landscape.noise_share < 0.5:
        kept = (1 - landscape.noise_share) * landscape.objective.residuals[near]
    scores = score(view.basis.terms(observations.points[rows])) + kept
    at = int(scores.argmin())
    evaluated = estimate(observations.points[rows[at]], landscape, observations, kept[at])
    is_beaten = scores[at] < score(view.terms(lowest[None]))[0]
    if is_beaten or _has_only_failed(optimum.point, observations):
        optimum = evaluated
    return optimum, evaluated


def _known_best(region: Region, observations: Observations) -> Estimate | None:
    """The lowest observation, on a grid where repeats have shown that there is no noise."""
    if len(region.space.discrete) < region.d:
        return None
    rows = np.flatnonzero(feasible(observations) & ~np.isnan(observations.values))
    points, values = observations.points[rows], observations.values[rows]
    if not repeats_prove_exact(points, values):
        return None
    lowest = float(values.min())
    # Another value may still come 3 times in n (the rule of three).
    rise = 3 / len(rows) * (float(values.max()) - lowest)
    return Estimate(points[values.argmin()], lowest, lowest - rise, lowest + rise, len(rows))


def _has_only_failed(point: Array, observations: Observations) -> bool:
    same = np.isclose(observations.points, point, rtol=0, atol=1e-14, equal_nan=True).all(axis=1)
    return bool(same.any() and np.isnan(observations.values[same]).all())


def _scoring(cloud: Cloud, landscape: Landscape, region: Region, rng: np.random.Generator) -> Score:
    """The posterior mean from terms, with penalties for doubt, for straying and for hazards."""
    surface, basis = landscape.objective, landscape.basis
    centres = cloud.centres(region)
    if region.is_scattered:  # Off the region, the fit's doubt is without bound.
        centres = region.approach(cloud.particles[: len(centres)], centres, rng)
    middle = landscape.terms(centres).mean(axis=0)
    wobbles = surface.wobbles(rng, 64)[:32]
    spread = max(surface.mean(landscape.terms(cloud.particles)).std(), 1e-3 * surface.noise)
    risk = RISK[0] + RISK[1] / (1 + len(landscape.rows) / (4 * region.d + 4))
    # Under rare large values, the emptiest places look best merely for having had none.
    risk *= max(1, kurtosis(surface.scores) / 3)

    def score(terms: Array) -> Array:
        doubt = np.sqrt(np.mean((terms @ wobbles.T - wobbles @ middle) ** 2, axis=1))
        doubt *= 1 + 2 * doubt / max(spread, surface.noise)  # large doubts mean extrapolation
        stray = np.maximum(basis.distances(terms) ** 2 - 2, 0) ** 2
        hazard = landscape.hazard(terms, CAUTION, is_answer=True)
        return surface.mean(terms) + risk * doubt + spread * (5 * stray + 1e3 * hazard)

    return score


def _lowest(
    score: Score, cloud: Cloud, landscape: Landscape, region: Region, rng: np.random.Generator
) -> Array:
    """Line searches along the gradient, with random steps for grids, walls and hazards."""
    space, ellipsoid = region.space, cloud.ellipsoid(region)
    numeric, d = space.numeric, ellipsoid.d
    centres = cloud.centres(region)
    faces = centres.copy()
    faces[:, numeric] = np.where(pressed(ellipsoid), ellipsoid.centre.round(), ellipsoid.centre)
    candidates = np.vstack([centres, faces])
    candidates = np.vstack([candidates[region.contains(candidates)], cloud.particles])
    best = candidates[score(landscape.terms(candidates)).argmin()]
    is_smooth = not (len(space.discrete) or region.constraints or landscape.has_hazards)
    for step in range((6 if is_smooth else 16) if d else 0):
        probes = np.tile(landscape.activity.mask(space.snap(best[None])), (2 * d, 1))
        probes[:, numeric] += np.kron([[0.02], [-0.02]], np.diag(ellipsoid.widths))
        ahead, behind = score(landscape.basis.terms(probes)).reshape(2, d)
        slope = (ahead - behind) / ellipsoid.widths
        free = ~(((best[numeric] == 0) & (slope > 0)) | ((best[numeric] == 1) & (slope < 0)))
        steepest = ellipsoid.unwhiten(slope * free)  # the gradient in whitened coordinates
        downhill = -ellipsoid.unwhiten(steepest) / (np.linalg.norm(steepest) or 1) * free
        strides = 0.7 ** np.arange(16)[:, None] * downhill
        jumps = 0.85**step * rng.random((23, 1)) * ellipsoid.draw(rng, 23)
        jumps *= rng.random(jumps.shape) < rng.random((23, 1)) + 1 / d
        starts = np.tile(best, (40, 1))
        targets = starts.copy()
        targets[1:, numeric] += np.vstack([strides, jumps])
        candidates = region.approach(starts, targets, rng)
        best = candidates[score(landscape.terms(candidates)).argmin()]
    return best


def _onto_faces(best: Array, cloud: Cloud, landscape: Landscape, region: Region) -> Array:
    """Take each bound that the cloud is pressed against, unless the surface says it is worse."""
    surface, ellipsoid = landscape.objective, cloud.ellipsoid(region)
    for column in region.space.numeric[pressed(ellipsoid)]:
        pair = np.array([best, best])
        pair[1, column] = best[column].round()
        terms = landscape.terms(pair)
        rise, hazards = terms[1] - terms[0], landscape.hazard(terms, CAUTION, is_answer=True)
        is_no_worse = surface.mean(rise) < surface.sd(rise) and hazards[1] <= hazards[0]
        if is_no_worse and region.contains(pair[1:])[0]:
            best = pair[1]
    return best
