"""The four measurements that the 2015 and 2018 papers follow through a run."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from benchmarks.papers.experiment import Results, mean_and_error, save_picture, table
from sosa_plugins import SingleObservationOptimizer
from sosa_plugins._utils.checks import Array

NAMES = ("estimate", "true value", "observations in the estimate", "their mean noise")
# The shares of the budget at which they are taken.
STAGES = np.array([0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1])


def checkpoints(budget: int) -> list[int]:
    return np.maximum(np.rint(STAGES * budget), 1).astype(int).tolist()


def noise(value: float, rng: np.random.Generator) -> float:
    """(1 + |f|) U, with U uniform on [-0.1, 0.1]."""
    return (1 + abs(value)) * (0.2 * rng.random() - 0.1)


def follow(
    optimizer: SingleObservationOptimizer,
    function: Callable[[Array], float],
    start: Array,
    budget: int,
    rng: np.random.Generator,
    radii: Array | None,
) -> Array:
    """Run from `start`, and measure the slowed answer at each checkpoint.

    `radii` are the balls', in the problem's units. With None, the default answer is measured
    instead, at the end alone, and its noise is its estimate's whole error.
    """
    points, errors, rows = np.empty((budget, len(start))), np.empty(budget), []
    for n in [budget] if radii is None else checkpoints(budget):
        for k in range(optimizer.n_told, n):
            points[k] = x = optimizer.ask() if k else start
            value = function(x)
            errors[k] = error = noise(value, rng)
            optimizer.tell(x, value + error)
        answer = optimizer.recommend("surface" if radii is None else "slowed")
        truth = function(answer.x)
        error = answer.value - truth
        if radii is not None:
            error = errors[:n][np.linalg.norm(points[:n] - answer.x, axis=1) <= radii[:n]].mean()
        rows.append([answer.value, truth, answer.n_observations, error])
    return np.array(rows)


def final_table(results: Results) -> str:
    """The four at the end of the runs, with standard errors."""
    rows = [
        [problem, algorithm, len(runs), *map(mean_and_error, runs[:, -1].T)]
        for (algorithm, problem), runs in sorted(results.items(), key=lambda item: item[0][1])
    ]
    return table(["problem", "algorithm", "runs", *NAMES], rows)


def draw(results: Results, budgets: Mapping[str, int], path: Path) -> None:
    """A row of four panels for each problem: the means over the runs, and their standard errors."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 2.9 * len(budgets)), layout="constrained")
    grid = figure.subplots(len(budgets), len(NAMES), squeeze=False)
    for panels, (problem, budget) in zip(grid, budgets.items(), strict=True):
        stages = checkpoints(budget)
        for (algorithm, each), runs in results.items():
            if each != problem or runs.shape[1] != len(stages):
                continue
            means = runs.mean(axis=0).T
            widths = runs.std(axis=0).T / np.sqrt(max(len(runs) - 1, 1))
            for panel, mean, width in zip(panels, means, widths, strict=True):
                panel.plot(stages, mean, label=algorithm)
                panel.fill_between(stages, mean - width, mean + width, alpha=0.2)
        for panel, letter, name in zip(panels, "abcd", NAMES, strict=True):
            panel.set(title=f"({letter}) {name}", xlabel="evaluations")
            panel.axhline(0, color="grey", linewidth=0.5)
        panels[0].set_ylabel(problem, fontsize="large")
    save_picture(figure, path)
