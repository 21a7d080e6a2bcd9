"""Kiatsupaibul, Smith and Zabinsky (2018): Table 1, and Figures 1 and 2."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.papers import diagnostics, functions
from benchmarks.papers.asr import ASR
from benchmarks.papers.experiment import GUIDED, Experiment, Results, noise_source, table
from sosa_plugins import SingleObservationOptimizer
from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.region import Region
from sosa_plugins.domain.space import Space
from sosa_plugins.methods import AP, IHR
from sosa_plugins.methods.moves import box_move

D, BETA = 10, 0.009


class Problem(NamedTuple):
    function: Callable[[Array], float]
    low: float
    high: float
    budget: int
    radius: float  # kappa_r
    reach: float  # R


PROBLEMS = {
    "Problem 1": Problem(functions.sinusoidal, 0, math.pi, 12_000, 0.1, 0.07),
    "Problem 2": Problem(lambda x: 1e-6 * functions.rosenbrock(x), -10, 10, 4_000, 1, 0.4),
}
# The paper's L = 0.1 cannot be a count of observations, so two readings of it are run.
OTHER_READING = " (L=10)"
ALGORITHMS = ["IHR-SO", "AP-SO", "IHR-ASR", "AP-ASR"]
ALGORITHMS += [name + OTHER_READING for name in ALGORITHMS[2:]]

STATISTICS = ["mean", "mean squared error", "best", "25%", "50%", "75%", "worst"]
PAPER_RUNS = 100
TABLE_1 = {
    ("IHR-SO", "Problem 1"): (0.3181, 0.5103, 0.0631, 0.0915, 0.1073, 0.1433, 2.6569),
    ("AP-SO", "Problem 1"): (0.5354, 0.7961, 0.1109, 0.1211, 0.1278, 0.9007, 2.5117),
    ("IHR-ASR", "Problem 1"): (1.6085, 3.8991, 0.0751, 0.2948, 2.5052, 2.5897, 3.1575),
    ("AP-ASR", "Problem 1"): (0.8905, 1.6840, 0.0436, 0.0922, 0.1780, 1.8247, 2.7173),
    ("IHR-SO", "Problem 2"): (-0.0402, 0.0017, -0.0524, -0.0466, -0.0407, -0.0352, -0.0247),
    ("AP-SO", "Problem 2"): (-0.0079, 0.0002, -0.0231, -0.0145, -0.0104, -0.0025, 0.0615),
    ("IHR-ASR", "Problem 2"): (-0.0065, 0.0002, -0.0274, -0.0144, -0.0070, -0.0010, 0.0243),
    ("AP-ASR", "Problem 2"): (0.0499, 0.0035, -0.0020, 0.0254, 0.0471, 0.0682, 0.1593),
}
# By chance, the largest of four gaps passes this many standard errors about one time in twenty.
WIDEST_GAP = 2.5


def run(algorithm: str, name: str, seed: int, quick: bool) -> Array:
    problem, rng = PROBLEMS[name], noise_source(seed)
    function, low, side = problem.function, problem.low, problem.high - problem.low
    budget, start = 100 if quick else problem.budget, rng.random(D)
    if "ASR" in algorithm:
        sampler = _sampler(algorithm, problem.reach / side, np.random.default_rng(seed))
        trial = 10 if algorithm.endswith(OTHER_READING) else 1
        return ASR(lambda u: function(low + side * u), sampler, trial, rng).follow(start, budget)
    box, radii = [(low, problem.high)] * D, None
    if algorithm == GUIDED:
        optimizer = SingleObservationOptimizer(box, seed=seed)
    else:
        method = IHR() if algorithm == "IHR-SO" else AP(reach=problem.reach / side)
        optimizer = SingleObservationOptimizer(
            box, method=method, radius=problem.radius / side, gamma=0.91, slowing=0.9, seed=seed
        )
        radii = problem.radius * np.arange(1, budget + 1) ** -BETA
    return diagnostics.follow(optimizer, function, low + side * start, budget, rng, radii)


def _sampler(algorithm: str, reach: float, rng: np.random.Generator) -> Callable[[Array], Array]:
    cube = Region(Space([(0, 1)] * D))
    if algorithm.startswith("IHR"):
        return lambda best: cube.hit_and_run(best, rng)
    return lambda best: rng.random(D) if rng.random() < 0.5 else box_move(cube, best, rng, reach)


def largest_gap(estimates: Array, paper: tuple[float, ...]) -> float:
    """The largest gap from a row of Table 1, in standard errors of the two samples together.

    The four gaps are that of the means, and those of the shares of runs below each quartile.
    """
    n, shares = len(estimates), np.array([0.25, 0.5, 0.75])
    # The table's rounding hides small variances, so the larger of the two is taken for both.
    variance = max(float(np.var(estimates)), paper[1] - 0.00005 - paper[0] ** 2, 1e-300)
    below = (estimates[:, None] < paper[3:6]).mean(axis=0)
    gaps = np.append(below - shares, estimates.mean() - paper[0])
    variances = np.append(shares * (1 - shares), variance) * (1 / n + 1 / PAPER_RUNS)
    return float(np.max(np.abs(gaps) / np.sqrt(variances)))


def report(results: Results) -> str:
    rows = []
    for (algorithm, problem), paper in TABLE_1.items():
        readings = [x for x in (algorithm, algorithm + OTHER_READING) if (x, problem) in results]
        if readings:
            rows.append([problem, f"{algorithm}, paper", PAPER_RUNS, *_figures(paper), ""])
        for name in readings:
            estimates = results[name, problem][:, -1, 0]
            quantiles = np.quantile(estimates, [0, 0.25, 0.5, 0.75, 1])
            ours = _figures((estimates.mean(), np.mean(estimates**2), *quantiles))
            gap = largest_gap(estimates, paper)
            verdict = f"{gap:.1f}, {'agrees' if gap <= WIDEST_GAP else '**differs**'}"
            rows.append([problem, f"{name}, ours", len(estimates), *ours, verdict])
    table_1 = [table(["problem", "algorithm", "runs", *STATISTICS, "gap"], rows)] if rows else []
    return "\n\n".join([*table_1, diagnostics.final_table(results)])


def _figures(statistics: tuple[float, ...]) -> list[str]:
    return [f"{each:.4f}" for each in statistics]


def draw(results: Results, directory: Path) -> None:
    budgets = {name: problem.budget for name, problem in PROBLEMS.items()}
    diagnostics.draw(results, budgets, directory / "papers-2018.png")


EXPERIMENT = Experiment(
    algorithms=dict.fromkeys([*ALGORITHMS, GUIDED], tuple(PROBLEMS)),
    run=run,
    report=report,
    draw=draw,
    repetitions=PAPER_RUNS,
    guided_repetitions=5,
)
