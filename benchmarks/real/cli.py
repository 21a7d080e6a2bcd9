"""The command line."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import optuna

from benchmarks.real import runner, studies
from benchmarks.real.commands import add_commands, add_run_options, selected
from benchmarks.real.solvers import RESCORED
from benchmarks.real.suite import REAL
from benchmarks.real.tasks import SOURCES
from benchmarks.real.tasks.models import TUNINGS
from benchmarks.regret.execution import Run, execute


def main(argv: Sequence[str] | None = None) -> int:
    """Carry out a command, and return its exit status."""
    parser = ArgumentParser("python -m benchmarks.real")
    commands = parser.add_subparsers(required=True)
    add_commands(commands, REAL)

    rescore = commands.add_parser("rescore", help="score `recommend` on the peers' stored studies")
    rescore.set_defaults(command=_rescore)
    add_run_options(rescore, REAL)
    rescore.add_argument("--solvers", nargs="+", choices=RESCORED, default=list(RESCORED))
    rescore.add_argument("--trials", type=Path, default=REAL.results, metavar="DIR", help="to read")

    for name, command, tasks, summary in [
        ("sample", _sample, TUNINGS, "train the real models again"),
        ("emulate", _emulate, SOURCES, "fit the emulators again, which voids their stored results"),
    ]:
        remake = commands.add_parser(name, help=summary)
        remake.set_defaults(command=command)
        remake.add_argument(
            "--tasks", nargs="+", choices=tasks, default=list(tasks), metavar="NAME"
        )

    arguments = parser.parse_args(argv)
    return arguments.command(arguments)


def _rescore(arguments: Namespace) -> int:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    status = 0
    for peer in arguments.solvers:
        runs = [
            Run(RESCORED[peer], task, seed, budgets)
            for task in selected(REAL, arguments)
            for seed, table in list(studies.load(peer, task, arguments.trials).items())[
                : arguments.seeds
            ]
            if (budgets := tuple(n for n in sorted(arguments.budgets) if n <= table.shape[1]))
        ]
        perform = partial(runner.rescore, peer, arguments.trials)
        status |= execute(perform, runs, arguments.results, arguments.jobs)
    return status


def _sample(arguments: Namespace) -> int:
    from benchmarks.real.tasks.sampling import sample

    for name in arguments.tasks:
        sample(name)
        print(f"{name}: sampled", flush=True)
    return 0


def _emulate(arguments: Namespace) -> int:
    from benchmarks.real.tasks.fitting import emulate

    for name in arguments.tasks:
        task = emulate(SOURCES[name], SOURCES[name].measurements(name))
        task.save(name)
        print(f"{name}: {type(task.regressor).__name__}, R² {task.explained:.2f}", flush=True)
    return 0
