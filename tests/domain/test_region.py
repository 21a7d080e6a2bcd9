import numpy as np
import pytest
from scipy import sparse, stats
from scipy.optimize import LinearConstraint as Linear
from scipy.optimize import NonlinearConstraint as Nonlinear

from sosa_plugins import Categorical, Integer, Real
from sosa_plugins.domain.region import Region
from sosa_plugins.domain.space import Space
from tests.support import SQUARE, ihr, run, values_of

CUBE = [(0, 1)] * 3


def near(a, b):
    return abs(a - b) < 1e-9 * max(abs(b), 1)


# A space, its constraints, and the same in words of the test's own.
CASES = {
    "half-space": (CUBE, Linear([1, 1, 1], ub=1), lambda x: sum(x) <= 1),
    "sparse": (CUBE, Linear(sparse.csr_array([[1, -1, 0]]), lb=0.5), lambda x: x[0] - x[1] >= 0.5),
    "thin slab": (SQUARE, Linear([1, -1], 0, 1e-6), lambda x: 0 <= x[0] - x[1] <= 1e-6),
    "tiny corner": (CUBE, Linear([1, 1, 1], ub=1e-5), lambda x: sum(x) <= 1e-5),
    "mixture": ([(0, 1)] * 8, Linear(np.ones(8), 1, 1), lambda x: near(sum(x), 1)),
    "equality on a face": (CUBE, Linear([1, 0, 0], 0, 0), lambda x: x[0] == 0),
    "unequal scales": (
        [(0, 1e-9), (0, 1e9), (0, 1)],
        [Linear([1e9, 1e-9, 0], 1, 1), Linear([1e-3, 0, 1e-12], ub=1e-12)],
        lambda x: near(1e9 * x[0] + 1e-9 * x[1], 1) and 1e9 * x[0] + x[2] <= 1 + 1e-12,
    ),
    "integers": ([Integer(0, 9)] * 3, Linear([2, 3, 1], ub=12), lambda x: x @ [2, 3, 1] <= 12),
    "integer equality": (
        [Integer(0, 20)] * 3,
        Linear([3, 5, 7], 100, 100),
        lambda x: x @ [3, 5, 7] == 100,
    ),
    "integers pinched": (
        [Integer(0, 30)] * 2,
        [Linear([1, -1], lb=0), Linear([1, -1], ub=0)],
        lambda x: x[0] == x[1],
    ),
    "mixed equality": (
        [Integer(0, 9), (0, 10), (0, 1)],
        Linear([1, 1, 0], 7.25, 7.25),
        lambda x: near(x[0] + x[1], 7.25),
    ),
    "steps of a tenth": (
        [Real(0, 1, step=0.1)] * 3,
        Linear([1, 1, 1], 1, 1),
        lambda x: near(sum(x), 1),
    ),
    "log scale": (
        [Real(1e-3, 1e3, log=True)] * 2,
        Linear([1, 1], 100, 101),
        lambda x: 100 <= sum(x) <= 101,
    ),
    "fixed parameter": (
        [(0, 1), (2, 2), (0, 1)],
        Linear([1, 1, 1], ub=2.5),
        lambda x: sum(x) <= 2.5,
    ),
    "tiny ball": (
        [(0, 1)] * 5,
        Nonlinear(lambda v: np.sum((v - 0.8) ** 2), 0, 1e-8),
        lambda x: np.sum((x - 0.8) ** 2) <= 1e-8,
    ),
    "ball on a plane": (
        CUBE,
        [
            Linear([1, 1, 1], 1, 1),
            Nonlinear(lambda v: [np.hypot(v[0] - 0.7, v[1] - 0.2)], 0, 0.003),
        ],
        lambda x: near(sum(x), 1) and np.hypot(x[0] - 0.7, x[1] - 0.2) <= 0.003,
    ),
    "undefined outside": (
        SQUARE,
        Nonlinear(lambda v: v[0] if v[1] > 0.5 else np.nan, -np.inf, 0.5),
        lambda x: x[0] <= 0.5 < x[1],
    ),
    "function": ([(-1, 1)] * 6, lambda x: x @ x <= 0.5, lambda x: x @ x <= 0.5),
    "function with categories": (
        {"c": Categorical([10, 20]), "a": (0, 1)},
        lambda x: (x["a"] < 0.2) == (x["c"] == 10),
        lambda x: (x[1] < 0.2) == (x[0] == 10),
    ),
}
FITTED = {"thin slab", "mixture", "integer equality", "mixed equality", "function with categories"}


@pytest.mark.parametrize("case", CASES)
def test_every_ask_and_answer_is_feasible_and_the_search_moves(case):
    space, constraints, is_feasible = CASES[case]
    opt = run(ihr(space, constraints=constraints), 60)
    points = np.array([values_of(each.x) for each in opt.history])
    assert all(is_feasible(x) for x in points)
    assert len(np.unique(points, axis=0)) >= 4
    # The surface takes a while to fit, so it is tried on one case of each sort.
    for rule in ["slowed", "surface"] if case in FITTED else ["slowed"]:
        assert is_feasible(np.array(values_of(opt.recommend(rule).x)))


def test_an_integer_in_an_equality_takes_all_its_values():
    space, constraints, _ = CASES["mixed equality"]
    assert {x[0] for x in ihr(space, constraints=constraints).ask(200)} == set(range(8))


def test_a_function_finds_both_of_two_islands():
    opt = run(ihr([(0, 1)], constraints=lambda x: not 0.1 < x[0] < 0.9), 200)
    assert {round(each.x[0]) for each in opt.history} == {0, 1}


def test_constraints_may_leave_a_single_point():
    opt = run(ihr(SQUARE, constraints=Linear([[1, 1], [1, -1]], [1, 0.5], [1, 0.5])), 5)
    np.testing.assert_allclose([each.x for each in opt.history], [[0.75, 0.25]] * 5)
    assert ihr([(2, 2)], constraints=Linear([1], ub=2)).ask() == [2]


@pytest.mark.parametrize("constraints", [(), Linear(np.ones(10), ub=1), lambda x: x.sum() <= 1])
@pytest.mark.parametrize("corner", [np.zeros(10), np.eye(10)[0], np.repeat([0, 0.1], 5)])
def test_an_anchor_in_a_corner_or_on_a_face_does_not_stall(corner, constraints):
    opt = ihr([(0, 1)] * 10, constraints=constraints)
    opt.tell(corner, -100.0)
    assert np.median(np.linalg.norm(np.array(opt.ask(40)) - corner, axis=1)) > 0.03


@pytest.mark.parametrize(
    ("d", "constraint", "share"),
    [
        (3, Linear(np.ones(3), ub=1), stats.beta(1, 3)),  # by rejection
        (12, Linear(np.ones(12), ub=1), stats.beta(1, 12)),  # by walking
        (12, Linear(np.ones(12), 1, 1), stats.beta(1, 11)),
        (6, lambda x: x.sum() <= 1, stats.beta(1, 6)),
    ],
)
def test_draws_from_a_simplex_are_uniform(d, constraint, share):
    points = Region(Space([(0, 1)] * d), constraint).uniform(np.random.default_rng(0), 256)
    assert len(np.unique(points, axis=0)) == 256
    assert stats.kstest(points.ravel(), share.cdf).statistic < 0.05


def test_the_ratio_test_gives_the_chord():
    region = Region(Space([(0, 2), (0, 2)]), Linear([1, 1], ub=2))
    assert region.chord(np.array([0.25, 0.5]), np.array([0.5, 0])) == pytest.approx((-0.5, 0.5))


def test_a_told_point_outside_the_region_is_kept_but_never_the_answer():
    opt = run(ihr(constraints=Linear([1, 1], ub=1)), 20)
    opt.tell([0.9, 0.9], -100.0, number=1000)
    assert opt.n_told == 21
    assert all(sum(x) <= 1 for x in [*opt.ask(20), opt.recommend("slowed").x, opt.recommend().x])


def test_a_constraint_that_changes_its_argument_does_no_harm():
    def spoil(x):
        x[:] = 7
        return True

    opt = ihr(constraints=[spoil, Nonlinear(spoil, 0, 2), lambda x: x.sum() <= 1])
    assert all(0 <= x.sum() <= 1 for x in opt.ask(20))


@pytest.mark.parametrize(
    ("space", "constraints", "error", "message"),
    [
        (SQUARE, Linear([1, 1], lb=3), ValueError, "no feasible point"),
        (SQUARE, Linear([1, 1], 3, 3), ValueError, "no feasible point"),
        (SQUARE, Linear([1, 1], 1, 0), ValueError, "no feasible point"),
        (SQUARE, Linear([0, 0], lb=1), ValueError, "no feasible point"),
        (SQUARE, Linear([1, 1], lb=np.inf), ValueError, "no feasible point"),
        (SQUARE, [Linear([1, 1], lb=1), Linear([1, 1], ub=1)], ValueError, "no volume"),
        ([Integer(0, 9)] * 2, Linear([2, 2], 5, 5), ValueError, "no feasible point"),
        ([(2, 2)], Linear([1], ub=1), ValueError, "no feasible point"),
        (SQUARE, Nonlinear(np.sum, 3, 4), ValueError, "no feasible point"),
        (SQUARE, lambda x: False, ValueError, "no feasible point"),
        (SQUARE, Nonlinear(np.sum, 1, 1), ValueError, "nonlinear equality"),
        ([Real(1, 9, log=True)] * 2, Linear([1, 1], 5, 5), ValueError, "log scale"),
        (SQUARE, Linear([1, 1, 1], ub=1), ValueError, "one column for each"),
        (SQUARE, Linear([1, np.nan], ub=1), ValueError, "finite coefficients"),
        (SQUARE, lambda x: x[0] - 1, TypeError, "True or False"),
        (SQUARE, {"type": "ineq", "fun": sum}, TypeError, "a constraint must be"),
    ],
)
def test_an_empty_region_or_a_bad_constraint_is_a_clear_error(space, constraints, error, message):
    with pytest.raises(error, match=message):
        ihr(space, constraints=constraints)
