"""A cloud of particles, and how it shrinks as the evidence grows."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.region import Region
from sosa_plugins.history.observations import Observations
from sosa_plugins.methods.guided.heat import reheat
from sosa_plugins.methods.guided.walk import one_basin, reflect, walk
from sosa_plugins.models.basis import MOST_CORRELATED
from sosa_plugins.models.ellipsoid import Ellipsoid
from sosa_plugins.models.landscape import Landscape
from sosa_plugins.models.noise import quantile

# With little noise, each fit aims for this share of the particles' present spread of values.
QUENCH = 0.15
# A hill this many times the particles' depth divides a cloud.
HILL = 1.5
# The weight of the newest particles in the covariance.
RENEWAL = 0.7
# Asks spread over a range of distances from the centre, which shows the surface's profile.
DISTANCE_SPREAD = 0.35
CENTRAL_SHARE = 0.1
# Asks that land exactly on a face that the cloud is pressed against.
FACE_SHARE = 0.2
# Asks with categories drawn afresh, so that one that had bad luck early is not lost.
RETRY_SHARE = 0.12


@dataclass(frozen=True)
class Cloud:
    """Particles in the cube, and what the last fit said of them.

    Attributes
    ----------
    particles : ndarray, shape (count, d)
    covariance : ndarray
        Over the numeric columns, smoothed across fits.
    prior : ndarray or None
        Where the next fit starts.
    value, error : float
        The estimated objective at the centre, and its standard error.
    depth : float
        By how much a typical particle is worse than the optimum.
    regret : float
        A rough guess at how much better than `value` the optimum here is.
    noise : float
        The residual standard deviation at a good point.
    is_noisy : bool
        The residuals, and not the rate of shrinking, set the temperature.
    is_rugged : bool
        The residuals are mostly structure too fine for the surface.
    drift : ndarray or float
        The centre's recent step per move.
    """

    particles: Array
    covariance: Array
    prior: Array | None = None
    heat: float = 2.0
    value: float = math.inf
    error: float = math.inf
    depth: float = math.inf
    regret: float = math.inf
    noise: float = math.inf
    is_noisy: bool = False
    is_rugged: bool = False
    drift: Array | float = 0.0

    @classmethod
    def broad(cls, region: Region, rng: np.random.Generator) -> Cloud:
        """A cloud over the whole region."""
        particles = region.uniform(rng, _count(region))
        if not region.constraints:
            # Opposite pairs put the centre exactly in the middle, the safest first guess.
            half, numeric = len(particles) // 2, region.space.numeric
            particles[half:, numeric] = 1 - particles[:half, numeric]
            variances = np.full(len(numeric), 1 / 16)
            return cls(particles, np.diag(variances) if _is_full(len(numeric)) else variances)
        return cls(particles, _covariance(particles[:, region.space.numeric]))

    @classmethod
    def around(
        cls, points: Array, widths: Array | float, region: Region, rng: np.random.Generator
    ) -> Cloud:
        """A cloud scattered about feasible `points`, by `widths` along the numeric columns."""
        starts = points[np.arange(_count(region)) % len(points)]
        starts = np.where(np.isnan(starts), rng.random(starts.shape), starts)
        targets, numeric = starts.copy(), region.space.numeric
        targets[:, numeric] += widths * rng.standard_normal((len(starts), len(numeric)))
        particles = region.approach(starts, reflect(targets), rng)
        return cls(particles, _covariance(particles[:, numeric]))

    def ellipsoid(self, region: Region) -> Ellipsoid:
        return Ellipsoid(self.particles[:, region.space.numeric].mean(axis=0), self.covariance)

    def centres(self, region: Region) -> Array:
        """The centre, with the categories of each particle in turn. It may be infeasible."""
        centres, numeric = self.particles.copy(), region.space.numeric
        centres[:, numeric] = centres[:, numeric].mean(axis=0)
        return centres if len(region.space.categorical) else centres[:1]

    def survey(
        self, region: Region, observations: Observations, values: Array, rng: np.random.Generator
    ) -> Landscape:
        ellipsoid = self.ellipsoid(region)
        return Landscape(region.space, observations, values, ellipsoid, rng, self.prior)

    def follow(
        self,
        landscape: Landscape,
        region: Region,
        rng: np.random.Generator,
        leader: Cloud | None = None,
    ) -> Cloud:
        """The cloud after one move on `landscape`.

        The rival of a `leader` keeps its categories, and is held cool enough to stay in its basin.
        """
        surface, d = landscape.objective, max(region.d, 1)
        low, middle, high = quantile(surface.mean(landscape.terms(self.particles)), [0.1, 0.5, 0.9])
        spread = (high - low) / 2.5
        # On a bowl at temperature T, values have mean T d / 2 and deviation T sqrt(d / 2).
        depth = spread * math.sqrt(d / 2)
        heat = reheat(self.heat, landscape, self.particles, middle, spread)
        filling = (landscape.n_inside / (10 * d)) ** -0.15
        # Any narrower than this, and the cloud could shrink before it has found the optimum.
        patience = 1.6 * d**0.7 / math.sqrt(landscape.n_inside)
        wanted = max(heat * filling, patience) * surface.noise
        if leader and surface.scale:
            heat = min(heat, 1.0)
            wanted = min(wanted, heat * max(leader.noise / surface.scale, 0.2 * surface.noise))
        is_noisy = bool(wanted > QUENCH * depth)
        temperature = 2 / d * max(wanted, QUENCH * depth) if surface.scale else math.inf
        ellipsoid = self.ellipsoid(region)
        ahead = Ellipsoid(ellipsoid.centre + self.drift, self.covariance)
        walked = walk(self.particles, ahead, landscape, temperature, region, rng, leader is None)
        side = one_basin(walked, landscape, HILL * temperature * d / 2, rng)
        particles = walked if side is None else side
        spots = particles[:, region.space.numeric]
        # Dropping one side shifts the centre, but is no step along a path.
        origin, drift = (ellipsoid.centre, self.drift) if side is None else (spots.mean(axis=0), 0)
        # A cloud on the move is stretched along its path, or it would shrink on a mere slope.
        fresh = _covariance(spots, about=origin)
        moved = Cloud(particles, (1 - RENEWAL) * self.covariance + RENEWAL * fresh, surface.prior)
        terms = landscape.terms(moved.centres(region))
        best = terms[surface.mean(terms).argmin()]
        depth = max(depth, wanted)
        # The slope's error, squared, over the curvature.
        regret = (d * surface.noise) ** 2 / (landscape.n_inside * depth) if is_noisy else depth
        return replace(
            moved,
            heat=heat,
            drift=(drift + spots.mean(axis=0) - origin) / 2,
            value=surface.offset + surface.scale * float(surface.mean(best)),
            error=surface.scale * float(surface.sd(best)),
            depth=surface.scale * float(depth),
            regret=surface.scale * float(min(regret, depth)),
            noise=surface.scale * surface.noise,
            is_noisy=is_noisy,
            is_rugged=is_noisy and landscape.noise_share < 0.25,
        )

    def sample(self, region: Region, rng: np.random.Generator, n: int) -> Array:
        """`n` feasible points to ask: the particles, blurred so that no two are alike."""
        count, numeric = len(self.particles), region.space.numeric
        starts = self.particles[rng.permutation(max(n, count))[:n] % count]
        ellipsoid = self.ellipsoid(region)
        offsets = 0.95 * (starts[:, numeric] - ellipsoid.centre) + 0.3 * ellipsoid.draw(rng, n)
        offsets *= np.exp(DISTANCE_SPREAD * rng.standard_normal((n, 1)))
        offsets[rng.random(n) < CENTRAL_SHARE] *= 0.3
        spots = ellipsoid.centre + offsets
        on_face = pressed(ellipsoid) & (rng.random(spots.shape) < FACE_SHARE)
        on_face[on_face.all(axis=1)] = False  # or the corner would be asked again and again
        targets = starts.copy()
        targets[:, numeric] = np.where(on_face, ellipsoid.centre.round(), reflect(spots))
        if len(categorical := region.space.categorical):
            redrawn = rng.random((n, len(categorical))) < 1.5 / len(categorical)
            redrawn &= rng.random((n, 1)) < RETRY_SHARE
            fresh = rng.random(redrawn.shape)
            targets[:, categorical] = np.where(redrawn, fresh, starts[:, categorical])
        return region.approach(starts, targets, rng)


def pressed(ellipsoid: Ellipsoid) -> Array:
    """The numeric columns in which an ellipsoid has gathered at a bound."""
    room = np.minimum(ellipsoid.centre, 1 - ellipsoid.centre)
    return (room < 2.5 * ellipsoid.widths) & (room < 0.15)


def _is_full(d: int) -> bool:
    """Whether a covariance over `d` columns is kept whole, and not just its diagonal."""
    return d <= MOST_CORRELATED


def _count(region: Region) -> int:
    return 50 + 4 * min(region.d, MOST_CORRELATED)


def _covariance(points: Array, about: Array | None = None) -> Array:
    offsets = points - (points.mean(axis=0) if about is None else about)
    if _is_full(points.shape[1]):
        return offsets.T @ offsets / len(points)
    return np.mean(offsets**2, axis=0)
