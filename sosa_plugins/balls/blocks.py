"""Sums over many balls at once, sparing the pairs that the triangle inequality settles."""

from __future__ import annotations

import numpy as np

from sosa_plugins._utils.checks import Array

# Centres are split down to groups of this size, whose open pairs are then tried one by one.
GROUP = 256
# Pairs handled at once: few enough to stay in the processor's cache.
BLOCK = 2**15
# Room for rounding in a distance. A pair this close to being settled stays open.
MARGIN = 1e-6


def sum_in_balls(
    centres: Array,
    points: Array,
    reach: Array,
    terms: Array,
    order: tuple[Array, Array] | None = None,
) -> Array:
    """For each centre, the sum of terms and the count of the points that reach it.

    Parameters
    ----------
    centres : ndarray, shape (m, d)
    points : ndarray, shape (n, d)
    reach : ndarray, shape (n,)
        The squared distance within which each point counts.
    terms : ndarray, shape (n,)
    order : (ndarray of shape (m,), ndarray of shape (n,)), optional
        The centres' and the points' numbers. A point then counts only from the centre's own on.

    Returns
    -------
    ndarray, shape (2, m)
    """
    totals = np.zeros((2, len(centres)))
    radii, centres, points = np.sqrt(reach), centres - 0.5, points - 0.5
    # r^2 - |a - b|^2 is the product of a probe (2a, -|a|^2, 1) and a point (b, 1, r^2 - |b|^2).
    lifted = np.column_stack([points, np.ones(len(points)), reach - _squares(points)])
    probes = np.column_stack([2 * centres, -_squares(centres), np.ones(len(centres))])
    # Each task is some centres, and the points that are still open for them.
    tasks = [(np.arange(len(centres)), np.arange(len(points)), lifted)] if len(centres) else []
    while tasks:
        group, rows, lifted = tasks.pop()
        pivot = np.sort(centres[group], axis=0)[len(group) // 2]  # outliers do not move a median
        offsets = centres[group] - pivot
        spans = np.sqrt(_squares(offsets))
        squares = reach[rows] - lifted @ np.append(2 * pivot, [-pivot @ pivot, 1])
        room, extent = radii[rows] - np.sqrt(np.abs(squares)), spans.max() + MARGIN
        sure, possible = room >= extent, room >= -extent
        if order is not None:
            sure &= order[1][rows] >= order[0][group].max()
            possible &= order[1][rows] >= order[0][group].min()
        totals[:, group] += [[terms[rows[sure]].sum()], [np.count_nonzero(sure)]]
        unsettled = np.flatnonzero(possible & ~sure)
        if len(unsettled) < len(rows):
            rows, lifted = rows[unsettled], lifted.take(unsettled, axis=0)
        if len(rows) and len(group) > GROUP:
            tasks += [(group[half], rows, lifted) for half in _halves(offsets, spans)]
        elif len(rows):
            numbers = None if order is None else (order[0][group], order[1][rows])
            totals[:, group] += _try_pairs(probes[group], lifted, terms[rows], numbers)
    return totals


def _halves(offsets: Array, spans: Array) -> list[Array]:
    """Split centres in two: the core from its outliers if it has any, else across its width."""
    outlying = spans > 2 * np.median(spans)
    if outlying.any():
        return [np.flatnonzero(outlying), np.flatnonzero(~outlying)]
    along = offsets[:, offsets.var(axis=0).argmax()] if offsets.size else spans
    return np.array_split(np.argsort(along, kind="stable"), 2)


def _try_pairs(
    probes: Array, lifted: Array, terms: Array, order: tuple[Array, Array] | None
) -> Array:
    totals, probes = np.zeros((2, len(probes))), np.ascontiguousarray(probes.T)
    height = BLOCK // probes.shape[1]
    buffer, ones = np.empty((height, probes.shape[1])), np.ones(height)
    for top in range(0, len(terms), height):
        rows, size = slice(top, top + height), min(height, len(terms) - top)
        block = np.matmul(lifted[rows], probes, out=buffer[:size])
        inside = block >= 0
        if order is not None:
            inside &= order[1][rows, None] >= order[0]
        block[:] = inside
        totals[0] += terms[rows] @ block
        totals[1] += ones[:size] @ block
    return totals


def _squares(offsets: Array) -> Array:
    return np.einsum("ij,ij->i", offsets, offsets)
