"""Which observations a local fit takes in, and at what value."""

from __future__ import annotations

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.space import Space
from sosa_plugins.models.noise import quantile
from sosa_plugins.models.regression import standardize

# Observations count out to this many times the ellipsoid's typical distance.
REACH = 2.5
# A jump this many times the range of all lower values sets the higher ones apart.
JUMP = 10
# In the smallest window, values are compressed from this many times the median's height.
CEILING = 2.5
# A category has had its chance after this many results.
FAIR_TRIAL = 5


def window(distances: Array, usable: Array, d: int) -> tuple[Array, float]:
    """Which observations are near, and by how much they spread wider than the ellipsoid."""
    ranked = np.sort(distances[usable])
    # Where the ellipsoid has shrunk ahead of the data, the fit keeps to the data's scale.
    stretch = max(1, ranked[min(3 * d + 5, len(ranked) // 2)] / 1.1)
    near = distances <= max(REACH * stretch, ranked[: _fewest(d)][-1])
    spread = np.mean(np.minimum(distances[near & usable], REACH) ** 2)
    return near, max(stretch, np.sqrt(0.5 + spread / 2))


def choices(units: Array, size: int) -> Array:
    """The position of each choice among `size`, or `size` itself for an absent parameter."""
    return np.where(np.isnan(units), size, np.minimum(units * size, size - 1)).astype(int)


def left_behind(space: Space, everywhere: Array, here: Array) -> list[tuple[int, Array]]:
    """For each categorical column, flags on choices that were well tried, but only elsewhere."""
    columns = []
    for column in space.categorical:
        size = int(space.columns[column].size)
        counts = np.bincount(choices(everywhere[:, column], size), minlength=size + 1)
        flags = counts >= FAIR_TRIAL
        flags[choices(here[:, column], size)] = flags[size] = False
        if flags.any():
            columns.append((int(column), flags))
    return columns


def _fewest(d: int) -> int:
    """How many observations a window holds at least."""
    return 8 * d + 15


def compressed(values: Array, d: int) -> Array:
    """Values on a log scale above a ceiling, so that steep walls do not swamp a valley's floor.

    The ceiling rises quickly as the window fills, and so leaves the mean of skewed noise alone.
    """
    scaled, offset, scale = standardize(values)
    lowest, fullness = scaled.min(), max(len(values) / _fewest(d), 1)
    height = CEILING * fullness**2 * (quantile(scaled, 0.5) - lowest)
    is_high = (scaled > lowest + height) & (height > 0)
    compressed = values.copy()
    heights = height * (1 + np.log((scaled[is_high] - lowest) / height))
    compressed[is_high] = offset + scale * (lowest + heights)
    return compressed


def set_apart(values: Array, d: int) -> Array:
    """Which values lie above a jump that dwarfs the range of those below it."""
    scaled = values / (np.abs(values).max() or 1)
    ranked = np.sort(scaled)
    ranges = ranked[:-1] - ranked[0]
    jumps = (ranges > 0) & (np.diff(ranked) > JUMP * ranges)
    jumps[: max(min(d + 2, len(values) // 2), len(values) // 5, 2)] = False
    return scaled > (ranked[jumps.argmax()] if jumps.any() else np.inf)
