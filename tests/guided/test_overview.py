"""The map that finds better basins in a few dimensions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

from sosa_plugins import Categorical, Integer, Real, SingleObservationOptimizer, minimize
from sosa_plugins.methods.guided.cloud import Cloud
from sosa_plugins.methods.guided.overview import Overview, can_map

HOME = np.array([0.25, 0.25])


def history(xs, ys, space=((0, 1), (0, 1)), **options):
    optimizer = SingleObservationOptimizer(space, **options)
    optimizer.tell(xs, ys)
    return optimizer._search.region, optimizer._search.observations


def overview(xs, ys, scale=1.0, **options):
    """The overview for a leader that has settled at HOME."""
    region, observations = history(xs, ys, **options)
    leader = Cloud.around(HOME[None], 0.02, region, np.random.default_rng(0))
    leader = replace(leader, value=0.0, error=0.0, regret=0.0, noise=0.02 * scale)
    return Overview(leader, region, observations)


def wells(xs, other_depth):
    near, far = (np.sum((xs - centre) ** 2, axis=-1) for centre in (HOME, 0.75))
    return 1 - np.exp(-near / 0.03) - other_depth * np.exp(-far / 0.03)


@pytest.fixture
def xs():
    return np.random.default_rng(0).random((400, 2))


def test_a_deeper_well_is_a_site_and_a_shallower_one_is_not(xs):
    point, _ = overview(xs, wells(xs, 1.3)).better_site()
    assert point == pytest.approx([0.75, 0.75], abs=0.06)
    assert overview(xs, wells(xs, 0.8)).better_site() is None


def test_a_plain_bowl_gets_no_scouts(xs):
    seen = np.vstack([xs[:40], HOME + 0.1 * (xs[40:80] - 0.5)])
    bowl = overview(seen, 25 * np.sum((seen - HOME) ** 2, axis=1))
    assert len(bowl.scouts(np.random.default_rng(0), 10, 0.005)) == 0


def test_scouts_spread_over_the_ground_that_is_unseen(xs):
    seen = xs[xs.min(axis=1) < 0.5]
    scouts = overview(seen, wells(seen, 0)).scouts(np.random.default_rng(0), 3, 0)
    assert scouts.shape == (3, 2)
    assert (scouts > 0.5).all()
    assert min(np.linalg.norm(scouts - np.roll(scouts, 1, axis=0), axis=1)) > 0.08


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(-150, 300), st.integers(3, 200), st.floats(0, 0.8))
def test_scouts_are_feasible_whatever_the_scale_and_the_failures(power, n, failing):
    rng, scale = np.random.default_rng(n), 10.0**power
    xs = rng.uniform(0, 0.6, (n, 2))
    ys = np.where(np.arange(n) < int(failing * n), np.nan, scale * wells(xs, 1))
    constraint = LinearConstraint([[1, 1]], ub=1.2)
    scouts = overview(xs, ys, scale=scale, constraints=constraint).scouts(rng, 5, 0)
    assert scouts.shape == (5, 2)
    assert (scouts >= 0).all()
    assert (scouts.sum(axis=1) <= 1.2).all()


def test_many_scouts_on_a_coarse_grid_land_on_it():
    xs = [[k, x] for k in (0, 1) for x in np.linspace(0, 1, 15)]
    space = [Integer(0, 3), Real(0, 1)]
    coarse = overview(xs, [k + np.sin(9 * x) + 1 for k, x in xs], space=space)
    scouts = coarse.scouts(np.random.default_rng(0), 100, 0)
    assert len(scouts) == 100
    assert set(scouts[:, 0]) <= {0.125, 0.375, 0.625, 0.875}


def test_only_a_few_numeric_parameters_are_mapped():
    assert can_map(*history([[0.5] * 4], [1.0], [(0, 1)] * 4))
    assert not can_map(*history([[0.5] * 5], [1.0], [(0, 1)] * 5))
    assert not can_map(*history([[0.5, "a"]], [1.0], [Real(0, 1), Categorical(["a", "b"])]))


def test_the_search_finds_the_deepest_of_many_wells_within_200_evaluations():
    found = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        centres, depths = rng.uniform(0.1, 0.9, (8, 2)), np.linspace(1, 0.5, 8)

        def mean(x, centres=centres, depths=depths):
            return -np.max(depths * np.exp(-np.sum((x - centres) ** 2, axis=1) / 0.012))

        def noisy(x, mean=mean, rng=rng):
            return mean(x) + rng.normal(0, 0.03)

        found += mean(minimize(noisy, [(0, 1)] * 2, 200, seed=seed).x) < -0.95
    assert found >= 13  # four runs in five do; without the overview, about half
