"""Linz, Zabinsky, Kiatsupaibul and Smith (2017): shrinking balls against replications."""

import itertools
import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from benchmarks.papers import functions
from benchmarks.papers.experiment import (
    GUIDED,
    Experiment,
    Results,
    mean_and_error,
    noise_source,
    table,
)
from sosa_plugins import Integer, SingleObservationOptimizer
from sosa_plugins._utils.checks import Array
from sosa_plugins.methods import CMAES, PSO, Annealing, Particles

# The paper's tables judge its runs of 5,000 evaluations at their halfway point.
BUDGET, REPLICATIONS = 2500, 20
SHRINKAGE = math.log(2) / math.log(5000)  # the radius goes from 1 to 0.5
# Shrinking balls win a setting if their mean true value is lower by more than this share.
CLEAR_WIN = 0.05

FUNCTIONS = {
    "Ackley": (functions.ackley, -30, 30),
    "Griewank": (functions.griewank, -600, 600),
    "Rastrigin": (functions.rastrigin, -5.12, 5.12),
    "Rosenbrock": (functions.rosenbrock, -2, 2),
    "Sinusoidal (shifted)": (lambda x: functions.sinusoidal(np.radians(x)), 0, 180),
    "Sinusoidal (centered)": (lambda x: functions.sinusoidal(np.radians(x), 0), 0, 180),
}
METHODS = {
    "SAPHR": Annealing(temperature=500),
    "IPAPHR": Particles(temperature=500, population=100),
    "PSO": PSO(inertia=0.7, own_pull=2, swarm_pull=2),
    "CMAES": CMAES(),
}
RIVALS = [*(f"{name}-mr" for name in METHODS), "CMAES-nh"]
ALGORITHMS = [*(f"{name}-{kind}" for name in METHODS for kind in ("sb", "mr")), "CMAES-nh"]


class Setting(NamedTuple):
    function: str
    d: int
    integer: int  # percent of the dimensions
    noise: int  # percent of the value


SETTINGS = {
    "/".join(map(str, each)): Setting(*each)
    for each in itertools.product(FUNCTIONS, (10, 20), (0, 50, 100), (10, 20))
}
FIGURE_1 = [f"{function}/10/0/10" for function in FUNCTIONS]

# Tables 2 to 5: the percentage of settings won against each of the rivals.
PAPER = {
    ("function", "Ackley"): (50, 42, 58, 67, 33),
    ("function", "Griewank"): (83, 83, 100, 100, 25),
    ("function", "Rastrigin"): (58, 58, 83, 67, 8),
    ("function", "Rosenbrock"): (100, 100, 100, 100, 8),
    ("function", "Sinusoidal (shifted)"): (17, 0, 25, 58, 25),
    ("function", "Sinusoidal (centered)"): (33, 25, 0, 0, 0),
    ("noise", 10): (81, 72, 75, 83, 19),
    ("noise", 20): (33, 31, 47, 47, 14),
    ("d", 10): (67, 61, 69, 69, 17),
    ("d", 20): (47, 42, 53, 61, 17),
    ("integer", 0): (54, 46, 58, 63, 8),
    ("integer", 50): (54, 50, 63, 67, 17),
    ("integer", 100): (63, 58, 63, 67, 25),
}
LABELS = {
    "function": (2, "{}"),
    "noise": (3, "{}% noise"),
    "d": (4, "{} dimensions"),
    "integer": (5, "{}% integer"),
}


def run(algorithm: str, name: str, seed: int, quick: bool) -> float:
    """The true value of the answer."""
    setting, rng, budget = SETTINGS[name], noise_source(seed), REPLICATIONS if quick else BUDGET
    function, low, high = FUNCTIONS[setting.function]
    n_integers = setting.d * setting.integer // 100
    family, _, kind = algorithm.partition("-")
    replications = REPLICATIONS if kind == "mr" else 1

    def observe(x: Any) -> float:
        # Equation 3. The mean of normal draws is itself one normal draw.
        error = setting.noise / 100 * rng.standard_normal() / math.sqrt(replications)
        return function(np.asarray(x, dtype=float)) * (1 + error)

    if kind == "nh":

        def decode(unit: Array) -> Array:
            x = low + (high - low) * unit
            x[:n_integers] = np.rint(x[:n_integers])
            return x

        return function(
            decode(noise_handling(lambda u: observe(decode(u)), setting.d, budget, seed))
        )
    settings: dict[str, Any] = {}
    if kind == "sb":
        method = replace(METHODS[family], shrinkage=SHRINKAGE)
        settings = {"method": method, "radius": 1 / (high - low)}
    elif kind == "mr":
        settings = {"method": replace(METHODS[family], averaging=False)}
    space = [Integer(int(low), int(high))] * n_integers + [(low, high)] * (setting.d - n_integers)
    optimizer = SingleObservationOptimizer(space, seed=seed, **settings)
    for _ in range(budget // replications):
        x = optimizer.ask()
        optimizer.tell(x, observe(x))
    answer = optimizer.recommend("surface" if algorithm == GUIDED else "slowed")
    return function(np.asarray(answer.x, dtype=float))


def noise_handling(observe: Callable[[Array], float], d: int, budget: int, seed: int) -> Array:
    """Hansen's CMA-ES with its own noise handler, on the unit cube: its final mean."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its plotting extras
        import cma

    # The library draws from NumPy's global generator, and takes a seed of 0 for none.
    options = {"bounds": [0, 1], "seed": seed + 1, "verbose": -9}
    start = np.random.default_rng(seed).random(d)
    strategy = cma.CMAEvolutionStrategy(start, METHODS["CMAES"].sigma, options)
    handler, spent = cma.NoiseHandler(d), 0
    # The handler observes up to three points of a generation again.
    while spent + strategy.popsize + 3 <= budget:
        points = strategy.ask()
        values = [observe(point) for point in points]
        strategy.tell(points, values)
        strategy.sigma *= handler(points, values, observe, strategy.ask)
        spent += len(points) + handler.evaluations_just_done
    return np.array(strategy.result.xfavorite)


def wins(results: Results, rival: str, name: str) -> bool:
    """Whether the same optimizer with shrinking balls clearly beats `rival` on a setting."""
    ours, theirs = results[rival[:-2] + "sb", name], results[rival, name]
    return bool(ours.mean() < (1 - CLEAR_WIN) * theirs.mean())


def report(results: Results) -> str:
    algorithms, names = (list(dict.fromkeys(each)) for each in zip(*results, strict=True))
    tables = []
    if set(ALGORITHMS) <= set(algorithms):
        won, rows = np.array([[wins(results, x, name) for x in RIVALS] for name in names]), []
        for (field, level), paper in PAPER.items():
            chosen = [getattr(SETTINGS[name], field) == level for name in names]
            shares = zip(100 * won[chosen].mean(axis=0), paper, strict=True)
            number, label = LABELS[field]
            rows.append([number, label.format(level), *(f"{a:.0f} ({b})" for a, b in shares)])
        tables.append(table(["table", "settings", *RIVALS], rows))
    rows = []
    for algorithm in algorithms:
        runs = [results[algorithm, name] for name in FIGURE_1]
        rows.append([algorithm, len(runs[0]), *map(mean_and_error, runs)])
    return "\n\n".join([*tables, table(["algorithm", "runs", *FUNCTIONS], rows)])


EXPERIMENT = Experiment(
    algorithms={**dict.fromkeys(ALGORITHMS, tuple(SETTINGS)), GUIDED: FIGURE_1},
    run=run,
    report=report,
    repetitions=1,
    guided_repetitions=3,
    quick_problems=[*FIGURE_1, "Ackley/20/50/20", "Rastrigin/10/100/20"],
)
