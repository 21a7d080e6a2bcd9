"""CPU time per Optuna trial, in memory, with an objective that costs next to nothing.

``python -m benchmarks.optuna_speed peers`` compares SOSASampler with TPE and RandomSampler.
``python -m benchmarks.optuna_speed growth`` compares a long study with a short one.
``python -m benchmarks.optuna_speed short`` compares it with TPE and GPSampler over 200 trials.
"""

import argparse
import time
from collections.abc import Sequence

import numpy as np
import optuna
from optuna.samplers import BaseSampler, GPSampler, RandomSampler, TPESampler

from sosa_optuna import SOSASampler

# The samplers take turns of this many trials, so that the machine's load falls on all alike.
TURN = 100


class Run:
    """A study of a noisy bowl, with the CPU seconds of each trial."""

    def __init__(self, sampler: BaseSampler, n_parameters: int, every: int = 1) -> None:
        self.sampler, self.every, self.filler = sampler, every, RandomSampler(seed=1)
        self.study = optuna.create_study(sampler=sampler)
        self.rng = np.random.default_rng(0)
        self.optimum = {f"x{i}": self.rng.uniform(-0.6, 0.6) for i in range(n_parameters)}
        self.seconds: list[float] = []

    def objective(self, trial: optuna.Trial) -> float:
        gaps = [trial.suggest_float(name, -1, 1) - best for name, best in self.optimum.items()]
        return sum(gap * gap for gap in gaps) + self.rng.normal(0, 0.3)

    def advance(self, n_trials: int) -> None:
        """Run more trials. The sampler gets one in `every`; random ones fill in, untimed."""
        for _ in range(n_trials):
            is_timed = len(self.seconds) % self.every == self.every // 2
            self.study.sampler = self.sampler if is_timed else self.filler
            start = time.process_time()
            self.study.optimize(self.objective, n_trials=1)
            self.seconds.append(time.process_time() - start if is_timed else np.nan)

    def milliseconds(self, start: int = 0, stop: int | None = None) -> float:
        return 1000 * float(np.nanmean(self.seconds[start:stop]))


def take_turns(runs: Sequence[Run], n_trials: int, turn: int = TURN) -> None:
    for done in range(0, n_trials, turn):
        for run in runs:
            run.advance(min(turn, n_trials - done))


def peers(n_trials: int, n_parameters: int, tpe_every: int) -> list[str]:
    runs = {
        "RandomSampler": Run(RandomSampler(seed=0), n_parameters),
        "SOSASampler": Run(SOSASampler(seed=0), n_parameters),
        "TPESampler": Run(TPESampler(seed=0), n_parameters, tpe_every),
    }
    take_turns(list(runs.values()), n_trials)
    times = {name: run.milliseconds() for name, run in runs.items()}
    random, ours = times["RandomSampler"], times["SOSASampler"]
    return [
        f"| {n_trials:,} trials | ms a trial | times RandomSampler | times SOSASampler |",
        "|---|--:|--:|--:|",
        *(
            f"| {name} | {each:.2f} | {each / random:.2f} | {each / ours:.2f} |"
            for name, each in times.items()
        ),
    ]


def short(n_trials: int, n_parameters: int) -> list[str]:
    samplers = SOSASampler, TPESampler, GPSampler
    for sampler in samplers:
        Run(sampler(seed=0), n_parameters).advance(12)  # Some import their packages on first use.
    runs = [Run(sampler(seed=0), n_parameters) for sampler in samplers]
    take_turns(runs, n_trials, turn=10)
    seconds = [sum(run.seconds) for run in runs]
    return [
        f"| {n_trials:,} trials | CPU seconds | SOSASampler's over these |",
        "|---|--:|--:|",
        *(
            f"| {sampler.__name__} | {each:.2f} | {seconds[0] / each:.3f} |"
            for sampler, each in zip(samplers, seconds, strict=True)
        ),
    ]


def growth(n_trials: int, n_parameters: int) -> list[str]:
    random, ours = Run(RandomSampler(seed=0), n_parameters), Run(SOSASampler(seed=0), n_parameters)
    take_turns([random, ours], 10 * n_trials)
    lines = [
        "| trials | RandomSampler, ms | SOSASampler, ms | difference, ms |",
        "|---|--:|--:|--:|",
    ]
    # No ratio of the differences is given, since either may be near zero or below it.
    for stop in (n_trials, 10 * n_trials):
        start = stop - stop // 4
        base, total = random.milliseconds(start, stop), ours.milliseconds(start, stop)
        lines.append(f"| {start:,} to {stop:,} | {base:.2f} | {total:.2f} | {total - base:+.2f} |")
    return lines


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", choices=["peers", "growth", "short"])
    parser.add_argument(
        "--trials", type=int, help="2,000, or 200 if short; growth runs ten times it"
    )
    parser.add_argument("--parameters", type=int, default=10)
    parser.add_argument("--tpe-every", type=int, default=3, help="time TPE on one trial in so many")
    options = parser.parse_args(arguments)
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    if options.figure == "peers":
        lines = peers(options.trials or 2000, options.parameters, options.tpe_every)
    elif options.figure == "short":
        lines = short(options.trials or 200, options.parameters)
    else:
        lines = growth(options.trials or 2000, options.parameters)
    print("\n".join(lines))


if __name__ == "__main__":
    main()
