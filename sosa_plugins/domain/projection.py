"""The nearest point of a polytope, for many points at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sosa_plugins._utils.checks import Array

# One row takes one step, and a few rows take a few.
MOST_STEPS = 40
# Keeps Newton's equations solvable when rows depend on each other.
RIDGE = 1e-9
ROUNDING = 1e-13


class Rows(NamedTuple):
    """``matrix @ u <= limits``, with equality where `is_equality`, each to its tolerance."""

    matrix: Array
    limits: Array
    is_equality: Array
    tolerances: Array


def project(targets: Array, low: Array, high: Array, rows: Rows) -> Array:
    """The nearest points that meet the rows, each in its own box. All arrays are (n, d).

    The answer is ``clip(target - multipliers @ matrix)`` at the maximum of the dual, which is
    concave and piecewise quadratic, so Newton's method with exact line searches ends at it.
    Where no point meets the rows, the result does not either.
    """
    matrix, limits, is_equality, tolerances = rows
    shifted, multipliers = targets.copy(), np.zeros((len(targets), len(matrix)))
    waiting = np.arange(len(targets))
    for _ in range(MOST_STEPS):
        excess = np.clip(shifted[waiting], low[waiting], high[waiting]) @ matrix.T - limits
        active = is_equality | (multipliers[waiting] > ROUNDING) | (excess > tolerances)
        unmet = (active & (np.abs(excess) > tolerances)).any(axis=1)
        waiting, active, excess = waiting[unmet], active[unmet], (excess * active)[unmet]
        if not len(waiting):
            break
        above, below = shifted[waiting] - low[waiting], shifted[waiting] - high[waiting]
        is_free = (above >= 0) & (below <= 0) & (above > below)
        # A wall can only push, so its multiplier stays at zero or above.
        room = np.where(is_equality, np.inf, multipliers[waiting])
        ascent = solve_normal(matrix * active[:, :, None] * is_free[:, None], excess)
        while (stuck := (room <= ROUNDING) & (ascent < 0)).any():
            active, excess = active & ~stuck, excess * ~stuck
            ascent = solve_normal(matrix * active[:, :, None] * is_free[:, None], excess)
        ascent /= np.maximum(np.abs(ascent).max(axis=1, keepdims=True), 1e-300)
        shift = ascent @ matrix
        longest = np.divide(room, -ascent, np.full_like(room, np.inf), where=ascent < -ROUNDING)
        length = _line_search(above, below, shift, (ascent * excess).sum(axis=1))
        length = np.minimum(length, longest.min(axis=1))
        is_possible = length < np.inf
        waiting, length = waiting[is_possible], length[is_possible, None]
        shifted[waiting] -= length * shift[is_possible]
        multipliers[waiting] += length * ascent[is_possible]
    return np.clip(shifted, low, high)


def solve_normal(matrices: Array, values: Array) -> Array:
    """Solve ``matrix @ matrix.T @ x = value``, for shapes (n, m, d) and (n, m)."""
    squares = matrices @ matrices.transpose(0, 2, 1) + RIDGE * np.eye(values.shape[1])
    return np.linalg.solve(squares, values[..., None])[..., 0]


def _line_search(above: Array, below: Array, shift: Array, slope: Array) -> Array:
    """How far the dual rises from its first `slope`; infinite if for ever.

    A column lowers the slope at the rate of its `shift` squared, while it is between its bounds.
    """
    moves = np.abs(shift) > ROUNDING
    rates = np.where(moves, shift, np.inf)
    ends = np.maximum(above / rates, 0), np.maximum(below / rates, 0)
    times, squares = np.hstack([np.minimum(*ends), np.maximum(*ends)]), moves * shift**2
    each, order = np.arange(len(times)), np.argsort(times, axis=1)
    times = times[each[:, None], order]
    curvatures = np.hstack([squares, -squares])[each[:, None], order].cumsum(axis=1)[:, :-1]
    gaps = np.diff(times, axis=1)
    falls = np.maximum(curvatures, 0) * gaps
    left = slope[:, None] - falls.cumsum(axis=1)
    last = each, (left <= ROUNDING / 4).argmax(axis=1)
    rest = (left[last] + falls[last]) / np.maximum(curvatures[last], ROUNDING**2)
    return np.where(left[last] <= ROUNDING / 4, times[last] + np.clip(rest, 0, gaps[last]), np.inf)
