"""How wide to sample: the depth of a typical particle, in noise deviations.

On a bowl with steady noise, the error in its lowest point falls as the samples move outward. On
anything lopsided, wide samples bias it. So the heat rises only while the fit shows no sign of that.
"""

from __future__ import annotations

import math

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.models.landscape import Landscape

COLDEST, COOL, HOTTEST = 0.15, 0.4, 8.0
# On a grid this coarse, comparing the best few points beats measuring a curvature.
FEW_VALUES = 8
# The log Bayes factor against a quadratic at which the heat holds steady.
TOLERATED_MISFIT = 2.0
# The share of the depth by which the centre may lie above the optimum.
TOLERATED_LAG = 0.1


def reheat(
    heat: float, landscape: Landscape, particles: Array, middle: float, spread: float
) -> float:
    """The next heat, for particles whose fitted values have this middle and spread."""
    surface, d = landscape.objective, max(landscape.space.d, 1)
    outer = surface.law.shape(middle + 1.5 * spread, 1.3)
    inner = surface.law.shape(middle - spread, 0.7)
    # How fast the variance grows with the depth: at 1, going wider gains nothing.
    elasticity = math.log(outer / inner) / math.log(3.5)
    push = min((TOLERATED_MISFIT - surface.misfit) / 2.5, 3 * (0.7 - elasticity), 1)
    # On a plateau no signal has shown yet, and staying wide would never find one.
    hottest = min(HOTTEST, 2.5 * spread * math.sqrt(d / 2) / surface.noise)
    if all(column.size <= FEW_VALUES for column in landscape.space.columns):
        hottest = min(hottest, 1.0)
    # Only a lagging centre is reason to go colder than COOL.
    wanted = max(COOL, min(heat * math.exp(0.4 * max(push, -1)), hottest))
    pull = max(1 - _lag(landscape, particles) / TOLERATED_LAG, -1)
    return float(max(COLDEST, min(wanted, heat * math.exp(0.4 * pull))))


def _lag(landscape: Landscape, particles: Array) -> float:
    """How far the centre lies above the optimum for leaning on a bound, as a share of the depth."""
    space, surface, basis = landscape.space, landscape.objective, landscape.basis
    spots = particles[:, space.numeric]
    centre = spots.mean(axis=0)
    # Uniform points lie sqrt(3) deviations from both bounds.
    leaning = np.minimum(centre, 1 - centre) < 1.6 * spots.std(axis=0)
    if not leaning.any():
        return 0.0
    points = np.tile(landscape.activity.mask(space.snap(particles[:40])), (5, 1, 1))
    offsets = spots[:40] - centre
    nudges = 0.4 * offsets * leaning
    steps = np.array([0 * offsets, nudges, -nudges, offsets, -offsets])
    points[:, :, space.numeric] += centre + steps - np.nan_to_num(points[:, :, space.numeric])
    here, ahead, behind, out, back = np.split(basis.terms(np.vstack(list(points))), 5)
    slopes = (ahead - behind) / 0.8
    squared = len(centre) * np.mean(surface.mean(slopes) ** 2 - 1.5 * surface.sd(slopes) ** 2)
    if squared <= 0:
        return 0.0
    curvature = max(float(np.mean(surface.mean((out + back) / 2 - here))), 0.0)
    # A bowl with this slope and curvature has its minimum squared / (4 curvature) lower.
    return float(squared / (squared + 4 * curvature**2))
