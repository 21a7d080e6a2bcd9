"""The stated limits, and a seeded stress test well inside them."""

import itertools
import math
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint

from sosa_plugins import Categorical, Integer, Real, SingleObservationOptimizer, methods
from sosa_plugins._utils import limits
from tests.support import exactly, ihr, run, story


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ihr([(0, 1)] * 1001), "too many parameters, 1,001: the limit is 1,000"),
        (lambda: Categorical(itertools.count()), "too many choices: the limit is 100,000"),
        (lambda: ihr().ask(10**12), "batch must be at most 100,000"),
        (lambda: ihr().tell([], itertools.repeat(1.0)), "the limit is 1,000,000"),
        (lambda: ihr().tell(pd.DataFrame({"value": np.zeros(10**6 + 1)})), "limit is 1,000,000"),
        (lambda: ihr().tell([0, 0], 1.0, number=2**63), "number must be at most"),
    ],
)
def test_past_a_limit_the_error_states_it(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_file_past_the_limit_is_neither_read_nor_written(tmp_path, monkeypatch):
    path = tmp_path / "run.json"
    ihr().save(path)
    monkeypatch.setattr(limits, "MOST_FILE_BYTES", path.stat().st_size)
    with pytest.raises(ValueError, match="too large"):
        run(ihr(), 5).save(path)
    assert SingleObservationOptimizer.load(path).n_told == 0
    path.write_text(path.read_text() + " ")
    with pytest.raises(ValueError, match="too large"):
        SingleObservationOptimizer.load(path)


def test_the_limits_themselves_work():
    assert run(ihr([(0, 1)] * 1000), 5).recommend("slowed").x.shape == (1000,)
    assert run(ihr({"c": Categorical(range(100_000))}), 5).n_told == 5


def random_dimension(rng):
    size = 10.0 ** rng.choice([-300, -9, 0, 0, 9, 300])
    return rng.choice(
        [
            Real(-size, size),
            Real(size, size * (1 + 1e-12)),
            Real(min(size, 1e-3), max(size, 1e3), log=True),
            Real(0, size, step=size / 7),
            Real(size, size),
            Integer(0, int(rng.choice([1, 9, 2**53]))),
            Integer(1, 10**9, log=True, step=3),
            Categorical([None, "a", 1.5, (1, 2)][: rng.integers(1, 5)]),
        ]
    )


def random_problem(rng):
    """A space, its constraints, and a test of feasibility in the test's own words."""
    space = {f"p{i}": random_dimension(rng) for i in range(rng.integers(1, 6))}
    constraints, rule = (), lambda x: True
    if (kind := rng.integers(3)) > 0:
        n = sum(not isinstance(each, Categorical) for each in space.values())
        space |= {"u": Real(0, 1), "v": Real(0, 1)}
        rule = lambda x: x["u"] + x["v"] <= 0.5  # noqa: E731
        constraints = rule if kind == 1 else LinearConstraint([0] * n + [1, 1], ub=0.5)

    def is_feasible(x):
        return rule(x) and all(
            x[name] in each.choices if isinstance(each, Categorical) else each.holds(x[name])
            for name, each in space.items()
        )

    return space, constraints, is_feasible


def random_value(rng, size):
    odd = [None, math.nan, math.inf, -math.inf, 0.0, 5e-324, 1.7e308, -1.7e308]
    return odd[rng.integers(len(odd))] if rng.random() < 0.15 else size * rng.standard_normal()


def stress(method, seed):
    rng = np.random.default_rng(seed)
    space, constraints, is_feasible = random_problem(rng)
    opt = SingleObservationOptimizer(space, method=method, constraints=constraints, seed=seed)
    size, told, together = 10.0 ** rng.choice([-300, 0, 0, 300]), [], threading.Barrier(3)

    def work(rng):
        together.wait()
        for _ in range(5):
            xs = opt.ask(int(rng.integers(1, 7)))
            assert all(is_feasible(x) for x in xs)
            for i in rng.integers(len(xs), size=len(xs)):  # some twice, some never
                value = random_value(rng, size)
                opt.tell(xs[i], value)
                told.append((exactly(xs[i]), repr(math.nan if value is None else float(value))))

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, [np.random.default_rng([seed, each]) for each in range(3)]))
    numbers, xs, values, *_ = zip(*story(opt)[0], strict=True)
    assert sorted(zip(xs, values, strict=True)) == sorted(told)
    assert len(set(numbers)) == len(told)
    return opt, is_feasible


@pytest.mark.parametrize("method", methods.BY_NAME)
def test_stress(method, tmp_path):
    first = 100 * list(methods.BY_NAME).index(method)
    for seed in range(first, first + {"guided": 6, "ihr": 10}.get(method, 2)):
        with warnings.catch_warnings(action="error"):
            opt, is_feasible = stress(method, seed)
            for rule in ["slowed", "surface"] if method == "guided" else ["slowed"]:
                answer = opt.recommend(rule)
                assert is_feasible(answer.x) and math.isfinite(answer.value)
                assert answer.interval[0] <= answer.value <= answer.interval[1]
            opt.save(path := tmp_path / f"{seed}.json")
            constraints = opt._settings["constraints"]
            loaded = SingleObservationOptimizer.load(path, constraints=constraints)
            assert loaded.ask(2) == opt.ask(2) and story(loaded) == story(opt)
