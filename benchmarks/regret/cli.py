"""The command line."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

from benchmarks.regret import runner, store
from benchmarks.regret.execution import Run, execute
from benchmarks.regret.problems import MODELS, PROBLEMS, SPLITS, names
from benchmarks.regret.problems.applied import REFERENCES, measure_reference
from benchmarks.regret.solvers import BUDGETS, SOLVERS


def main(argv: Sequence[str] | None = None) -> int:
    """Carry out a command, and return its exit status."""
    arguments = _parser().parse_args(argv)
    return arguments.command(arguments)


def _run(arguments: argparse.Namespace) -> int:
    problems = arguments.problems or names(arguments.split)
    runs: list[Run] = []
    for name in arguments.solvers:
        budgets = [n for n in arguments.budgets if arguments.uncapped or n <= SOLVERS[name].largest]
        if not budgets:
            print(f"{name} stops at {SOLVERS[name].largest} evaluations without --uncapped")
        done = {} if arguments.rerun else store.load(arguments.results, name)
        runs += runner.plan(name, problems, arguments.seeds, budgets, done)
    return execute(runner.perform, runs, arguments.results, arguments.jobs)


def _report(arguments: argparse.Namespace) -> int:
    from benchmarks.regret.report import report
    from benchmarks.regret.scores import Scores

    problems = arguments.problems or names(arguments.split)
    scores = Scores(arguments.results, arguments.seeds)
    print(report(scores, problems, sorted(arguments.budgets)))
    if arguments.plot:
        from benchmarks.regret.plot import plot

        plot(scores, problems, sorted(arguments.budgets), arguments.plot)
    return 0


def _references(arguments: argparse.Namespace) -> int:
    references = {name: measure_reference(load()) for name, (_, load) in MODELS.items()}
    REFERENCES.write_text(json.dumps(references, indent=2) + "\n")
    return 0


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.regret")
    commands = parser.add_subparsers(required=True)
    run = commands.add_parser("run", help="make the runs that have no stored result")
    report = commands.add_parser("report", help="print the results as Markdown")
    references = commands.add_parser("references", help="measure the applied problems' optima")
    run.set_defaults(command=_run)
    report.set_defaults(command=_report)
    references.set_defaults(command=_references)

    for command in (run, report):
        add = command.add_argument
        add("--split", choices=[*SPLITS, "all"], default=SPLITS[0], help="default: %(default)s")
        add("--problems", nargs="+", choices=PROBLEMS, metavar="NAME", help="instead of a split")
        add("--seeds", type=positive, default=7, help="how many; default: %(default)s")
        add("--budgets", nargs="+", type=positive, default=BUDGETS, help="default: %(default)s")

    add = run.add_argument
    add("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS), help="default: all")
    add("--uncapped", action="store_true", help="let slow peers run at the large budgets too")
    add("--rerun", action="store_true", help="replace stored results")
    add("--jobs", type=positive, default=1, help="processes, each with one thread")
    add("--results", type=Path, default=store.RESULTS, metavar="DIR")

    add = report.add_argument
    add("--plot", type=Path, metavar="PNG", help="also draw the regret curves")
    add(
        "--results",
        nargs="+",
        type=Path,
        default=[store.RESULTS],
        metavar="DIR",
        help="each solver is read from the last directory that has it",
    )
    return parser
