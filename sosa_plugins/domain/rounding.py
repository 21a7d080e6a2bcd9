"""Rounding to a grid while keeping sums."""

from __future__ import annotations

import numpy as np

from sosa_plugins._utils.checks import Array

# As a share of one step.
ROUNDING = 1e-6
# Sums with unequal weights can take this many steps more than there are columns.
SPARE_STEPS = 12


def round_within(
    places: Array,
    box: tuple[Array, Array],
    matrix: Array,
    limits: tuple[Array, Array],
    rng: np.random.Generator,
) -> Array:
    """Whole numbers near `places` and in their `box`, with ``matrix @ numbers`` within `limits`.

    After rounding, it takes the step that most lessens the violation and, of those, the one that
    stays nearest. For one sum that is the method of largest remainders, which finds the nearest
    point. For other rows it may fail. No step is taken back, so it cannot go round in circles.

    `places` and `box` are (n, d), `limits` are (n, m), and `matrix` is (m, d) with no row of zeros.
    """
    d, finest = places.shape[1], np.where(matrix, np.abs(matrix), np.inf).min(axis=1)
    matrix, lower, upper = matrix / finest[:, None], limits[0] / finest, limits[1] / finest
    low, high = box[0].copy(), box[1].copy()
    cells = np.clip(np.rint(places), low, high)
    # The jitter breaks ties, so that no column is always the one to give way.
    places = places + rng.uniform(-0.01, 0.01, places.shape)
    columns, signs = np.tile(np.arange(d), 2), np.repeat([1, -1], d)
    effects, waiting = (matrix[:, columns] * signs).T, np.arange(len(places))
    for _ in range(d + SPARE_STEPS):
        levels = cells[waiting] @ matrix.T
        violations = _violations(levels, lower[waiting], upper[waiting])
        unmet = violations > ROUNDING
        waiting, levels, violations = waiting[unmet], levels[unmet], violations[unmet]
        if not len(waiting):
            break
        # Longer strides where a fine grid has to make up for a coarse one.
        strides = np.maximum(violations[:, None] // (d * np.abs(effects).sum(axis=1)), 1)
        now, wished = cells[waiting][:, columns], places[waiting][:, columns]
        moved = np.clip(now + signs * strides, low[waiting][:, columns], high[waiting][:, columns])
        levels = levels[:, None] + np.abs(moved - now)[..., None] * effects
        after = _violations(levels, lower[waiting, None], upper[waiting, None])
        after[moved == now] = np.inf
        is_least = after <= after.min(axis=1, keepdims=True) + ROUNDING
        best = np.where(is_least, (moved - wished) ** 2 - (now - wished) ** 2, np.inf).argmin(1)
        entry, cell = (waiting, columns[best]), moved[np.arange(len(waiting)), best]
        cells[entry] = cell
        low[entry] = np.where(signs[best] > 0, cell, low[entry])
        high[entry] = np.where(signs[best] < 0, cell, high[entry])
    return cells


def _violations(levels: Array, lower: Array, upper: Array) -> Array:
    return np.asarray(np.maximum(np.maximum(lower - levels, levels - upper), 0).sum(axis=-1))
