"""The de-noised answer of a study, whichever sampler ran it."""

from __future__ import annotations

import copy
import math
import warnings
from dataclasses import dataclass
from typing import Any, Literal

from optuna import Study
from optuna.trial import FrozenTrial, TrialState

from sosa_optuna.distributions import fit
from sosa_optuna.mirror import Mirror
from sosa_optuna.trials import all_trials, constraints_of, find
from sosa_plugins import Recommendation, SingleObservationOptimizer
from sosa_plugins.answer import answer_summary

USER_ATTRIBUTE = "sosa_recommendation"


@dataclass(frozen=True, eq=False, repr=False)
class StudyRecommendation:
    """The best parameters known, and how good they are.

    Attributes
    ----------
    params : dict
        The parameters that are in use there, each in its range and on its grid.
    value : float
        The estimated mean of the objective at `params`.
    interval : (float, float)
        A 95% interval for that mean; infinite when there is too little data to tell.
    n_observations : int
        How many trials the estimate rests on.
    trial : optuna.trial.FrozenTrial
        The completed trial nearest to `params`.
    feasible : bool
        False, with a warning, if no parameters are likely to meet the trials' constraints.
    """

    params: dict[str, Any]
    value: float
    interval: tuple[float, float]
    n_observations: int
    trial: FrozenTrial
    feasible: bool = True

    def _summary(self) -> Any:
        facts = (self.params, self.value, self.interval, self.n_observations)
        return answer_summary(*facts, feasible=self.feasible, trial=self.trial.number)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def recommend(
    study: Study,
    *,
    store: bool = False,
    rule: Literal["surface", "slowed"] = "surface",
    **settings: Any,
) -> StudyRecommendation:
    """Return the de-noised optimum of a single-objective study, run with any sampler.

    `study.best_params` is the luckiest trial; this pools the evidence of its neighbours. The answer
    depends on the stored trials alone, and asking for it does not change the search.

    Parameters
    ----------
    study : optuna.Study
    store : bool
        Also save the answer in ``study.user_attrs["sosa_recommendation"]``.
    rule : {"surface", "slowed"}
        As for `sosa_plugins.SingleObservationOptimizer.recommend`.
    **settings
        `radius`, `gamma` and `slowing`, for the ball averages.

    Raises
    ------
    ValueError
        If the study has several objectives, or no completed trial with a finite value.

    Examples
    --------
    >>> import numpy as np, optuna
    >>> rng = np.random.default_rng(0)
    >>> study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    >>> study.optimize(lambda t: t.suggest_int("n", -3, 3) ** 2 + rng.normal(0, 1), n_trials=100)
    >>> recommend(study).params
    {'n': 0}
    """
    mirror, trials = _read(study, settings)
    optimizer = mirror.optimizer
    if not optimizer.has_answer:
        raise ValueError(
            f"nothing to recommend yet: none of the study's {len(trials)} trials has completed "
            "with a finite value inside the current ranges"
        )
    # A range's moving end is a constraint to the core, but not one that the user should hear of.
    is_constrained = any(map(constraints_of, trials))
    with warnings.catch_warnings():
        if not is_constrained:
            warnings.filterwarnings("ignore", "no point is likely")
        answer = optimizer.recommend(rule)
        params = _params(mirror, answer, _nearest(trials, answer))
        if params is None or not _follows_a_known_branch(params, trials):
            if answer.feasible:  # any other is an evaluated point already, and has had its warning
                answer = optimizer.recommend(rule, evaluated=True)
            params = dict(_nearest(trials, answer).params)
    facts = answer.value, answer.interval, answer.n_observations
    feasible = answer.feasible or not is_constrained
    result = StudyRecommendation(params, *facts, _nearest(trials, answer), feasible)
    if store:
        study.set_user_attr(USER_ATTRIBUTE, _as_attribute(result, len(trials)))
    return result


def to_optimizer(study: Study, **settings: Any) -> SingleObservationOptimizer:
    """Return a new optimizer that has been told the study's finished trials.

    It is the one behind `recommend`, with the same `settings`. Its observations have the trials'
    numbers, and leave out parameters that have only ever had one value.
    """
    mirror, _ = _read(study, settings)
    if not mirror.axes:
        raise ValueError("no parameter has had more than one value in the study's finished trials")
    return mirror.optimizer


def _read(study: Study, settings: dict[str, Any]) -> tuple[Mirror, list[FrozenTrial]]:
    if not isinstance(study, Study):
        raise TypeError(f"expected an optuna.Study, got {study!r}")
    mirror, trials = Mirror(study, {"seed": 0} | settings, explore=False), all_trials(study)
    mirror.update(study, trials)
    return mirror, trials


def _nearest(trials: list[FrozenTrial], answer: Recommendation) -> FrozenTrial:
    trial = find(trials, answer.nearest)
    assert trial is not None
    return copy.deepcopy(trial)


def _params(mirror: Mirror, answer: Recommendation, nearest: FrozenTrial) -> dict[str, Any] | None:
    """The answer as the objective would ask for it; None if only running it could tell."""
    chosen = {name: value for name, value in answer.x.items() if name in mirror.axes}
    if not chosen.keys() <= nearest.params.keys():
        return None
    if any(mirror.parameters.by_name[name].changes for name in chosen):
        return None
    params = {}
    for name, distribution in nearest.distributions.items():
        if name in chosen:
            params[name] = fit(mirror.axes[name].distribution, chosen[name])
        elif name not in mirror.axes or distribution.single():
            params[name] = nearest.params[name]
        else:
            return None
    return params


def _follows_a_known_branch(params: dict[str, Any], trials: list[FrozenTrial]) -> bool:
    """Whether each category and integer, which may decide what else is asked, fits these names."""
    complete = [trial.params for trial in trials if trial.state == TrialState.COMPLETE]
    alike = [each for each in complete if each.keys() == params.keys()]
    if len(alike) == len(complete):
        return True
    for name, value in params.items():
        seen = [each[name] for each in alike]
        if type(value) is int and all(type(each) is int for each in seen):
            if not min(seen) <= value <= max(seen):
                return False
        elif type(value) is not float and value not in seen:
            return False
    return True


def _as_attribute(result: StudyRecommendation, n_trials: int) -> dict[str, Any]:
    return {
        "params": dict(result.params),
        "value": result.value,
        # JSON has no infinity.
        "interval": [end if math.isfinite(end) else None for end in result.interval],
        "n_observations": result.n_observations,
        "nearest_trial": result.trial.number,
        "n_trials": n_trials,
        **({} if result.feasible else {"feasible": False}),
    }
