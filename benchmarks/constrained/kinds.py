"""Tasks with measured constraints: formulas, and tuning tables with a limit on the model's size."""

import statistics
from abc import abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
from optuna.distributions import IntDistribution

from benchmarks.constrained.formulas import Outcomes
from benchmarks.real.tasks.space import Distribution, Params, Space
from benchmarks.real.tasks.tables import Table
from benchmarks.real.tasks.task import Task

# A formula's noise, as a share of the way from its minimum to its median.
NOISE = 0.05
MEDIAN_POINTS = 200_000


class Constrained(Task):
    """Its `minimum` and `median` are those of the feasible part, which fills `feasible_share`."""

    feasible_share: float
    is_pass_fail = False
    constraint_sd = 0.0

    @abstractmethod
    def levels(self, params: Params) -> Sequence[float]:
        """The true value of each constraint."""

    def constraints(self, params: Params, rng: np.random.Generator) -> dict[str, float]:
        if self.is_pass_fail:
            return {"fails": -1.0 if self.is_feasible(params) else 1.0}
        measured = rng.normal(self.levels(params), self.constraint_sd)
        return {f"c{i}": float(level) for i, level in enumerate(measured)}

    def is_feasible(self, params: Params) -> bool:
        return bool(max(self.levels(params)) <= 0)

    def regret(self, params: Params) -> float:
        """One if infeasible. No feasible point scores worse than that."""
        return min(super().regret(params), 1.0) if self.is_feasible(params) else 1.0


class Formula(Constrained):
    def __init__(
        self,
        outcomes: Callable[..., Outcomes],
        ranges: Sequence[Distribution],
        minimum: float,
        *,
        is_pass_fail: bool = False,
        constraint_sd: float = 0.0,
    ) -> None:
        self.outcomes, self.minimum = outcomes, minimum
        self.is_pass_fail, self.constraint_sd = is_pass_fail, constraint_sd
        self.space = Space({f"x{i}": each for i, each in enumerate(ranges)})
        rng = np.random.default_rng(0)
        values, *levels = outcomes(*(_draw(each, rng) for each in ranges))
        is_feasible = np.max(levels, axis=0) <= 0
        self.median, self.feasible_share = np.median(values[is_feasible]), is_feasible.mean()

    def _at(self, params: Params) -> Outcomes:
        return self.outcomes(*(np.float64(params[name]) for name in self.space.distributions))

    def levels(self, params: Params) -> Sequence[float]:
        return [float(level) for level in self._at(params)[1:]]

    def true_value(self, params: Params) -> float:
        return float(self._at(params)[0])

    def noise_sd(self, params: Params) -> float:
        return float(NOISE * (self.median - self.minimum))

    def observe(self, params: Params, rng: np.random.Generator) -> float:
        return rng.normal(self.true_value(params), self.noise_sd(params))


class SizeLimited(Table, Constrained):
    def __init__(
        self, family: str, data_set: str, largest: float, *, is_pass_fail: bool = False
    ) -> None:
        super().__init__(family, data_set)
        self._largest, self.is_pass_fail = largest, is_pass_fail
        means = [self._mean(key) for key, size in self._sizes.items() if size <= largest]
        self.minimum, self.median = min(means), statistics.median(means)
        self.feasible_share = len(means) / len(self._sizes)

    def levels(self, params: Params) -> Sequence[float]:
        return [self._sizes[self._key(params)] / self._largest - 1]


def _draw(each: Distribution, rng: np.random.Generator) -> np.ndarray:
    if isinstance(each, IntDistribution):
        return rng.integers(each.low, each.high + 1, MEDIAN_POINTS)
    return rng.uniform(each.low, each.high, MEDIAN_POINTS)
