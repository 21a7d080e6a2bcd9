"""From real measurements to an emulated task."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GroupKFold

from benchmarks.real.tasks.emulated import Emulated, Measurements, Source
from benchmarks.real.tasks.regressors import Networks, Trees
from benchmarks.real.tasks.space import Params, Space

RESIDUALS_A_BAND = 40
MOST_BANDS = 8


def emulate(source: Source, measured: Measurements) -> Emulated:
    """Take the kind that predicts best, unless its minimum is an artefact of extrapolation."""

    def merit(task: Emulated) -> tuple[bool, float]:
        lowest_credible = measured.values.min() - task.deviations(task.minimum).std() / 2
        return task.minimum >= lowest_credible, task.explained

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return max((_fit(kind, source, measured) for kind in (Networks, Trees)), key=merit)


def _fit(kind: type[Networks | Trees], source: Source, measured: Measurements) -> Emulated:
    features = np.array([source.features(point) for point in measured.points])
    fitted = np.log(measured.values) if source.is_logarithmic else measured.values
    offset, scale = fitted.mean(), fitted.std()
    targets = (fitted - offset) / scale

    # Repeats of a point stay in one fold, or they would predict each other.
    groups = np.unique(features, axis=0, return_inverse=True)[1]
    unseen = np.empty(len(targets))
    for train, test in GroupKFold(5, shuffle=True, random_state=0).split(features, groups=groups):
        unseen[test] = kind.fit(features[train], targets[train]).predict(features[test])
    explained = 1 - np.mean((targets - unseen) ** 2)

    levels = offset + scale * unseen
    levels = np.exp(levels) if source.is_logarithmic else levels
    noise = _noise_by_level(levels, measured, source.is_logarithmic)
    task = Emulated(source, kind.fit(features, targets), offset, scale, explained, *noise)
    task.minimum, task.median = minimum_and_median(source.space, task.true_values)
    return task


def _noise_by_level(
    levels: np.ndarray, measured: Measurements, is_relative: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Bands of levels, and in each how repeats differed or, lacking those, how the fit erred."""
    count = np.clip(len(levels) // RESIDUALS_A_BAND, 2, MOST_BANDS)
    bands = np.argsort(levels)[: len(levels) // count * count].reshape(count, -1)
    seen, expected = measured.repeats, measured.values
    if seen is None:
        seen, expected = measured.values, levels
    if is_relative:
        ratios = (seen / expected)[bands]
        residuals = ratios / ratios.mean(axis=1, keepdims=True) - 1
    else:
        differences = (seen - expected)[bands]
        residuals = differences - differences.mean(axis=1, keepdims=True)
    return levels[bands[1:, 0]], residuals


def minimum_and_median(
    space: Space, values_at: Callable[[Sequence[Params]], np.ndarray]
) -> tuple[float, float]:
    """Sample the space, then refine its best points by random steps of every size."""

    def evaluate(units: np.ndarray) -> np.ndarray:
        return values_at([space.at(unit) for unit in units.reshape(-1, len(space))])

    rng = np.random.default_rng(0)
    units = rng.random((10_000, len(space)))
    values = evaluate(units)
    median, order = np.median(values), np.argsort(values)
    for n_starts, n_rounds in (40, 15), (5, 60):
        units = units[order[:n_starts]]
        for _ in range(n_rounds):
            shape = (n_starts, 40, len(space))
            steps = 10 ** rng.uniform(-2.5, 0, (*shape[:2], 1)) * rng.normal(size=shape)
            steps *= rng.random(shape) < 0.5
            steps[:, 0] = 0
            moved = np.clip(units[:, None] + steps, 0, 1)
            values = evaluate(moved).reshape(shape[:2])
            units = moved[np.arange(n_starts), values.argmin(axis=1)]
        order = np.argsort(values.min(axis=1))
    return float(values.min()), float(median)
