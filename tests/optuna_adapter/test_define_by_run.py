"""Spaces that differ from trial to trial."""

import math
import warnings

import optuna
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.samplers import RandomSampler

from sosa_optuna import SOSASampler, recommend, to_optimizer
from sosa_optuna.distributions import fit, hull
from sosa_plugins import Integer, Real
from tests.optuna_adapter.support import (
    bowl,
    expects_moved_proposals,
    quick_study,
    spied_study,
)


@st.composite
def ranges(draw, kind):
    low, count = draw(st.integers(1, 30)), draw(st.integers(0, 12))
    step = draw(st.integers(1, 4))
    return {
        "float": FloatDistribution(low / 7 - 2, (low + count) / 7 - 2),
        "log float": FloatDistribution(10.0**-low, 10.0 ** (count - low), log=True),
        "stepped float": FloatDistribution(low / 10, (low + count * step) / 10, step=step / 10),
        "int": IntDistribution(low - 9, low - 9 + count * step, step=step),
        "log int": IntDistribution(low, low + count**2, log=True),
    }[kind]


KINDS = st.sampled_from(["float", "log float", "stepped float", "int", "log int"])
RANGES_OF_ONE_KIND = KINDS.flatmap(lambda kind: st.lists(ranges(kind), min_size=2, max_size=6))


def assert_valid(distribution, value):
    optuna.create_trial(params={"x": value}, distributions={"x": distribution}, value=0)
    assert type(value) is (int if isinstance(distribution, IntDistribution) else float)


@given(RANGES_OF_ONE_KIND, st.integers(0, 1000))
def test_a_value_fits_any_range_and_stays_put_in_its_own_and_in_a_hull(distributions, seed):
    first, second = distributions[:2]
    value = RandomSampler(seed).sample_independent(None, None, "x", first)
    value = min(max(value, first.low), first.high)  # RandomSampler can round past a bound
    assert_valid(second, fit(second, value))
    for home in (first, hull(first, second), hull(second, first)):
        assert fit(home, value) == value


@pytest.mark.parametrize(
    ("distribution", "value", "expected"),
    [
        (FloatDistribution(0, 1), 1.25, 0.75),
        (FloatDistribution(0, 1), -2.25, 0.25),
        (FloatDistribution(1, 100, log=True), 1000.0, 10.0),
        (IntDistribution(1, 5), 6, 5),
        (IntDistribution(0, 9, step=3), 4, 3),
    ],
)
def test_a_miss_is_reflected_into_the_range(distribution, value, expected):
    assert fit(distribution, value) == pytest.approx(expected)


@expects_moved_proposals
@settings(max_examples=20)
@given(RANGES_OF_ONE_KIND, st.sampled_from([1, 6]))
@pytest.mark.filterwarnings("error:no point is likely")
def test_any_run_of_ranges_gets_valid_values(distributions, repeats):
    study = quick_study()
    for distribution in distributions:
        for _ in range(repeats):
            trial = study.ask({"x": distribution})
            assert_valid(distribution, trial.params["x"])
            study.tell(trial, trial.params["x"])
    answer = recommend(study, rule="slowed")
    assert_valid(answer.trial.distributions["x"], answer.params["x"])


def test_a_conditional_parameter_comes_from_the_search_once_seen():
    def objective(trial):
        name = trial.suggest_categorical("branch", ["left", "right"])
        return trial.suggest_float(name, 0, 1)

    class Quarter:
        def propose(self, search):
            point = search.rng.random(search.region.d)
            point[1:] = 0.25
            return point

    study = optuna.create_study(sampler=SOSASampler(seed=0, method=Quarter()))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        study.optimize(objective, n_trials=20)
    for name in ("left", "right"):
        first, *later = [trial.params[name] for trial in study.trials if name in trial.params]
        assert first != 0.25
        assert set(later) == {0.25}


def test_a_parameter_can_appear_without_losing_the_history():
    study, spy = spied_study()
    study.optimize(bowl, n_trials=10)
    study.optimize(lambda trial: bowl(trial) + trial.suggest_int("z", 0, 3), n_trials=3)
    assert list(spy.space) == ["x", "y", "z"]
    assert [each.x for each in spy.told.values()] == [t.params for t in study.trials[:12]]


@expects_moved_proposals
@pytest.mark.parametrize(("low", "high"), [(0, 5), (0, 20), (5, 15), (20, 30)])
def test_an_edited_range_replaces_the_old_one_and_keeps_the_history(low, high):
    study, spy = spied_study()
    study.optimize(lambda trial: -trial.suggest_int("n", 0, 10), n_trials=20)
    study.optimize(lambda trial: -trial.suggest_int("n", low, high), n_trials=10)
    assert spy.space == to_optimizer(study).space == {"n": Integer(low, high)}
    assert [each.x for each in spy.told.values()] == [t.params for t in study.trials[:29]]
    assert not any(each.measured for each in spy.told.values())
    assert low <= recommend(study).params["n"] <= high


def ordered(trial):
    first = trial.suggest_float("first", 0, 1)
    return trial.suggest_float("second", first, 1)


def test_a_moved_proposal_warns_once_and_its_bound_is_told_as_a_constraint():
    study, spy = spied_study()
    with pytest.warns(UserWarning, match="range of 'second' changed") as caught:
        study.optimize(ordered, n_trials=30)
    assert len(caught) == 1
    for trial in study.trials[:29]:
        told, gap = spy.told[trial.number], trial.params["first"] - trial.params["second"]
        assert told.x == trial.params
        assert told.measured == {"low end of second": gap}


@expects_moved_proposals
@pytest.mark.parametrize(
    "objective", [ordered, lambda trial: trial.suggest_float("x", 0, 1 + trial.number)]
)
def test_ranges_that_change_on_every_trial_cost_few_rebuilds(objective):
    study, spy = spied_study()
    study.optimize(objective, n_trials=300)
    # Each optimizer is told the history once, so this sum is all the telling that was done.
    assert sum(len(search.observations) for search in spy.searches) < 7 * 300
    assert len(spy.told) == 299


def test_a_parameter_that_gets_pinned_keeps_the_history_and_is_in_the_answer():
    def pinned(trial):
        return trial.suggest_float("x", -1, 1) ** 2 + trial.suggest_float("y", 0.5, 0.5) - 2

    study, spy = spied_study()
    study.optimize(bowl, n_trials=10)
    study.optimize(pinned, n_trials=20)
    assert len(spy.told) == 29
    assert recommend(study).params["y"] == 0.5


@pytest.mark.filterwarnings("ignore:Choices for a categorical")
@pytest.mark.parametrize(
    "distribution",
    [
        lambda: CategoricalDistribution([None, math.nan, "nan", 0.5]),
        lambda: CategoricalDistribution([1, True, 1.0, "a", "a"]),
        lambda: CategoricalDistribution([(1, 2), [3], {"a": 1}]),
        lambda: IntDistribution(0, 2**62),
        lambda: FloatDistribution(1e-300, 1e300, log=True),
    ],
)
def test_unusual_distributions_work(distribution):
    space = {"odd": distribution(), "x": FloatDistribution(0, 1)}
    study, spy = spied_study()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for _ in range(12):
            trial = study.ask(space)
            study.tell(trial, trial.params["x"])
    assert all(each.x.keys() == space.keys() for each in spy.told.values())
    optuna.create_trial(params=recommend(study).params, distributions=space, value=0)


def test_added_trials_of_another_kind_count_as_far_as_they_can():
    study, spy = spied_study()
    for value, distribution in [
        ("auto", CategoricalDistribution(["auto", "none"])),
        (2, IntDistribution(1, 5)),
        (0.5, FloatDistribution(0, 4)),
    ]:
        params, space = {"n": value, "x": 0.5}, {"n": distribution, "x": FloatDistribution(0, 1)}
        study.add_trial(optuna.create_trial(params=params, distributions=space, value=1))
    study.ask(space)
    assert spy.space["n"] == Real(0, 4)
    assert [each.x.get("n") for each in spy.told.values()] == [None, 2, 0.5]
