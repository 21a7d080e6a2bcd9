"""Work out which runs are missing, and make and score one."""

from collections.abc import Iterator, Sequence
from itertools import product

from benchmarks.regret import store
from benchmarks.regret.execution import Run, peers_silenced, versions
from benchmarks.regret.problems import PROBLEMS, Problem, make
from benchmarks.regret.solvers import SOLVERS
from benchmarks.regret.solvers.objective import Answer, Objective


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
    packages, granted = SOLVERS[run.solver].packages, 0
    for budget in run.budgets:
        objective.remaining += budget - granted
        granted = budget
        with peers_silenced(packages):
            scores = _score(problem, next(answers))
        yield store.Row(run.problem, run.seed, budget, versions(packages), *scores)


def _score(problem: Problem, answer: Answer) -> tuple[float | None, ...]:
    scores = problem.regret(answer.params), problem.true_value(answer.params)
    if answer.interval is None or answer.raw_best is None:
        return scores
    raw_regret = problem.regret(answer.raw_best)
    return *scores, raw_regret, answer.estimate, *answer.interval, problem.noise_sd(answer.params)
