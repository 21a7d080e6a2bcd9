import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds

from sosa_plugins import Categorical, Integer, Real
from sosa_plugins.domain.space import Space
from tests.support import MIXED, ihr, run

UNITS = st.floats(0, 1) | st.sampled_from([0.0, 1.0, 1 - 2**-53])


@given(st.floats(-1e300, 1e300), st.floats(-1e300, 1e300), st.booleans(), UNITS)
def test_a_real_stays_inside_its_bounds_and_reaches_them(a, b, log, unit):
    low, high = sorted([abs(a) or 1.0, abs(b) or 1.0] if log else [a, b])
    values = Real(low, high, log=log).from_unit(np.array([0, unit, 1]))
    assert low == values[0] <= values[1] <= values[2] == high


@given(st.integers(1, 2**53), st.integers(0, 2**53), st.integers(1, 1000), st.booleans(), UNITS)
def test_an_integer_lies_on_its_grid(low, width, step, log, unit):
    space = Space({"n": Integer(low, min(low + width, 2**53), log, step)})
    x = space.decode(np.full(space.d, unit))
    assert type(x["n"]) is int
    assert space.locate(x).allowed


@given(st.integers(-999, 999), st.integers(1, 999), st.integers(0, 9), st.integers(1, 500), UNITS)
def test_a_stepped_real_is_the_decimal_that_one_would_write(first, stride, places, count, unit):
    grid = [float(f"{first + k * stride}e-{places}") for k in range(count + 1)]
    space = Space([Real(grid[0], grid[-1], step=float(f"{stride}e-{places}"))])
    assert space.decode(np.array([unit]))[0] in grid
    assert space.decode(np.ones(1))[0] == grid[-1]


@pytest.mark.parametrize(
    ("dimension", "values"),
    [
        (Integer(-1, 2), [-1, 0, 1, 2]),
        (Integer(0, 10, step=3), [0, 3, 6, 9]),
        (Real(0, 0.35, step=0.1), [0.0, 0.1, 0.2, 0.3]),
        (Categorical(["a", None, 1, (2, 3)]), ["a", None, 1, (2, 3)]),
    ],
)
def test_each_grid_value_owns_an_equal_share(dimension, values):
    space = Space({"p": dimension})
    decoded = [space.decode(unit)["p"] for unit in (np.arange(100)[:, None] + 0.5) / 100]
    assert decoded == [value for value in values for _ in range(25)]


def test_a_log_scale_is_even_in_the_logarithm():
    assert Real(1e-4, 1, log=True).from_unit(np.array(0.5)) == pytest.approx(1e-2)
    assert Integer(1, 10_000, log=True).from_unit(np.array(0.5)) == 71  # sqrt(0.5 * 10000.5)


@pytest.mark.parametrize(
    "space", [[(0, 1), (-5, 5)], Bounds([0, -5], [1, 5]), np.array([[0, 1], [-5, 5]])]
)
def test_bounds_give_float_arrays(space):
    points = np.array([each.x for each in run(ihr(space), 50).history])
    assert points.dtype == float
    assert (points >= [0, -5]).all() and (points <= [1, 5]).all()
    assert points[:, 1].min() < -1 and points[:, 1].max() > 1


def test_points_hold_native_values_and_fixed_ones_in_order():
    marker = object()
    fixed = {"f": Real(2.5, 2.5), "i": Integer(3, 3), "o": Categorical([marker])}
    opt = run(ihr({"pair": (0, 1), **fixed, **MIXED}), 20)
    for x in [opt.ask(), opt.recommend("slowed").x, opt.recommend().x]:
        assert list(x) == ["pair", *fixed, *MIXED]
        assert [type(x[name]) for name in ("pair", "i", "rate", "depth")] == [
            float,
            int,
            float,
            int,
        ]
        assert (x["f"], x["i"], x["o"]) == (2.5, 3, marker)


def test_a_list_with_an_integer_gives_lists():
    x = ihr([Integer(1, 5), (0, 1), Categorical(["a"])]).ask()
    assert [type(each) for each in [x, *x]] == [list, int, float, str]


@pytest.mark.parametrize("strict", [True, False])
def test_a_space_with_nothing_to_choose_still_averages(strict):
    opt = ihr({"a": Real(1, 1)}, strict=strict)
    opt.tell(opt.ask(4), [1.0, 2.0, 3.0, 6.0])
    answer = opt.recommend("slowed")
    assert (answer.x, answer.value) == ({"a": 1.0}, 3.0)


def test_choices_come_back_as_the_objects_given():
    choices = [[1, 2], {"a": 1}, np.zeros(2), len, math.nan, 1, 1.0, True, "1"]
    opt = ihr({"c": Categorical(choices)})
    opt.tell([{"c": each} for each in pickle.loads(pickle.dumps(choices))], range(9))
    assert all(each.x["c"] is choice for each, choice in zip(opt.history, choices, strict=True))
    assert opt.ball_statistics().count.tolist() == [1] * 9


def test_a_numeric_array_is_located_as_its_rows_are():
    space = Space([Real(1, 9, log=True), Real(2, 2), Integer(0, 5), Categorical([7, 3])])
    points = np.array([[1, 2, 0, 3], [4.5, 2, 5, 7]])
    assert np.array_equal(space.units(points), [space.locate(x).unit for x in points])
    assert space.units(points[:0]).shape == (0, 3)
    for bad, name in [([0, 2, 0, 3], "x0"), ([1, 2, 0.5, 3], "x2"), ([1, 2, 0, 4], "x3")]:
        with pytest.raises(ValueError, match=name):
            space.units(np.array([bad]))


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: Real(1, 0), ValueError, "low must not exceed high"),
        (lambda: Real(0, math.inf), ValueError, "high must be finite"),
        (lambda: Real(-1e308, 1e308), ValueError, "too wide"),
        (lambda: Real("0", 1), TypeError, "low must be a number"),
        (lambda: Real(0, 1, log=True), ValueError, "low > 0"),
        (lambda: Real(1, 2, "uniform"), TypeError, "log must be True or False"),
        (lambda: Real(0, 1, step=0), ValueError, "step must be positive"),
        (lambda: Real(0, 1, step=1e-20), ValueError, "too small"),
        (lambda: Integer(0.5, 2), ValueError, "whole number"),
        (lambda: Integer(0, 2**60), ValueError, r"2\*\*53"),
        (lambda: Categorical([]), ValueError, "empty"),
        (lambda: Categorical("abc"), TypeError, "list or tuple"),
        (lambda: Categorical({1, 2}), TypeError, "list or tuple"),
        (lambda: Categorical([1e3, float("1000")]), ValueError, "1000.0 twice"),
        (lambda: Categorical([[1], [1]]), ValueError, "twice"),
        (lambda: ihr([]), ValueError, "at least one parameter"),
        (lambda: ihr(5), TypeError, "the space must be"),
        (lambda: ihr((0, 1)), TypeError, "parameter 'x0' needs"),
        (lambda: ihr({"a": (0, None)}), TypeError, "parameter 'a'"),
        (lambda: ihr({1: (0, 1)}), TypeError, "names must be strings"),
        (lambda: ihr(Bounds([0, 0], [1, np.inf])), ValueError, "parameter 'x1'.*finite"),
    ],
)
def test_a_bad_space_is_refused_with_its_cause(make, error, message):
    with pytest.raises(error, match=message):
        make()
