"""Results on disk: one CSV file for each solver, with a row for each answer."""

import csv
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

RESULTS = Path(__file__).with_name("results")


class Row(NamedTuple):
    """One answer, scored."""

    problem: str
    seed: int
    budget: int
    versions: str
    regret: float
    true_value: float
    raw_regret: float | None = None
    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    noise_sd: float | None = None
    band_coverage: float | None = None
    claims_feasible: float | None = None
    is_feasible: float | None = None


Rows = dict[tuple[str, int, int], Row]


def load(directory: Path, solver: str) -> Rows:
    """Read a solver's rows, keyed by problem, seed and budget."""
    path = directory / f"{solver}.csv"
    if not path.exists():
        return {}
    _, *lines = csv.reader(path.read_text().splitlines())
    rows = (
        Row(problem, int(seed), int(budget), versions, *(float(x) if x else None for x in numbers))
        for problem, seed, budget, versions, *numbers in lines
    )
    return {row[:3]: row for row in rows}


def save(directory: Path, solver: str, new: Iterable[Row]) -> None:
    """Add or replace rows. The file is swapped in whole, so an interruption cannot damage it."""
    rows = load(directory, solver) | {row[:3]: row for row in new}
    directory.mkdir(parents=True, exist_ok=True)
    draft = directory / f".{solver}.{os.getpid()}.tmp"
    with draft.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(Row._fields)
        for key in sorted(rows):
            writer.writerow(f"{x:.8g}" if isinstance(x, float) else x for x in rows[key])
    draft.replace(directory / f"{solver}.csv")
