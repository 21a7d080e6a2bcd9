"""Simulated annealing and interacting particles, both on Pattern Hit-and-Run."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.methods.averaging import NO_ROW, Averaging, estimates, generations, leaders
from sosa_plugins.methods.base import Search
from sosa_plugins.methods.moves import pattern_move

# How many of the latest results set the default temperature.
RECENT = 50


@dataclass(frozen=True, kw_only=True)
class _Tempered(Averaging):
    temperature: float | None = None
    reach: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_number("reach", most=1)
        if self.temperature is not None:
            self._check_number("temperature", zero=True)

    def _temperature(self, values: Array) -> float:
        if self.temperature is not None:
            return self.temperature
        recent = np.sort(values[-RECENT:])
        recent = recent[recent < np.inf]
        if not len(recent):
            return 0.0
        return (float(recent[len(recent) // 2]) - float(recent[0])) / math.sqrt(len(values))

    def _candidate(self, search: Search, row: int) -> Array:
        if row == NO_ROW:
            return search.region.uniform(search.rng, 1)[0]
        return pattern_move(search.region, search.observations.points[row], search.rng, self.reach)


@dataclass(frozen=True, kw_only=True)
class Annealing(_Tempered):
    """SAPHR: step from the current point, and accept by the Metropolis rule on ball averages.

    Parameters
    ----------
    temperature : float, optional
        A constant, in the objective's units; the paper's is 500. By default it is the gap from the
        lowest to the median of the last 50 averages, divided by the root of the number of results.
    reach : float
        c, the longest stride of a pattern, as a fraction of each side of the space.
    shrinkage, averaging
        As for `IHR`.

    References
    ----------
    Linz, Zabinsky, Kiatsupaibul and Smith (2017), section 2.1.1.
    """

    def propose(self, search: Search) -> Array:
        memory, values = search.memory, estimates(search)
        if "current" not in memory:
            memory["current"] = int(leaders(search, 1)[0])
        for (row,) in generations(search, 1):
            current = math.inf if memory["current"] == NO_ROW else float(values[memory["current"]])
            # A rise passes with probability exp(-rise / T).
            allowance = self._temperature(values) * search.rng.standard_exponential()
            if values[row] < math.inf and float(values[row]) - current <= allowance:
                memory["current"] = int(row)
        return self._candidate(search, memory["current"])


@dataclass(frozen=True, kw_only=True)
class Particles(_Tempered):
    """IPAPHR: every particle takes a step, and the population is redrawn from the candidates.

    A candidate's chance is proportional to exp(gain / T), where the gain is its parent's ball
    average less its own.

    Parameters
    ----------
    population : int
        The number of particles; the paper's is 100.
    temperature, reach, shrinkage, averaging
        As for `Annealing`.

    References
    ----------
    Linz, Zabinsky, Kiatsupaibul and Smith (2017), section 2.1.2.
    """

    population: int = 20

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_count("population", least=2)

    def propose(self, search: Search) -> Array:
        memory = search.memory
        if "particles" not in memory:
            memory["particles"] = leaders(search, self.population)
        for rows in generations(search, self.population):
            memory["particles"] = self._select(search, memory["particles"], rows)
        return self._candidate(search, memory["particles"][search.number % self.population])

    def _select(self, search: Search, particles: Array, rows: Array) -> Array:
        values = estimates(search)
        rows = rows[values[rows] < np.inf]
        if NO_ROW in particles or not len(rows):
            return leaders(search, self.population)
        parents = particles[search.observations.numbers[rows] % self.population]
        # In quarters, so that no difference of two gains overflows.
        gains = values[parents] / 4 - values[rows] / 4
        temperature = max(self._temperature(values) / 4, np.finfo(float).tiny)
        with np.errstate(over="ignore"):
            weights = np.exp((gains - gains.max()) / temperature)
        return search.rng.choice(rows, self.population, p=weights / weights.sum())
