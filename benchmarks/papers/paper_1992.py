"""Zabinsky et al. (1992): the cost of IHR against dimension, and H undoing an ellipse."""

import math
from typing import NamedTuple

import numpy as np

from benchmarks.papers.experiment import (
    GUIDED,
    Experiment,
    Results,
    mean_and_error,
    noise_source,
    table,
)
from benchmarks.papers.functions import sphere, unit_vector
from sosa_plugins import SingleObservationOptimizer
from sosa_plugins._utils.checks import Array
from sosa_plugins.methods import IHR

TARGET = 0.1  # r / q
# So that a search that stalls still ends. The table counts such runs.
MOST_EVALUATIONS = 20_000


class Program(NamedTuple):
    """Minimize |Ax|^2 within |Ax| <= 1, from a point on the edge."""

    n: int
    stretch: float  # the ratio of the longest axis to the shortest


SPHERES = {f"sphere, n = {n}": Program(n, 1) for n in (2, 4, 8, 16, 32)}
ELLIPSE = {"ellipse, n = 8": Program(8, 10)}
PROGRAMS = SPHERES | ELLIPSE


def run(algorithm: str, problem: str, seed: int, quick: bool) -> Array:
    """The evaluations N and the improving points K until |Ax| <= r, and whether it got there."""
    (n, stretch), rng = PROGRAMS[problem], noise_source(seed)
    rotation = np.linalg.qr(rng.standard_normal((n, n)))[0]
    matrix = np.geomspace(1, stretch, n)[:, None] * rotation
    hessian = matrix.T @ matrix if algorithm == "H = A'A" else None
    optimizer = SingleObservationOptimizer(
        [(-1, 1)] * n,
        method=GUIDED if algorithm == GUIDED else IHR(hessian=hessian, averaging=False),
        constraints=lambda x: sphere(matrix @ x) <= 1,
        seed=seed,
    )
    start = np.linalg.solve(matrix, unit_vector(rng, n) * (1 - 1e-9))
    record, evaluations, improvements = sphere(matrix @ start), 0, 0
    optimizer.tell(start, record)
    while record > TARGET**2 and evaluations < (20 if quick else MOST_EVALUATIONS):
        x = optimizer.ask()
        optimizer.tell(x, value := sphere(matrix @ x))
        evaluations, improvements = evaluations + 1, improvements + (value < record)
        record = min(record, value)
    return np.array([evaluations, improvements, record <= TARGET**2], dtype=float)


def bounds(n: int) -> tuple[float, float]:
    """Corollary 3.6 and Theorem 3.5: the bounds on the means of N and of K."""
    pure_adaptive_search = 1 + n * math.log(1 / TARGET)
    gamma = math.gamma((n + 1) / 2) * math.gamma(1 / 2) / math.gamma(n / 2)
    return gamma * n * pure_adaptive_search / TARGET, n * pure_adaptive_search


def report(results: Results) -> str:
    rows, growth = [], []
    for (algorithm, problem), runs in results.items():
        evaluations, improvements, reached = runs.T
        limits = [f"{each:,.0f}" for each in bounds(PROGRAMS[problem].n)]
        if algorithm == GUIDED or (algorithm == "H = I" and problem in ELLIPSE):
            limits = ["none", "none"]
        means = mean_and_error(evaluations), mean_and_error(improvements)
        finished = f"{reached.sum():.0f} of {len(runs)}"
        rows.append([problem, algorithm, finished, means[0], limits[0], means[1], limits[1]])
        if algorithm == "H = I" and problem in SPHERES:
            growth.append((PROGRAMS[problem].n, evaluations.mean()))
    header = ["program", "search", "finished", "evaluations", "bound", "improving points", "bound"]
    text = table(header, rows)
    if growth:
        power = np.polyfit(*np.log(growth).T, 1)[0]
        text += f"\n\nOn the spheres the evaluations grow as n^{power:.2f}, by least squares."
    return text


EXPERIMENT = Experiment(
    algorithms={
        "H = I": list(PROGRAMS),
        "H = A'A": list(ELLIPSE),
        GUIDED: [name for name, program in PROGRAMS.items() if program.n <= 16],
    },
    run=run,
    report=report,
    repetitions=8,
    guided_repetitions=8,
    quick_problems=["sphere, n = 2", "sphere, n = 4", *ELLIPSE],
)
