"""A search space with branches, which Optuna is shown one suggestion at a time."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import BaseTrial

Params = dict[str, Any]
Distribution = CategoricalDistribution | FloatDistribution | IntDistribution


@dataclass(frozen=True)
class Space:
    """Parameters, parents first. One in `conditions` exists only for some values of its parent."""

    distributions: Mapping[str, Distribution]
    conditions: Mapping[str, tuple[str, Sequence[Any]]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.distributions)

    def walk(self, choose: Callable[[str], Any]) -> Params:
        """Choose a value for each parameter that the earlier choices call for."""
        params: Params = {}
        for name in self.distributions:
            parent, values = self.conditions.get(name, (None, ()))
            if parent is None or params.get(parent) in values:
                params[name] = choose(name)
        return params

    def in_use(self, params: Params) -> Params:
        """Leave out the parameters of other branches."""
        return self.walk(params.__getitem__)

    def suggest(self, trial: BaseTrial) -> Params:
        return self.walk(lambda name: _suggest(trial, name, self.distributions[name]))

    def at(self, unit: Sequence[float]) -> Params:
        """Map a point of the unit cube to parameters, uniformly on each one's scale."""
        shares = dict(zip(self.distributions, unit, strict=True))
        return self.walk(lambda name: _quantile(self.distributions[name], float(shares[name])))

    def sample(self, n: int, rng: np.random.Generator) -> list[Params]:
        return [self.at(unit) for unit in rng.random((n, len(self)))]

    def features(self, params: Params) -> list[float]:
        """Numbers in [-1, 1] and one-hot categories, with zeros for what is not in use."""
        used, features = self.in_use(params), []
        for name, each in self.distributions.items():
            if isinstance(each, CategoricalDistribution):
                features += [float(name in used and used[name] == c) for c in each.choices]
            elif name in used:
                scale = math.log if each.log else float
                low, high = scale(each.low), scale(each.high)
                features.append(2 * (scale(used[name]) - low) / (high - low) - 1)
            else:
                features.append(0.0)
        return features


def _suggest(trial: BaseTrial, name: str, each: Distribution) -> Any:
    if isinstance(each, CategoricalDistribution):
        return trial.suggest_categorical(name, each.choices)
    if isinstance(each, IntDistribution):
        return trial.suggest_int(name, each.low, each.high, log=each.log)
    return trial.suggest_float(name, each.low, each.high, log=each.log)


def _quantile(each: Distribution, share: float) -> Any:
    if isinstance(each, CategoricalDistribution):
        return each.choices[min(int(share * len(each.choices)), len(each.choices) - 1)]
    margin = 0.5 if isinstance(each, IntDistribution) else 0.0
    low, high = each.low - margin, each.high + margin
    value = low * (high / low) ** share if each.log else low + (high - low) * share
    return min(max(round(value) if margin else value, each.low), each.high)
