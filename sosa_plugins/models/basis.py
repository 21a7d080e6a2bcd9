"""The terms from which a surface is built."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.space import Space
from sosa_plugins.models.ellipsoid import Ellipsoid

# Cross terms cost d^4, so above this many numeric parameters the quadratic is diagonal.
MOST_CORRELATED = 25
# Beyond this many dimensions, a few dozen narrow bumps cover next to nothing.
MOST_FOR_NARROW = 6
# The most labels, and label-by-parameter terms, that a surface carries.
MOST_LABELS = 300
SITES = 40

# Each group of terms, with its typical prior variance for values of unit spread.
GROUPS = {
    "constant": 100.0,
    "linear": 1.0,
    "bowl": 1.0,  # round in the ellipsoid's coordinates, and round in the cube's
    "square": 0.3,  # each parameter's own curvature
    "cross": 0.1,
    "label": 0.3,  # a category, or a parameter's absence
    "tilt": 0.1,  # label * z, which lets a category move the optimum
    # From here on the terms depart from a quadratic.
    "skew": 0.03,  # z |z|^2, the cubic terms that would bias the slope at the centre
    "cubic": 0.03,
    "quartic": 0.03,
    "radial": 0.1,  # a cone, a well or steep walls in place of a bowl
    "wide": 0.1,
    "narrow": 0.05,
}


class Basis:
    """A quadratic, the categories' effects, a few higher terms, and bumps at two widths.

    Numeric parameters enter in the whitened coordinates z of an ellipsoid.

    Parameters
    ----------
    optional : list of int
        The columns that may be absent.
    points : ndarray, shape (n, d)
        The observed points, most relevant first. The first few carry the bumps.

    Attributes
    ----------
    groups : ndarray of int
        Each term's position in `GROUPS`. The terms of a group share one prior variance.
    """

    def __init__(
        self, space: Space, ellipsoid: Ellipsoid, optional: list[int], points: Array
    ) -> None:
        self.space, self.ellipsoid, self.optional = space, ellipsoid, optional
        d = ellipsoid.d
        self._label_columns, self._label_units = _labels(space, points)
        n_labels = len(self._label_units) + len(optional)
        self._pairs = np.triu_indices(d if d <= MOST_CORRELATED else 0)
        self._axis_lengths = ellipsoid.widths[:, None] * np.sqrt(d)
        self._roundness = d * ellipsoid.widths**2 / (ellipsoid.widths @ ellipsoid.widths or 1)
        self._sites = np.vstack(self._coordinates(points[:SITES])).T
        self._site_lengths = (self._sites**2).sum(axis=1, keepdims=True)
        self._narrow_width = min(0.18 * max(d, 1) ** 0.8, 0.55)
        higher = d if 1 < d <= MOST_CORRELATED else 0
        counts = {
            "constant": 1,
            "linear": d,
            "bowl": 2,
            "square": d,
            "cross": len(self._pairs[0]),
            "label": n_labels,
            "tilt": n_labels * d if n_labels * d <= MOST_LABELS else 0,
            "skew": d if d <= MOST_CORRELATED else 0,
            "cubic": higher,
            "quartic": higher,
            "radial": 3,
            "wide": len(self._sites),
            "narrow": len(self._sites) if d <= MOST_FOR_NARROW else 0,
        }
        self.groups = np.repeat(np.arange(len(GROUPS)), [counts[name] for name in GROUPS])
        starts = np.searchsorted(self.groups, np.arange(len(GROUPS)))
        self._slices = {
            name: slice(start, start + counts[name])
            for name, start in zip(GROUPS, starts, strict=True)
            if counts[name]
        }
        # Independent weights on bumps mixed in this way give a Gaussian process (Nystrom).
        at_sites = self.terms(points[:SITES])
        bumps = [self._slices[name] for name in ("wide", "narrow") if counts[name]]
        self._mixings = [(each, _inverse_root(at_sites[:, each])) for each in bumps]

    def terms(self, points: Array) -> Array:
        """Shape (n, number of terms), for snapped points of shape (n, d)."""
        z, labels = self._coordinates(points)
        terms = np.empty((len(self.groups), len(points)))
        rows = {name: terms[where] for name, where in self._slices.items()}
        axes = self.ellipsoid.unwhiten(z.T).T / self._axis_lengths  # scaled, but not rotated
        squares, reach = axes * axes, np.einsum("ij,ij->j", z, z)
        rows["constant"][:] = 1
        rows["bowl"][:] = reach, self._roundness @ squares
        # Terms above the second order level off, so that far points do not swing them.
        rows["radial"][:] = reach**2 / (4 + reach), 1 / (1 + reach / 2) ** 2, np.sqrt(reach + 0.05)
        if "linear" in rows:
            rows["linear"][:], rows["square"][:] = z, squares
        if "cross" in rows:
            np.multiply(z[self._pairs[0]], z[self._pairs[1]], out=rows["cross"])
            np.multiply(z, reach / (1 + reach / 4), out=rows["skew"])
        if "cubic" in rows:
            levelled = 4 * squares / (12 / len(z) + squares)
            np.multiply(axes, levelled, out=rows["cubic"])
            np.multiply(squares, levelled, out=rows["quartic"])
        if "label" in rows:
            rows["label"][:] = labels
            if "tilt" in rows:
                rows["tilt"][:] = (labels[:, None] * z).reshape(rows["tilt"].shape)
            z, reach = np.vstack([z, labels]), reach + (labels * labels).sum(axis=0)
        gaps = np.matmul(-2 * self._sites, z, out=rows["wide"])  # squared distances to the sites
        gaps += reach
        gaps += self._site_lengths
        if "narrow" in rows:
            np.exp(np.clip(gaps / (-2 * self._narrow_width**2), -30, 0), out=rows["narrow"])
        np.divide(1.5, np.maximum(gaps, 0, out=gaps) + 1.5, out=gaps)
        return terms.T

    def distances(self, terms: Array) -> Array:
        """|z|, read from the terms."""
        return np.sqrt(terms[:, self._slices["bowl"].start])

    def positions(self, points: Array) -> Array:
        """Coordinates of shape (n, k) in which distance allows for the categories too."""
        return np.vstack(self._coordinates(points)).T

    def mix(self, terms: Array) -> Array:
        """Turn terms, in place, into the features whose weights are independent a priori."""
        for bumps, mixing in self._mixings:
            terms[:, bumps] = (mixing.T @ terms[:, bumps].T).T
        return terms

    def fold(self, weights: Array) -> Array:
        """Rows of weights on the features, as weights on the plain terms."""
        folded = weights.copy()
        for bumps, mixing in self._mixings:
            folded[..., bumps] = weights[..., bumps] @ mixing.T
        return folded

    def _coordinates(self, points: Array) -> tuple[Array, Array]:
        """z and the labels, with a column for each point."""
        z = np.ascontiguousarray(self.ellipsoid.whiten(points[:, self.space.numeric]).T)
        if not len(self._label_units) and not self.optional:
            return z, z[:0]
        chosen = np.abs(points[:, self._label_columns] - self._label_units) < 1e-9
        # At this height, two categories lie at distance 1 from each other.
        return z, np.hstack([chosen, np.isnan(points[:, self.optional])]).T * 0.7


def _labels(space: Space, points: Array) -> tuple[Array, Array]:
    """The column and coordinate of each category, or of the most observed if there are too many."""
    sizes = [int(space.columns[column].size) for column in space.categorical]
    columns, units = [], []
    for column, size in zip(space.categorical, sizes, strict=True):
        chosen = np.arange(size)
        if sum(sizes) > MOST_LABELS:
            seen = points[~np.isnan(points[:, column]), column]
            counts = np.bincount((seen * size).astype(int), minlength=size)
            chosen = np.argsort(-counts, kind="stable")[: max(2, size * MOST_LABELS // sum(sizes))]
        columns += [column] * len(chosen)
        units += ((chosen + 0.5) / size).tolist()
    return np.array(columns, dtype=int), np.array(units)


def _inverse_root(kernel: Array) -> Array:
    # Sites far outside the ellipsoid lose digits, which the larger floor makes up for.
    floor = 1e-5 + 10 * np.abs(np.diag(kernel) - 1).max()
    factor, failed = lapack.dpotrf(kernel + floor * np.eye(len(kernel)), lower=True)
    return np.eye(len(kernel)) if failed else lapack.dtrtri(factor, lower=True)[0].T
