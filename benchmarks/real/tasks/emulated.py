"""A task that answers from a model of real measurements."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol, Self

import numpy as np

from benchmarks.real.tasks.regressors import Networks, Trees
from benchmarks.real.tasks.space import Params, Space
from benchmarks.real.tasks.task import Task

# Fitted once and kept, since a fit on another machine would differ, and void the stored results.
EMULATORS = Path(__file__).with_name("emulators")


class Measurements(NamedTuple):
    """Real results, lower being better, and a repeat of each if there is one."""

    points: list[Params]
    values: np.ndarray
    repeats: np.ndarray | None = None


class Source(Protocol):
    """Something real that was measured."""

    space: Space
    is_logarithmic: bool  # Whether values are positive, and their noise is a factor.

    def features(self, params: Params) -> Sequence[float]: ...

    def measurements(self, name: str) -> Measurements: ...


@dataclass
class Emulated(Task):
    """A regressor's prediction, plus a real residual from about the same level."""

    source: Source
    regressor: Networks | Trees
    offset: float
    scale: float
    explained: float  # The share of the fitted variance, out of sample.
    edges: np.ndarray  # Where one band of levels ends and the next begins.
    residuals: np.ndarray  # A row for each band, with mean 0. Relative, for a logarithmic source.
    minimum: float = np.nan
    median: float = np.nan
    space: Space = field(init=False)

    def __post_init__(self) -> None:
        self.space = self.source.space

    def true_values(self, points: Sequence[Params]) -> np.ndarray:
        features = np.array([self.source.features(point) for point in points])
        fitted = self.offset + self.scale * self.regressor.predict(features)
        return np.exp(fitted) if self.source.is_logarithmic else fitted

    def true_value(self, params: Params) -> float:
        return float(self.true_values([params])[0])

    def noise_sd(self, params: Params) -> float:
        return float(self.deviations(self.true_value(params)).std())

    def observe(self, params: Params, rng: np.random.Generator) -> float:
        level = self.true_value(params)
        return level + float(rng.choice(self.deviations(level)))

    def deviations(self, level: float) -> np.ndarray:
        """What noise may add to a true value."""
        residuals = self.residuals[np.searchsorted(self.edges, level)]
        return level * residuals if self.source.is_logarithmic else residuals

    def save(self, name: str) -> None:
        apart = ("source", "space", "regressor")
        arrays = {key: value for key, value in vars(self).items() if key not in apart}
        np.savez_compressed(EMULATORS / f"{name}.npz", **arrays, **self.regressor._asdict())

    @classmethod
    def load(cls, name: str, source: Source) -> Self:
        with np.load(EMULATORS / f"{name}.npz") as file:
            arrays = {key: value if value.ndim else value.item() for key, value in file.items()}
        kind = Trees if "left" in arrays else Networks
        regressor = kind(*(arrays.pop(key) for key in kind._fields))
        return cls(source, regressor, **arrays)
