"""What the experiments share: their shape, their stored runs, and their tables."""

import io
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sosa_plugins._utils.checks import Array

GUIDED = "guided"

# By algorithm and problem: an array with a row for each repetition.
Results = Mapping[tuple[str, str], Array]


@dataclass(frozen=True)
class Experiment:
    """One paper's experiment.

    Attributes
    ----------
    algorithms : dict
        Each algorithm's problems, `guided` included.
    run : callable
        From an algorithm, a problem, a seed and whether to be quick, to an array of measurements.
    report : callable
        From the results, to Markdown tables.
    draw : callable, optional
        Writes pictures of the results into a directory.
    repetitions, guided_repetitions : int
        The defaults, which the documentation uses.
    quick_problems : list of str, optional
        The problems that a quick run keeps to, if not all of them.
    """

    algorithms: Mapping[str, Sequence[str]]
    run: Callable[[str, str, int, bool], Any]
    report: Callable[[Results], str]
    repetitions: int
    guided_repetitions: int
    draw: Callable[[Results, Path], None] | None = None
    quick_problems: Sequence[str] = ()

    def plan(self, algorithms: Sequence[str], quick: bool) -> dict[tuple[str, str], int]:
        """The default number of runs of each algorithm on each of its problems."""
        cases = [(name, problem) for name in algorithms for problem in self.algorithms[name]]
        if quick:
            kept = self.quick_problems
            return {case: 1 for case in cases if not kept or case[1] in kept}
        usual = {
            x: self.guided_repetitions if x == GUIDED else self.repetitions for x in algorithms
        }
        return {case: usual[case[0]] for case in cases}


class Store:
    """Finished runs, one JSON line each, so that an experiment can be stopped and taken up."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        lines = path.read_text().splitlines() if path and path.exists() else []
        self.runs = {tuple(key): numbers for *key, numbers in map(json.loads, lines)}

    def add(self, key: tuple[str, str, int], measurements: Any) -> None:
        rounded = np.vectorize(lambda x: float(f"{x:.5g}"))(measurements)
        self.runs[key] = rounded.tolist()

    def save(self) -> None:
        """Swap the file in whole, so that an interruption cannot damage it."""
        if self.path:
            rows = ([*key, self.runs[key]] for key in sorted(self.runs))
            self.path.parent.mkdir(parents=True, exist_ok=True)
            draft = self.path.with_suffix(".draft")
            draft.write_text("".join(json.dumps(x, separators=(",", ":")) + "\n" for x in rows))
            draft.replace(self.path)


def noise_source(seed: int) -> np.random.Generator:
    """A generator that is independent of an optimizer with the same seed."""
    return np.random.default_rng([seed, 2018])


def standard_error(samples: Array) -> float:
    n = len(samples)
    return float(np.std(samples, ddof=1)) / math.sqrt(n) if n > 1 else math.nan


def mean_and_error(samples: Array) -> str:
    """The mean and its standard error, to the error's second digit."""
    mean, error = float(np.mean(samples)), standard_error(samples)
    if not error > 0:
        return f"{mean:,.0f}" if abs(mean) >= 1000 else f"{mean:.4g}"
    digits = max(0, 1 - math.floor(math.log10(error)))
    return f"{mean:,.{digits}f} ± {error:,.{digits}f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def save_picture(figure: Any, path: Path) -> None:
    """Add a legend for the first panel's lines, and write a small PNG."""
    from PIL import Image  # comes with matplotlib

    lines, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(lines, labels, loc="outside lower center", ncols=max(len(labels), 1))
    figure.savefig(buffer := io.BytesIO(), dpi=80)
    Image.open(buffer).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(path)
