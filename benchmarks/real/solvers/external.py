"""SMAC3 (Lindauer et al., 2022) and Ax (Olson et al., 2025), made to act as Optuna samplers."""

import logging
from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial, TrialState

from benchmarks.real.tasks.space import Params, Space

SMAC_PLANNED_TRIALS = 50  # A quarter of them go to its first design.
SMAC_TREE_SIZE = 1000  # Never reached, since no study has that many trials.


class External(BaseSampler):
    """An ask-and-tell optimizer. Categories reach it as the text of their position."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._asked: Params | None = None

    @abstractmethod
    def ask(self) -> Params: ...

    @abstractmethod
    def tell(self, value: float) -> None: ...

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, Any]:
        return {}

    def sample_relative(self, study: Study, trial: FrozenTrial, search_space: Any) -> Params:
        return {}

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        self._asked = self._decode(self.ask())

    def sample_independent(
        self, study: Study, trial: FrozenTrial, name: str, distribution: BaseDistribution
    ) -> Any:
        return self._asked[name]

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if values:
            self.tell(values[0])

    def _decode(self, point: Params) -> Params:
        distributions = self._space.distributions
        return {name: distributions[name].to_external_repr(float(x)) for name, x in point.items()}


def _labels(each: CategoricalDistribution) -> list[str]:
    return [str(position) for position in range(len(each.choices))]


class Smac(External):
    """The facade for tuning, with the space's conditions and one evaluation of each point."""

    def __init__(self, space: Space, seed: int) -> None:
        import ConfigSpace as cs
        from smac import HyperparameterOptimizationFacade as Facade
        from smac import Scenario

        super().__init__(space)
        configurations = cs.ConfigurationSpace(seed=seed)
        for name, each in space.distributions.items():
            if isinstance(each, CategoricalDistribution):
                configurations.add(cs.Categorical(name, _labels(each)))
            else:
                kind = cs.Integer if isinstance(each, IntDistribution) else cs.Float
                configurations.add(kind(name, (each.low, each.high), log=each.log))
        for name, (parent, values) in space.conditions.items():
            if isinstance(each := space.distributions[parent], CategoricalDistribution):
                values = [str(each.choices.index(value)) for value in values]
            configurations.add(cs.InCondition(configurations[name], configurations[parent], values))
        self._scratch = TemporaryDirectory()
        scenario = Scenario(
            configurations,
            output_directory=Path(self._scratch.name),
            deterministic=True,
            n_trials=SMAC_PLANNED_TRIALS,
            seed=seed,
        )
        # The default limits are a million, and allocating for them takes most of a run's time.
        forest = Facade.get_model(scenario, max_depth=SMAC_TREE_SIZE)
        forest._rf_opts["max_leaf_nodes"] = SMAC_TREE_SIZE
        self._facade = Facade(
            scenario,
            model=forest,
            config_selector=Facade.get_config_selector(scenario, retrain_after=1),
            logging_level=False,
        )

    def ask(self) -> Params:
        self._open = self._facade.ask()
        return dict(self._open.config)

    def tell(self, value: float) -> None:
        from smac.runhistory import TrialValue

        self._facade.tell(self._open, TrialValue(value), save=False)


class Ax(External):
    """Its client, with the default strategy."""

    def __init__(self, space: Space, seed: int) -> None:
        import torch
        from ax import ChoiceParameterConfig, Client, RangeParameterConfig

        super().__init__(space)
        logging.getLogger("ax").handlers.clear()
        torch.manual_seed(seed)
        parameters = [
            ChoiceParameterConfig(name, _labels(each), "str", is_ordered=False)
            if isinstance(each, CategoricalDistribution)
            else RangeParameterConfig(
                name,
                (each.low, each.high),
                "int" if isinstance(each, IntDistribution) else "float",
                scaling="log" if each.log else "linear",
            )
            for name, each in space.distributions.items()
        ]
        self._client = Client(random_seed=seed)
        self._client.configure_experiment(parameters)
        self._client.configure_optimization("-loss")

    def ask(self) -> Params:
        ((self._open, point),) = self._client.get_next_trials(1).items()
        return point

    def tell(self, value: float) -> None:
        self._client.complete_trial(self._open, {"loss": value})

    def recommend(self) -> Params:
        """The evaluated point that its model rates best."""
        return self._decode(self._client.get_best_parameterization()[0])
