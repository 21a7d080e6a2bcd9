"""What `error=`, `block=` and `fixed=` gain against ignoring them, and what `among=` costs.

``python -m benchmarks.campaigns`` prints regrets: the median over seeds, and then the geometric
mean over problems.
"""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from benchmarks.regret import problems
from benchmarks.regret.problems.problem import Problem
from sosa_plugins import SingleObservationOptimizer

BUDGETS, BATCH, FLOOR = (30, 100, 300), 5, 1e-4
FORMULAS = ("ellipsoid5", "goldstein2", "skewed6", "well4")
SIMULATIONS = ("SAN-1", "SSCONT-1", "PARAMESTI-1")
# As shares of the way from the minimum to the median.
ERRORS, OFFSET = (0.02, 1.0), 0.5
CONTEXTS = (0.1, 0.3, 0.5, 0.7, 0.9)

Runner = Callable[[Problem, int, bool], Iterator[float]]
# From a batch and its first number, to the values and what else could be told of them.
Evaluate = Callable[[list, int], tuple[Any, dict]]


def _regrets(problem: Problem, seed: int, evaluate: Evaluate, is_told: bool) -> Iterator[float]:
    optimizer = SingleObservationOptimizer(problem.space, seed=seed)
    for budget in BUDGETS:
        while (first := optimizer.n_told) < budget:
            values, details = evaluate(points := optimizer.ask(BATCH), first)
            optimizer.tell(points, values, **details if is_told else {})
        yield problem.regret(optimizer.recommend().x)


def with_errors(problem: Problem, seed: int, is_told: bool) -> Iterator[float]:
    """Each result has normal noise of a log-uniform size."""
    rng, span = np.random.default_rng([seed, 1]), problem.median - problem.minimum

    def evaluate(points: list, first: int) -> tuple[Any, dict]:
        errors = span * np.exp(rng.uniform(*np.log(ERRORS), BATCH))
        return rng.normal([problem.true_value(x) for x in points], errors), {"error": errors}

    return _regrets(problem, seed, evaluate, is_told)


def with_offsets(problem: Problem, seed: int, is_told: bool) -> Iterator[float]:
    """Each batch is shifted by a normal offset."""
    rng, span = np.random.default_rng([seed, 1]), problem.median - problem.minimum

    def evaluate(points: list, first: int) -> tuple[Any, dict]:
        offset = rng.normal(0, OFFSET * span)
        return [problem.observe(x, rng) + offset for x in points], {"block": first}

    return _regrets(problem, seed, evaluate, is_told)


def with_seeds(problem: Problem, seed: int, is_told: bool) -> Iterator[float]:
    """Each batch is simulated on common random numbers if that is told, and else on fresh ones."""

    def evaluate(points: list, first: int) -> tuple[Any, dict]:
        numbers = [first] * BATCH if is_told else range(first, first + BATCH)
        streams = (np.random.default_rng([seed, 1, number]) for number in numbers)
        return list(map(problem.observe, points, streams)), {"block": first}

    return _regrets(problem, seed, evaluate, is_told)


def with_a_context(problem: Problem, seed: int, is_told: bool) -> Iterator[float]:
    """The last parameter is drawn for each batch. To ignore it is to leave it out of the space."""
    *chosen, name = problem.space
    space = problem.space if is_told else {each: problem.space[each] for each in chosen}
    optimizer, rng = SingleObservationOptimizer(space, seed=seed), np.random.default_rng([seed, 1])
    low, high = problem.space[name].low, problem.space[name].high
    contexts = [{name: low + share * (high - low)} for share in CONTEXTS]
    least = [_least_regret(problem, chosen, each) for each in contexts]
    for budget in BUDGETS:
        while optimizer.n_told < budget:
            context = {name: rng.uniform(low, high)}
            points = optimizer.ask(BATCH, fixed=context if is_told else None)
            optimizer.tell(points, [problem.observe(x | context, rng) for x in points])
        answers = [optimizer.recommend(fixed=c if is_told else None).x | c for c in contexts]
        yield np.mean(list(map(problem.regret, answers))) - np.mean(least)


def _least_regret(problem: Problem, names: list[str], context: dict[str, float]) -> float:
    def regret(x: np.ndarray) -> float:
        return problem.regret(dict(zip(names, x, strict=True)) | context)

    bounds = [(problem.space[name].low, problem.space[name].high) for name in names]
    start = optimize.direct(regret, bounds, maxfun=500).x
    return optimize.minimize(regret, start, bounds=bounds).fun


def compare(label: str, names: Sequence[str], run: Runner, seeds: int) -> str:
    scores = []
    for is_told in False, True:
        regrets = [
            [list(run(problems.make(name, seed), seed, is_told)) for seed in range(seeds)]
            for name in names
        ]
        scores.append(stats.gmean(np.maximum(np.median(regrets, axis=1), FLOOR)))
    cells = [
        f"{before:.2g} to {after:.2g} ({before / after:.1f})"
        for before, after in zip(*scores, strict=True)
    ]
    return f"| {label} | {' | '.join(cells)} |"


def catalogue_seconds(n_results: int, n_rows: int = 100_000, d: int = 6) -> tuple[float, float]:
    """The CPU time of an ask in the whole space, and of one among the rows of a DataFrame."""
    rng, names = np.random.default_rng(0), [f"x{i}" for i in range(d)]
    optimizer = SingleObservationOptimizer(dict.fromkeys(names, (0, 1)), seed=0)
    table, times = pd.DataFrame(rng.random((n_rows, d)), columns=names), []
    told = table[:n_results]
    optimizer.tell(told, rng.normal(((told - 0.3) ** 2).sum(axis=1), 0.1))
    for among in None, table:
        start = time.process_time()
        for _ in range(10):
            optimizer.ask(among=among)
        times.append((time.process_time() - start) / 10)
    return times[0], times[1]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.campaigns", description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = parser.parse_args(argv).seeds
    print(
        f"| from ignoring to using it (gain) | {' | '.join(map(str, BUDGETS))} |\n|---|--:|--:|--:|"
    )
    for label, run in (
        ("`error=`", with_errors),
        ("`block=`", with_offsets),
        ("`fixed=`", with_a_context),
    ):
        print(compare(label, FORMULAS, run, seeds), flush=True)
    for name in SIMULATIONS:
        print(compare(f"shared seeds, {name}", [name], with_seeds, 2 * seeds), flush=True)
    for n in 20, 2000:
        plain, among = catalogue_seconds(n)
        print(f"At {n} results an ask takes {plain:.3f} s, and among 100,000 rows {among:.3f} s.")


if __name__ == "__main__":
    main()
