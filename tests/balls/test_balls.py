"""The ball averages against a word-for-word reading of the 2018 paper."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from sosa_plugins import Categorical, Integer, Real
from sosa_plugins.methods import IHR
from tests.support import SQUARE, ihr, run, story

SPACE = {"a": Real(0, 10), "n": Integer(0, 4), "c": Categorical(["u", "v"])}
POINTS = st.fixed_dictionaries(
    {
        "a": st.sampled_from([0.0, 3.0, 3.1, 10.0]) | st.floats(0, 10),
        "n": st.integers(0, 4),
        "c": st.sampled_from(["u", "v"]),
    }
)
VALUES = st.floats(-100, 100) | st.sampled_from([1.0, math.nan, math.inf, -math.inf])


def by_definition(results, radius, gamma, since=False):
    """Equations 4 and 5, or 17 with `since`: the values in the ball around each point."""

    def distance(x, z):
        if x["c"] != z["c"] or x.keys() != z.keys():
            return math.inf
        return math.hypot((x["a"] - z["a"]) / 10, (x.get("n", 0) - z.get("n", 0)) / 5)

    return [
        [
            y
            for k, (z, y) in enumerate(results, 1)
            if math.isfinite(y)
            and distance(x, z) <= radius * k ** -((1 - gamma) / 2) + 1e-14
            and (k >= i or not since)
        ]
        for i, (x, _) in enumerate(results, 1)
    ]


def means(balls):
    return [float(sum(map(Fraction, ball)) / len(ball)) if ball else math.nan for ball in balls]


@settings(max_examples=80)
@given(
    results=st.lists(st.tuples(POINTS, VALUES), min_size=1, max_size=25),
    radius=st.sampled_from([0.01, 0.2, 0.45, 3.0]),
    gamma=st.sampled_from([0.6, 0.91]),
    sign=st.sampled_from([1, -1]),
    strict=st.booleans(),
    random=st.randoms(use_true_random=True),
)
def test_equations_4_to_7_hold_in_any_order_of_telling(
    results, radius, gamma, sign, strict, random
):
    if not strict:
        results = [({"a": x["a"], "c": x["c"]} if x["n"] < 2 else x, y) for x, y in results]
    direction = "minimize" if sign > 0 else "maximize"
    opt = ihr(SPACE, radius=radius, gamma=gamma, slowing=0.5, direction=direction, strict=strict)
    order, balls = random.sample(range(len(results)), len(results)), opt._search.balls
    for number in order:
        opt.tell(*results[number], number=number)
        random.choice([balls.best, balls.slowed, balls.averages, lambda: None])()

    whole, later = (by_definition(results, radius, gamma, since) for since in (False, True))
    statistics, averages = opt.ball_statistics(), np.array(means(whole))
    assert statistics.count.tolist() == [len(ball) for ball in whole]
    assert statistics.martingale_count.tolist() == [len(ball) for ball in later]
    np.testing.assert_allclose(statistics.average, averages, atol=1e-12)
    np.testing.assert_allclose(statistics.martingale_average, means(later), atol=1e-12)
    np.testing.assert_allclose(sign * balls.averages(), averages[order], atol=1e-12)

    finite = [i for i, (_, y) in enumerate(results) if math.isfinite(y)]
    assert opt.has_answer == bool(finite)
    if not finite:
        assert balls.best() is None
        return
    lowest = pytest.approx(min(sign * averages[finite]), abs=1e-12)
    assert order[balls.best()] in finite
    assert sign * averages[order[balls.best()]] == lowest
    candidates, answer = finite[: math.isqrt(len(finite))], opt.recommend("slowed")
    assert answer.nearest in candidates
    assert answer.x == results[answer.nearest][0]
    assert answer.n_observations == len(whole[answer.nearest])
    assert answer.value == pytest.approx(averages[answer.nearest], abs=1e-12)
    assert sign * answer.value == pytest.approx(min(sign * averages[candidates]), abs=1e-12)


@pytest.mark.parametrize(("d", "spread"), [(1, 0.2), (2, 0.03), (10, 0.002), (10, 0.03)])
def test_blocks_and_recursion_match_the_definition_on_a_cluster_with_outliers(d, spread):
    rng, n = np.random.default_rng(d), 1200
    points = np.clip(0.4 + spread * rng.standard_normal((n, d)), 0, 1)
    points[::20], points[1::7] = rng.random((n // 20, d)), points[1]
    values = np.where(rng.random(n) < 0.05, np.nan, rng.standard_normal(n))
    opt = ihr([(0, 1)] * d)
    opt.tell(points, values)

    radii = 0.04 * math.sqrt(d) * np.arange(1, n + 1) ** (-0.09 / d)
    inside = (cdist(points, points) <= radii) & ~np.isnan(values)
    statistics, balls = opt.ball_statistics(), opt._search.balls
    np.testing.assert_allclose(statistics.radius, radii)
    for mask, count, average in [
        (np.triu(inside), statistics.martingale_count, statistics.martingale_average),
        (inside, statistics.count, statistics.average),
    ]:
        assert np.array_equal(count, mask.sum(axis=1))
        sums = mask @ np.nan_to_num(values)
        np.testing.assert_allclose(np.nan_to_num(average) * count, sums, atol=1e-10)
    np.testing.assert_allclose(balls.averages(), statistics.average, atol=1e-12)
    finite = np.flatnonzero(~np.isnan(values))
    first = finite[: int(len(finite) ** 0.9)]
    assert opt.recommend("slowed").value == pytest.approx(statistics.average[first].min())


@pytest.mark.parametrize("slope", [0, 30])
@pytest.mark.parametrize("seed", range(4))
def test_the_slowed_answer_skips_only_sums_that_cannot_win(seed, slope, monkeypatch):
    monkeypatch.setattr("sosa_plugins.balls.averages.SAMPLE", 2)
    rng, opt = np.random.default_rng(seed), ihr([(0, 1), Categorical([0, 1])], radius=0.1)
    points = np.column_stack([rng.random(300), rng.integers(2, size=300)])
    opt.tell(points, slope * (points[:, 0] - 0.5) ** 2 + rng.standard_normal(300))
    lowest = opt.ball_statistics().average[: int(300**0.9)].min()
    assert opt.recommend("slowed").value == pytest.approx(lowest)


def test_asked_points_give_identical_figures_in_any_order_of_telling():
    space, outcomes = {"n": Integer(0, 3), "c": Categorical(["u", "v"])}, []
    values = np.random.default_rng(0).standard_normal(60)
    for order in (range(60), np.random.default_rng(1).permutation(60)):
        opt = ihr(space, radius=0.3)
        xs = opt.ask(60)  # full of repeats
        for i in order:
            opt.tell(xs[i], values[i])
        answer = opt.recommend("slowed")
        outcomes.append((story(opt), opt.ball_statistics().average.tolist(), vars(answer)))
    assert outcomes[0] == outcomes[1]


def test_the_recursion_does_not_depend_on_when_it_is_read():
    eager, lazy = run(ihr(radius=0.3), 200), ihr(radius=0.3)
    lazy.tell([each.x for each in eager.history], [each.value for each in eager.history])
    assert np.array_equal(eager._search.balls.averages(), lazy._search.balls.averages())


def test_an_observation_counts_by_its_own_radius():
    opt = ihr([(0, 1)], radius=0.1, gamma=0.6, slowing=0.5)
    opt.tell([[0.5], [0.6]], [1.0, 3.0])  # r_1 = 0.1 just reaches the second; r_2 = 0.076
    assert opt.ball_statistics().average.tolist() == [1.0, 2.0]


def test_partial_results_enter_no_average():
    opt = ihr()
    opt.tell([[0.5, 0.5]] * 3, [1.0, -50.0, 3.0], partial=[False, True, False])
    assert opt.ball_statistics().average.tolist() == [2.0] * 3
    assert opt.recommend("slowed").value == 2.0


def test_the_largest_floats_do_not_overflow_a_sum():
    opt, largest = ihr(), np.finfo(float).max
    opt.tell([[0.5, 0.5]] * 7, [largest] * 7)
    np.testing.assert_allclose(opt.ball_statistics().average, largest)
    np.testing.assert_allclose(opt._search.balls.averages(), largest)


def test_a_radius_of_zero_joins_only_repeats():
    opt = ihr(SQUARE, method=IHR(averaging=False))
    opt.tell([[0.1, 0.7], [0.1, 0.7], [0.1, 0.70001]], [1.0, 3.0, 5.0])
    assert opt.ball_statistics().average.tolist() == [2.0, 2.0, 5.0]
    assert opt._search.balls.averages().tolist() == [2.0, 2.0, 5.0]


def test_a_point_outside_the_region_is_averaged_but_never_the_best():
    opt = ihr(constraints=lambda x: x[0] < 0.5)
    opt.tell([[0.9, 0.9], [0.1, 0.1], [0.51, 0.5], [0.49, 0.5]], [-9.0, 0.0, -4.0, 2.0])
    assert opt._search.balls.averages().tolist() == [-9, 0, -1, -1]
    assert opt._search.balls.best() == 3


def test_many_results_without_a_numeric_parameter():
    opt = ihr([Categorical(["u", "v"])])
    opt.tell([["u"], ["v"]] * 300, [1.0, 3.0] * 300)
    statistics = opt.ball_statistics()
    assert statistics.average.tolist() == [1, 3] * 300
    assert statistics.martingale_count.tolist() == [300 - k // 2 for k in range(600)]
