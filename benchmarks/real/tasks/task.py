"""What every task offers."""

from abc import ABC, abstractmethod

import numpy as np
from optuna.trial import BaseTrial

from benchmarks.real.tasks.space import Params, Space


class Task(ABC):
    """A noisy objective whose mean is known. Lower is better."""

    space: Space
    minimum: float
    median: float

    def suggest(self, trial: BaseTrial) -> Params:
        """Ask the trial for parameters. They are returned as `trial.params` will hold them."""
        return self.space.suggest(trial)

    @abstractmethod
    def observe(self, params: Params, rng: np.random.Generator) -> float:
        """Evaluate once."""

    @abstractmethod
    def true_value(self, params: Params) -> float:
        """The mean of `observe`."""

    @abstractmethod
    def noise_sd(self, params: Params) -> float:
        """The standard deviation of `observe`."""

    def constraints(self, params: Params, rng: np.random.Generator) -> dict[str, float]:
        """Measure each constraint once. It is met where its mean is at most zero."""
        return {}

    def is_feasible(self, params: Params) -> bool:
        return True

    def regret(self, params: Params) -> float:
        """Zero at the minimum, and one at the median of the space."""
        return (self.true_value(params) - self.minimum) / (self.median - self.minimum)
