"""Bayesian ridge regression, with each group's prior variance taken from the evidence."""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from sosa_plugins._utils.checks import Array
from sosa_plugins.models.basis import GROUPS, Basis
from sosa_plugins.models.noise import (
    REACHES,
    USUAL_POWER,
    NoiseLaw,
    grain,
    is_mostly_tied,
    quantile,
    trust,
)

TYPICAL = np.array(list(GROUPS.values()))
# The slope and the bowl are never switched off: the ellipsoid was centred with these same data, so
# the evidence alone would take its centre for the optimum, and the search would stand still.
LEAST = np.array(
    [{"constant": 100, "linear": 0.05, "bowl": 0.3}.get(name, 1e-6) for name in GROUPS]
)
FIRST_BEYOND_QUADRATIC = list(GROUPS).index("skew")
# Degrees of freedom that the hyperprior keeps for each group, so that none dies for good.
LIFELINE = 0.4
# With more rows than this, each one's leverage is small, and taken as the average.
MOST_FOR_LEVERAGE = 300
MOST_REWEIGHTINGS = 3


class Ridge:
    """One weighted fit, with `steps` of fixed-point updates to the variances.

    `variances` holds one for each group and then the noise's, as shares of the weighted variance
    of the targets, which is `unit`. A `sceptical` fit keeps no group that the evidence would drop.
    """

    def __init__(
        self,
        features: Array,
        groups: Array,
        targets: Array,
        precisions: Array,
        variances: Array,
        steps: int,
        sceptical: bool = False,
    ) -> None:
        least = np.append(LEAST[0], np.full(len(LEAST) - 1, 1e-8)) if sceptical else LEAST
        self.precisions = precisions = precisions / precisions.mean()
        middle, self.unit = _mean_and_variance(targets, precisions)
        scaled = (targets - middle) / np.sqrt(self.unit)
        self._weighted = features * np.sqrt(precisions)[:, None]
        gram, moments = self._weighted.T @ self._weighted, (precisions * scaled) @ features
        signal, noise = variances[:-1], max(variances[-1], 1e-5)
        for _ in range(steps):
            signal = np.clip(signal, least, 1e3)
            priors, self._noise = signal[groups], noise
            self._root = root = _posterior_root(gram / noise, priors)
            strengths = root @ moments / noise
            weights = strengths @ root
            used = np.clip(1 - np.einsum("ij,ij->j", root, root) / priors, 0, 1)
            residuals = scaled - features @ weights
            self.dof = max(len(targets) - used.sum(), 0.5)
            sizes, counts = (np.bincount(groups, each, len(GROUPS)) for each in (weights**2, used))
            if sceptical:
                signal = sizes / (counts + 1)
            else:
                signal = (sizes + LIFELINE * signal) / (counts + LIFELINE * signal / (3 * TYPICAL))
            noise = max((precisions @ residuals**2 + noise) / (self.dof + 2 * noise), 1e-9)
        self.variances = np.append(signal, noise)
        # The Cholesky factor splits the log evidence term by term, in order.
        evidence = strengths**2 / 2 + np.log(np.diag(root)) - np.log(priors) / 2
        self.misfit = float(evidence[groups >= FIRST_BEYOND_QUADRATIC].sum())
        size = np.sqrt(self.unit)
        self.weights, self.root, self.residuals = size * weights, size * root, size * residuals
        self.weights[0] += middle
        self.noise = noise * self.unit

    def freedom(self) -> Array:
        """One less the leverage of each row."""
        n = len(self.residuals)
        if n > MOST_FOR_LEVERAGE:
            return np.full(n, self.dof / n)
        spread = blas.dtrmm(1.0, self._root, self._weighted, side=1, lower=1, trans_a=1)
        return np.maximum(1 - np.einsum("ij,ij->i", spread, spread) / self._noise, 1e-3)


class Surface:
    """The mean of `values` as a function of the terms of a basis.

    Everything here is in standardized units, (value - offset) / scale.

    Parameters
    ----------
    prior : ndarray, optional
        The `prior` of an earlier fit nearby, to start from.
    steady : bool
        Take the noise to be the same everywhere.

    Attributes
    ----------
    fitted, residuals, scores, precisions : ndarray
        For each value. A score is the residual over its standard deviation, and a precision is the
        value's weight in the fit.
    noise : float
        The residual standard deviation at a good point.
    spread : float
        The standard deviation of the values in and around the ellipsoid.
    misfit : float
        The log Bayes factor of the whole surface against its quadratic part.
    tails : ndarray
        Each value's pull on the mean that was taken from it as an outlier.
    """

    def __init__(
        self,
        basis: Basis,
        points: Array,
        values: Array,
        prior: Array | None = None,
        steady: bool = False,
    ) -> None:
        targets, self.offset, self.scale = standardize(values)
        terms = basis.terms(points)
        distances, features = basis.distances(terms), basis.mix(terms)
        steady = steady or is_mostly_tied(values)
        if prior is None:
            prior = np.append(TYPICAL, [0.2, USUAL_POWER, 2.0])
        # The observed values stand in for predictions in the first fit, which only finds the law.
        heights = targets - targets.min()
        knee = max(quantile(heights[heights > 0], 0.3), 1e-9) if heights.any() else 1.0
        law = NoiseLaw(targets.min(), knee, *((0, REACHES[0]) if steady else prior[-2:]))
        shapes, trusted = law.shape(targets, distances), np.ones(len(targets))
        fit = Ridge(features, basis.groups, targets, 1 / shapes, prior[:-2], 3 if steady else 1)
        self._freedom = freedom = fit.freedom()
        step = grain(targets)
        for _ in range(0 if steady or not self.scale else MOST_REWEIGHTINGS):
            # Each value is left out of its own prediction, or lucky ones would weigh more.
            fitted = targets - fit.residuals / np.maximum(freedom, 0.3)
            law = NoiseLaw.fit(fitted, fit.residuals * np.sqrt(trusted), freedom, distances, step)
            before = trusted
            trusted = trust(fit.residuals / np.sqrt(law.shape(fitted, distances) * freedom))
            if (trusted / before).min() < 0.8:
                law = NoiseLaw.fit(
                    fitted, fit.residuals * np.sqrt(trusted), freedom, distances, step
                )
            shapes = law.shape(fitted, distances)
            variances = _carried(fit, targets, trusted / shapes, freedom)
            fit = Ridge(features, basis.groups, targets, trusted / shapes, variances, 2)
            # Once the worst outliers are tamed, the next worst come into view.
            if (trusted / before).min() > 0.1:
                break
        self.law, self.dof, self.misfit = law, fit.dof, fit.misfit
        self.prior = np.append(fit.variances, [law.power, law.reach])
        self.weights, self._root = basis.fold(fit.weights), basis.fold(fit.root)
        self.precisions = fit.precisions
        self.residuals, self.fitted = fit.residuals, targets - fit.residuals
        self.scores = fit.residuals * np.sqrt(fit.precisions / fit.noise)
        self.noise = float(np.sqrt(fit.noise / quantile(fit.precisions, 0.7)))
        self.spread = max(
            float(targets[distances <= max(2, np.sort(distances)[:4][-1])].std()), 0.01
        )
        self.tails = (1 - trusted) * fit.residuals / shapes / (1 / shapes).sum()

    def mean(self, terms: Array) -> Array:
        return terms @ self.weights

    def sd(self, terms: Array) -> Array:
        """The posterior standard deviation of `mean`."""
        return np.linalg.norm(terms @ self._root.T, axis=-1)

    def wobbles(self, rng: np.random.Generator, n: int) -> Array:
        """`n` posterior draws of the weights, less their mean, in opposite pairs."""
        half = rng.standard_normal(((n + 1) // 2, len(self.weights))) @ self._root
        return np.vstack([half, -half])[:n]

    def sceptical_weights(self, basis: Basis, points: Array) -> Array:
        """The weights of a refit at the same `points`, with only what the evidence demands.

        The search's fit gives every slope the benefit of the doubt, so its minimum is lucky.
        """
        features, targets = basis.mix(basis.terms(points)), self.fitted + self.residuals
        fit = Ridge(features, basis.groups, targets, self.precisions, self.prior[:-2], 8, True)
        return basis.fold(fit.weights)

    def held_out(self) -> Array:
        """What the fit would predict for each value without it."""
        return self.fitted + self.residuals * (1 - 1 / self._freedom)


def standardize(values: Array) -> tuple[Array, float, float]:
    """Values at unit spread, with the offset and scale that undo it. Nothing overflows."""
    size = float(np.abs(values).max()) or 1.0
    middle, spread = float(np.mean(values / size)), float(np.std(values / size))
    if spread < 1e-15:
        return np.zeros(len(values)), float(values[0]), 0.0
    return (values / size - middle) / spread, middle * size, spread * size


def _mean_and_variance(targets: Array, precisions: Array) -> tuple[float, float]:
    """Weighted by `precisions`, which average 1."""
    middle = precisions @ targets / len(targets)
    return middle, max(precisions @ (targets - middle) ** 2 / len(targets), 1e-24)


def _carried(fit: Ridge, targets: Array, precisions: Array, freedom: Array) -> Array:
    """A fit's variances, restated for new precisions."""
    precisions = precisions / precisions.mean()
    _, unit = _mean_and_variance(targets, precisions)
    noise = precisions @ fit.residuals**2 / freedom.sum()
    return np.append(fit.variances[:-1] * fit.unit, noise) / unit


def _posterior_root(information: Array, priors: Array) -> Array:
    """A lower triangular R, with posterior covariance R.T @ R."""
    diagonal, jitter = np.diag(information).copy(), 1e-12
    while True:
        np.fill_diagonal(information, diagonal * (1 + jitter) + 1 / priors)
        factor, failed = lapack.dpotrf(information.T, lower=True)
        if not failed:
            return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        if jitter > 1:
            raise FloatingPointError("the regression's normal equations are not finite")
        jitter *= 100  # rounding has hidden that the matrix is positive definite
