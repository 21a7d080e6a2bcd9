"""Make many runs and store their rows, for this benchmark and for those built on it."""

import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from importlib.metadata import version
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

from benchmarks.regret import store


class Run(NamedTuple):
    """One solver on one instance, giving an answer at each of some rising budgets."""

    solver: str
    problem: str
    seed: int
    budgets: tuple[int, ...]


Perform = Callable[[Run], Iterable[store.Row]]


def execute(perform: Perform, runs: Sequence[Run], directory: Path, jobs: int = 1) -> int:
    """Make the runs, saving each as it ends, and give an exit status."""
    failures = 0
    for number, (run, rows) in enumerate(_attempt_all(perform, runs, jobs), 1):
        if rows:
            store.save(directory, run.solver, rows)
        failures += not rows
        # No regret in the log: it would give away the held-out problems.
        outcome = "done" if rows else "FAILED"
        label = f"{run.solver} {run.problem} seed {run.seed} to {run.budgets[-1]}"
        print(f"[{number}/{len(runs)}] {label}: {outcome}", flush=True)
    print(f"{len(runs) - failures} runs made, {failures} failed")
    return int(failures > 0)


@contextmanager
def peers_silenced(packages: Sequence[str]) -> Iterator[None]:
    """Hide the warnings of a solver that comes from other packages: they are not ours to act on."""
    with warnings.catch_warnings():
        if packages:
            warnings.simplefilter("ignore")
        yield


@cache
def versions(packages: tuple[str, ...]) -> str:
    return " ".join(f"{package}={version(package)}" for package in (*packages, "numpy", "scipy"))


def _attempt_all(
    perform: Perform, runs: Sequence[Run], jobs: int
) -> Iterator[tuple[Run, list[store.Row]]]:
    attempt = partial(_attempt, perform)
    if jobs == 1:
        yield from map(attempt, runs)
    else:
        with Pool(jobs) as pool:
            yield from pool.imap_unordered(attempt, runs)


def _attempt(perform: Perform, run: Run) -> tuple[Run, list[store.Row]]:
    """Let one failed run cost only itself. It stays missing, and the report shows the gap."""
    try:
        return run, list(perform(run))
    except Exception:
        traceback.print_exc()
        return run, []
