"""Fan and Hu (2016): SOPS, SOP and SPSA on four functions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.papers import functions
from benchmarks.papers.experiment import (
    GUIDED,
    Experiment,
    Results,
    mean_and_error,
    noise_source,
    save_picture,
    table,
)
from sosa_plugins import SingleObservationOptimizer
from sosa_plugins._utils.checks import Array
from sosa_plugins.methods import SOPS, Search

BUDGET, N_CHECKPOINTS, DELTA = 1000, 20, 0.1
Objective = Callable[[Array], float]


class Problem(NamedTuple):
    function: Objective
    d: int
    low: float
    high: float
    noise: float  # its standard deviation
    radius: float  # Table 1
    gain: float  # Table 2: SPSA's step is gain / (k + delay)
    delay: float


PROBLEMS = {
    "Goldstein-Price": Problem(functions.goldstein_price, 2, -3, 3, 10, 0.2, 1, 5000),
    "Schwefel": Problem(functions.schwefel, 10, -200, 250, 10, 20, 10, 1),
    "Rastrigin": Problem(functions.rastrigin, 10, -5.12, 5.12, 5, 0.4, 1, 1000),
    "Trigonometric": Problem(functions.trigonometric, 10, -2, 3, 5, 1, 1, 1000),
}
VARIANTS = {
    "SOPS": {"neighbours": 0},
    "SOP": {"neighbours": 0, "surrogate": False},
    "SOPS, 100 neighbours": {"neighbours": 100},
    "SOP, 100 neighbours": {"neighbours": 100, "surrogate": False},
}


@dataclass
class Watched:
    """A promising region search that shows its centre, which is the paper's answer."""

    method: SOPS
    centre: Array | None = None

    def propose(self, search: Search) -> Array:
        point = self.method.propose(search)
        self.centre = search.memory["cell"]["centre"] if "cell" in search.memory else point
        return point


def run(algorithm: str, name: str, seed: int, quick: bool) -> Array:
    """The true value of the answer at each checkpoint; for `guided`, at the last alone."""
    problem, rng = PROBLEMS[name], noise_source(seed)
    budget = 2 * N_CHECKPOINTS if quick else BUDGET

    def observe(x: Array) -> float:
        return problem.function(x) + problem.noise * rng.standard_normal()

    if algorithm == GUIDED:
        optimizer = SingleObservationOptimizer([(problem.low, problem.high)] * problem.d, seed=seed)
        for _ in range(budget):
            x = optimizer.ask()
            optimizer.tell(x, observe(x))
        return np.array([problem.function(optimizer.recommend().x)])
    if algorithm == "SPSA":
        answers = spsa(problem, observe, np.random.default_rng(seed))
    else:
        answers = _promising(algorithm, problem, observe, seed)
    stride = budget // N_CHECKPOINTS
    return np.array([problem.function(x) for x in islice(answers, stride - 1, budget, stride)])


def _promising(algorithm: str, problem: Problem, observe: Objective, seed: int) -> Iterator[Array]:
    """The answer after each evaluation."""
    side = problem.high - problem.low
    watched = Watched(SOPS(margin=DELTA / side, baseline=0, **VARIANTS[algorithm]))
    # Iteration k ends near evaluation n = (2/3) k^1.5, so a k^(-1/2d) = a (1.5 n)^(-1/3d).
    optimizer = SingleObservationOptimizer(
        [(problem.low, problem.high)] * problem.d,
        method=watched,
        radius=problem.radius / side * 1.5 ** (-1 / (3 * problem.d)),
        gamma=2 / 3,
        slowing=0.6,
        seed=seed,
    )
    x = optimizer.ask()
    while True:
        optimizer.tell(x, observe(x))
        x = optimizer.ask()
        yield problem.low + side * watched.centre


def spsa(problem: Problem, observe: Objective, rng: np.random.Generator) -> Iterator[Array]:
    """Spall's simultaneous perturbation, kept in the box: the iterate after each evaluation."""
    x = rng.uniform(problem.low, problem.high, problem.d)
    for k in count(1):
        offset = np.where(rng.random(problem.d) < 0.5, -1, 1) / (k + 50_000) ** 0.25
        ahead = observe(np.clip(x + offset, problem.low, problem.high))
        yield x
        behind = observe(np.clip(x - offset, problem.low, problem.high))
        gradient = (ahead - behind) / (2 * offset)
        x = np.clip(x - problem.gain / (k + problem.delay) * gradient, problem.low, problem.high)
        yield x


def report(results: Results) -> str:
    rows = []
    for algorithm in dict.fromkeys(algorithm for algorithm, _ in results):
        runs = [results[algorithm, problem][:, -1] for problem in PROBLEMS]
        rows.append([algorithm, len(runs[0]), *map(mean_and_error, runs)])
    return table(["algorithm", "runs", *PROBLEMS], rows)


def draw(results: Results, directory: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 3.3), layout="constrained")
    panels = dict(zip(PROBLEMS, figure.subplots(1, len(PROBLEMS)), strict=True))
    for (algorithm, problem), runs in results.items():
        stages = np.linspace(0, BUDGET, runs.shape[1] + 1)[1:]
        panels[problem].plot(stages, runs.mean(axis=0), ".-", markersize=3, label=algorithm)
        panels[problem].set(title=problem, xlabel="evaluations")
    panels["Goldstein-Price"].set(yscale="log", ylabel="mean true value")
    save_picture(figure, directory / "papers-2016.png")


EXPERIMENT = Experiment(
    algorithms=dict.fromkeys([*VARIANTS, "SPSA", GUIDED], tuple(PROBLEMS)),
    run=run,
    report=report,
    draw=draw,
    repetitions=30,
    guided_repetitions=8,
)
