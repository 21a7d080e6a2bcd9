"""The command line."""

from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from benchmarks.constrained.tasks import TASKS, make
from benchmarks.real.commands import add_commands
from benchmarks.real.solvers import OURS
from benchmarks.real.suite import Suite

CONSTRAINED = Suite(
    "Measured constraints",
    TASKS,
    make,
    solvers=(OURS, "optuna-tpe", "optuna-gp"),
    results=Path(__file__).with_name("results"),
    budgets=(50, 200),
    is_constrained=True,
)


def main(argv: Sequence[str] | None = None) -> int:
    """Carry out a command, and return its exit status."""
    parser = ArgumentParser("python -m benchmarks.constrained")
    add_commands(parser.add_subparsers(required=True), CONSTRAINED)
    arguments = parser.parse_args(argv)
    return arguments.command(arguments)
