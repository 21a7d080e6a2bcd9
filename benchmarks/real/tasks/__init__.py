"""The tasks, by name. In each family, every third in alphabetical order is held out."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from benchmarks.real.tasks.emulated import Emulated, Source
from benchmarks.real.tasks.laboratory import EXPERIMENTS
from benchmarks.real.tasks.models import TUNINGS
from benchmarks.real.tasks.tables import DATA_SETS, Table
from benchmarks.real.tasks.task import Task

SPLITS = ("development", "held-out")
SOURCES: dict[str, Source] = {**EXPERIMENTS, **TUNINGS}
FAMILIES = {**DATA_SETS, "laboratory": EXPERIMENTS, "models": TUNINGS}


class Entry(NamedTuple):
    family: str
    split: str


def entries(families: Mapping[str, Iterable[str]]) -> dict[str, Entry]:
    return {
        name: Entry(family, SPLITS[position % 3 == 2])
        for family, members in families.items()
        for position, name in enumerate(sorted(members))
    }


TASKS = entries(FAMILIES)


def names(split: str) -> list[str]:
    """The tasks of one split, or of "all"."""
    return [name for name, entry in TASKS.items() if split in (entry.split, "all")]


@cache
def make(name: str) -> Task:
    if name not in TASKS:
        raise ValueError(f"there is no task {name!r}; the tasks are {', '.join(TASKS)}")
    if name in SOURCES:
        return Emulated.load(name, SOURCES[name])
    return Table(TASKS[name].family, name)
