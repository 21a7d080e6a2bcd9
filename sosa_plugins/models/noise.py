"""What the residuals of a fit say about the noise."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import chdtri

from sosa_plugins._utils.checks import Array

POWERS = np.array([-0.5, 0, 0.4, 0.8, 1.3, 2, 3])
USUAL_POWER = 0.7
# One-sided outliers count in full, except that the largest few count as the next largest does.
CAPPED = 5
# Among equal values, up to this many others are too few to fit a noise law to.
FEW_UNTIED = 11
REACHES = np.array([1e3, 3, 2, 1.4, 1, 0.75])
TWIN_DISTANCE = 0.04
# Whitened distances at which to compare neighbours, and the confidence asked of each comparison.
# The first is for twins that were asked on purpose, the others for neighbours by chance.
NEIGHBOURS = ((TWIN_DISTANCE, 0.85), (0.15, 0.99), (0.3, 0.99))


def quantile(values: Array, share: Any) -> Any:
    """A plain order statistic, many times quicker than NumPy's on short arrays."""
    return np.sort(values)[(np.asarray(share) * len(values)).astype(int)]


class NoiseLaw(NamedTuple):
    """How the residual variance changes with the predicted value f and the distance r.

    It is proportional to (1 + (f - low) / knee)^power * (1 + (r / reach)^6). The first factor is
    for noise that depends on the value, the second for a fit that fails far from the centre. As
    the law reads predictions and not observations, weighting by it leaves the mean unbiased.
    """

    low: float
    knee: float
    power: float
    reach: float

    def shape(self, values: Any, distances: Any) -> Any:
        growth = (1 + np.maximum(values - self.low, 0) / self.knee) ** self.power
        return growth * (1 + (distances / self.reach) ** 6)

    @classmethod
    def fit(
        cls, fitted: Array, residuals: Array, freedom: Array, distances: Array, step: float
    ) -> NoiseLaw:
        """The likeliest law on a grid; `freedom` is the share of each residual left unfitted.

        Among values that come in a `step`, a finer knee would take ties for certainty.
        """
        low = quantile(fitted, 0.03)
        heights = np.maximum(fitted - low, 0)
        # Differences in the prediction that are small beside the noise say nothing about it.
        faintest = np.sqrt(np.mean(residuals[heights <= quantile(heights, 0.3)] ** 2)) / 2
        knees = np.maximum(quantile(heights, [0.12, 0.3, 0.6]), max(faintest, step, 1e-12))
        growths = (POWERS[:, None, None] * np.log1p(heights / knees[:, None])).reshape(
            -1, len(fitted)
        )
        fadings = np.log1p((distances / REACHES[:, None]) ** 6)
        squared = residuals**2 + 1e-30
        growing, fading = np.exp(-growths), np.exp(-fadings)
        costs = freedom.sum() * np.log((growing * squared) @ fading.T)
        costs += (growths @ freedom)[:, None] + fadings @ freedom
        # Heavy tails make squared residuals weaker evidence than a normal law would.
        row, column = np.unravel_index(costs.argmin(), costs.shape)
        costs /= max(1, (kurtosis(np.sqrt(squared * growing[row] * fading[column])) - 1) / 3)
        doubts = np.repeat(np.abs(POWERS - USUAL_POWER), len(knees))
        costs += doubts[:, None] + np.arange(len(REACHES))
        row, column = np.unravel_index(costs.argmin(), costs.shape)
        power, knee = divmod(row, len(knees))
        return cls(low, knees[knee], POWERS[power], REACHES[column])


def kurtosis(scores: Array) -> float:
    """3 for normal noise, and more when rare large values make up the variance."""
    squares = (scores / (np.abs(scores).max() or 1)) ** 2
    return float(np.mean(squares**2) / (np.mean(squares) ** 2 or 1))


def is_mostly_tied(values: Array) -> bool:
    """Whether all but a few values are equal, as when successes are rare.

    Those few hold all that is known of the noise, so they must not be taken for outliers.
    """
    tied = int(np.unique(values, return_counts=True)[1].max())
    return len(values) - tied <= min(tied, FEW_UNTIED)


def grain(values: Array) -> float:
    """The step up from the lowest value, if a good share are tied there as counts are; else 0."""
    distinct, counts = np.unique(values, return_counts=True)
    is_grainy = len(distinct) > 1 and counts[0] >= max(len(values) / 5, 3)
    return float(distinct[1] - distinct[0]) if is_grainy else 0.0


def trust(scores: Array) -> Array:
    """Weights that tame heavy tails, for standardized residuals.

    Outliers that fall mostly on one side move the mean, so then nearly all keep their weight.
    """
    scale = quantile(np.abs(scores), 0.68)
    if not scale:
        return np.ones(len(scores))
    excess = np.log(np.maximum(np.abs(scores) / (3 * scale), 1))
    is_lopsided = abs(np.sign(scores) @ excess) > 2 * np.sqrt(excess @ excess)
    if not is_lopsided:
        return np.exp(-2 * excess)
    sizes = np.abs(scores)
    return np.minimum(1, max(np.sort(sizes)[-CAPPED:][0], 3 * scale) / np.maximum(sizes, scale))


def agreed_values(points: Array, values: Array) -> dict[bytes, float]:
    """The one value of each distinct point; empty if any point has given two."""
    seen: dict[bytes, float] = {}
    pairs = zip(points, values.tolist(), strict=True)
    is_noisy = any(seen.setdefault(point.tobytes(), value) != value for point, value in pairs)
    return {} if is_noisy else seen


def repeats_prove_exact(points: Array, values: Array) -> bool:
    """Whether repeated points have always given the same value, too often for chance."""
    if not (seen := agreed_values(points, values)):
        return False
    # Outcomes that take few values, such as 0 and 1 or small counts, often agree by chance.
    _, counts = np.unique(list(seen.values()), return_counts=True)
    agreement = (counts @ counts) / len(seen) ** 2
    return bool(agreement < 0.2 and agreement ** (len(values) - len(seen)) < 1e-3)


def noise_share(positions: Array, values: Array, scores: Array) -> float:
    """An upper bound on the share of the residual variance that is noise and not fine structure.

    Close neighbours share their structure but not their noise. `scores` are standardized residuals.
    """
    # A few pairs seldom catch a rare large value, and would make such noise look like structure.
    if not 0 < positions.shape[1] <= 100 or kurtosis(scores) > 6:
        return 1.0
    gaps, neighbours = KDTree(positions).query(positions, 2, distance_upper_bound=NEIGHBOURS[-1][0])
    first = np.flatnonzero(np.isfinite(gaps[:, 1]))
    second = np.where(neighbours[first, 1] == first, neighbours[first, 0], neighbours[first, 1])
    differ = values[first] != values[second]  # a tie may be two tosses of one coin
    halves, bound = (scores[first] - scores[second]) ** 2 / 2, 1.0
    for distance, confidence in NEIGHBOURS:
        near = differ & (gaps[first, 1] < distance)
        if (pairs := np.count_nonzero(near) / 2) >= 3:
            bound = min(bound, halves[near].mean() * pairs / chdtri(pairs, confidence))
    return float(bound)
