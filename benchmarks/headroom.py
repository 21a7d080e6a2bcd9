"""How often `headroom` holds: at fixed sizes, and at the moment that it stops a run.

``python -m benchmarks.headroom`` runs the held-out test functions and real tasks through Optuna.
"""

import argparse
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import optuna

from benchmarks.real import tasks
from benchmarks.regret import problems
from sosa_optuna import SOSASampler, recommend
from sosa_plugins import SingleObservationOptimizer

CHECKS = (12, 18, 25, 35, 50, 70, 100, 140, 200)
SHOWN = (25, 50, 100, 200)
# As shares of the way from the minimum to the median of the space.
TOLERANCES = (1.0, 0.3, 0.1)


def _scored(problem: Any, x: Any, headroom: float) -> tuple[float, float]:
    return problem.regret(x), headroom / (problem.median - problem.minimum)


def _real(name: str, seed: int) -> Iterator[tuple[float, float]]:
    task, rng = tasks.make(name), np.random.default_rng([seed, 1])
    study = optuna.create_study(sampler=SOSASampler(seed=seed))
    for n in CHECKS:
        study.optimize(lambda trial: task.observe(task.suggest(trial), rng), n - len(study.trials))
        answer = recommend(study)
        yield _scored(task, answer.params, answer.headroom)


def _formula(name: str, seed: int) -> Iterator[tuple[float, float]]:
    problem, rng = problems.make(name, seed), np.random.default_rng([seed, 1])
    optimizer = SingleObservationOptimizer(problem.space, seed=seed)
    for n in CHECKS:
        while optimizer.n_told < n:
            x = optimizer.ask()
            optimizer.tell(x, problem.observe(x, rng))
        answer = optimizer.recommend()
        yield _scored(problem, answer.x, answer.headroom)


def report(runs: Sequence[Sequence[tuple[float, float]]]) -> str:
    """A table, from each run's regret and headroom at each of the checks."""
    regrets, bounds = np.moveaxis(np.array(runs), -1, 0)
    held = regrets <= bounds
    rows = ["| when | runs | held | median headroom |", "|---|--:|--:|--:|"]
    moments = {f"at {n}": np.full(len(runs), CHECKS.index(n)) for n in SHOWN}
    for tolerance in TOLERANCES:
        is_within = bounds <= tolerance
        first = np.where(is_within.any(axis=1), is_within.argmax(axis=1), -1)
        moments[f"on first falling to {tolerance}"] = first
    for label, checks in moments.items():
        at = np.flatnonzero(checks >= 0), checks[checks >= 0]
        if len(at[0]):
            rows.append(
                f"| {label} | {len(at[0])} | {held[at].mean():.0%} | {np.median(bounds[at]):.2f} |"
            )
    return "\n".join(rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.headroom", description=__doc__)
    parser.add_argument("--split", choices=["development", "held-out"], default="held-out")
    parser.add_argument("--seeds", type=int, default=4)
    arguments = parser.parse_args(argv)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    real = [name for name, task in tasks.TASKS.items() if task.split == arguments.split]
    runs = [(_real, name) for name in real]
    runs += [(_formula, name) for name in problems.names(arguments.split)]
    print(
        report([list(solve(name, seed)) for solve, name in runs for seed in range(arguments.seeds)])
    )


if __name__ == "__main__":
    main()
