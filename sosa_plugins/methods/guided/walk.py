"""Hit-and-run with Metropolis acceptance, each particle on its own draw of the surface."""

from __future__ import annotations

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.region import Region
from sosa_plugins.methods.guided.heat import TOLERATED_MISFIT
from sosa_plugins.models.ellipsoid import Ellipsoid
from sosa_plugins.models.landscape import Landscape
from sosa_plugins.models.noise import quantile

# A draw's departure from the posterior mean is scaled by this.
WOBBLE = 0.9
# Particles are tied to the ellipsoid by a normal prior with this many times its variance.
TETHER = 2.5
# The energy of a category that the cloud has left behind. Asks still retry it now and then.
FORGETTING = 10


def walk(
    particles: Array,
    ellipsoid: Ellipsoid,
    landscape: Landscape,
    temperature: float,
    region: Region,
    rng: np.random.Generator,
    free_categories: bool,
) -> Array:
    """Move the particles toward the Boltzmann distribution at `temperature`."""
    space, surface = region.space, landscape.objective
    count, d = len(particles), max(ellipsoid.d, 1)
    draws = np.asfortranarray(surface.weights + WOBBLE * surface.wobbles(rng, count))
    cautions = WOBBLE * rng.standard_normal(count)
    # Far below every fitted value, the surface is extrapolating and earns no more belief.
    floor = 2 * surface.fitted.min() - quantile(surface.fitted, 0.5)
    wall = 1 + 2.2 / np.sqrt(d)

    def energy(points: Array) -> Array:
        terms, distances = landscape.terms(points), ellipsoid.distances(points[:, space.numeric])
        values = np.maximum(np.einsum("ij,ij->i", terms, draws), floor)
        energies = values / temperature + distances**2 * d / (2 * TETHER)
        energies += FORGETTING * landscape.is_left_behind(points)
        if landscape.has_hazards:
            energies += 20 * np.sqrt(d) * landscape.hazard(terms, cautions)
        return np.where(distances < wall, energies, np.inf)

    # Particles that the ellipsoid has left behind start again from others.
    distances = ellipsoid.distances(particles[:, space.numeric])
    strays, particles = distances >= max(wall, np.median(distances)), particles.copy()
    if 0 < strays.sum() < count:
        particles[strays] = particles[rng.choice(np.flatnonzero(~strays), strays.sum())]
    energies = energy(particles)
    for _ in range(12 + min(space.d, 80)):
        steps = np.zeros(particles.shape)
        lengths = 4 / np.sqrt(d) * rng.random((count, 1)) ** 1.5
        steps[:, space.numeric] = lengths * ellipsoid.draw(rng, count)
        moved = reflect(particles + region.tangent(steps))
        if free_categories and len(space.categorical):
            labels = moved[:, space.categorical]
            redrawn = rng.random(labels.shape) < 1 / (1 + min(space.d, 3 * labels.shape[1]))
            moved[:, space.categorical] = np.where(redrawn, rng.random(labels.shape), labels)
        proposed = energy(moved)
        accepted = proposed < energies + rng.exponential(size=count)
        if region.constraints:
            accepted[accepted] = region.contains(moved[accepted])
        particles[accepted], energies[accepted] = moved[accepted], proposed[accepted]
    return particles


def one_basin(
    particles: Array, landscape: Landscape, hill: float, rng: np.random.Generator
) -> Array | None:
    """The particles on the best one's side of a `hill`, resampled; None if none divides them.

    A cloud that straddles equally good minima would never shrink.
    """
    surface, numeric = landscape.objective, landscape.space.numeric
    if surface.misfit < TOLERATED_MISFIT:
        return None
    terms, halfway = landscape.terms(particles), particles.copy()
    halfway[:, numeric] += particles[surface.mean(terms).argmin(), numeric]
    halfway[:, numeric] /= 2
    rises = landscape.terms(halfway) - terms
    is_beyond = surface.mean(rises) - surface.sd(rises) > hill
    if not 0.15 < is_beyond.mean() < 0.8:
        return None
    kept = particles.copy()
    kept[is_beyond] = particles[rng.choice(np.flatnonzero(~is_beyond), is_beyond.sum())]
    return kept


def reflect(points: Array) -> Array:
    """Fold points back into the cube, leaving those inside it exactly as they are."""
    points = np.abs(points)
    return np.where(points > 1, np.maximum(2 - points, 0), points)
