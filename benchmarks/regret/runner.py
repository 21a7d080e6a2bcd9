"""Work out which runs are missing, make them and score their answers."""

import traceback
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.metadata import version
from itertools import product
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

from benchmarks.regret import store
from benchmarks.regret.problems import PROBLEMS, Problem, make
from benchmarks.regret.solvers import SOLVERS
from benchmarks.regret.solvers.objective import Answer, Objective


class Run(NamedTuple):
    """One solver on one instance, giving an answer at each of some rising budgets."""

    solver: str
    problem: str
    seed: int
    budgets: tuple[int, ...]


def plan(
    name: str, problems: Sequence[str], seeds: int, budgets: Sequence[int], done: store.Rows
) -> Iterator[Run]:
    """List the runs that a solver needs in order to have an answer at each budget."""
    solver = SOLVERS[name]
    if solver.checkpoints and budgets:
        passed = (budget for budget in solver.checkpoints if budget < max(budgets))
        schedules = [tuple(sorted({*budgets, *passed}))]
    else:
        schedules = [(budget,) for budget in budgets]
    for problem, schedule, seed in product(problems, schedules, range(seeds)):
        if problem in solver.problems and any((problem, seed, n) not in done for n in schedule):
            yield Run(name, problem, seed, schedule)


def perform(run: Run) -> Iterator[store.Row]:
    """Make one run. Every solver meets the same instance for the same seed."""
    problem = make(run.problem, run.seed)
    objective = Objective(problem, PROBLEMS[run.problem].group != "noise-free", run.seed)
    answers = SOLVERS[run.solver].solve(objective, run.seed)
    granted = 0
    for budget in run.budgets:
        objective.remaining += budget - granted
        granted = budget
        scores = _score(problem, next(answers))
        yield store.Row(run.problem, run.seed, budget, _versions(run.solver), *scores)


def execute(runs: Sequence[Run], directory: Path, jobs: int = 1) -> int:
    """Make the runs, saving each as it ends, and count those that failed."""
    failures = 0
    for number, (run, rows) in enumerate(_attempt_all(runs, jobs), 1):
        if rows:
            store.save(directory, run.solver, rows)
        failures += not rows
        # No regret in the log: it would give away the held-out problems.
        outcome = "done" if rows else "FAILED"
        label = f"{run.solver} {run.problem} seed {run.seed} to {run.budgets[-1]}"
        print(f"[{number}/{len(runs)}] {label}: {outcome}", flush=True)
    return failures


def _attempt_all(runs: Sequence[Run], jobs: int) -> Iterator[tuple[Run, list[store.Row]]]:
    if jobs == 1:
        yield from map(_attempt, runs)
    else:
        with Pool(jobs) as pool:
            yield from pool.imap_unordered(_attempt, runs)


def _attempt(run: Run) -> tuple[Run, list[store.Row]]:
    """Let one failed run cost only itself. It stays missing, and the report shows the gap."""
    try:
        with warnings.catch_warnings():
            if SOLVERS[run.solver].packages:  # The peers' warnings are not ours to act on.
                warnings.simplefilter("ignore")
            return run, list(perform(run))
    except Exception:
        traceback.print_exc()
        return run, []


def _score(problem: Problem, answer: Answer) -> tuple[float | None, ...]:
    scores = problem.regret(answer.params), problem.true_value(answer.params)
    if answer.interval is None or answer.raw_best is None:
        return scores
    raw_regret = problem.regret(answer.raw_best)
    return *scores, raw_regret, answer.estimate, *answer.interval, problem.noise_sd(answer.params)


@cache
def _versions(solver: str) -> str:
    packages = (*SOLVERS[solver].packages, "numpy", "scipy")
    return " ".join(f"{package}={version(package)}" for package in packages)
