import sys

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from sosa_plugins.plots.surface import _levels
from sosa_plugins.plots.window import Window, drawable

NOISE = np.random.default_rng(0).normal(size=100)


@pytest.fixture(scope="module")
def ax():
    return Figure().add_subplot()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("offset", [0, 1000, -1e9])
@pytest.mark.parametrize(
    "wild", [[], [1e12], [-1e12], [1e30] * 300, [sys.float_info.max, 1e15, -1e20]]
)
def test_outliers_and_penalties_are_left_out(wild, offset, sign):
    values = offset + NOISE
    window = Window.around(np.append(values, wild), sign, share=0.6)
    assert (window.low, window.high) == (values.min(), values.max())


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        (NOISE, "linear"),
        (1e6 + NOISE, "linear"),
        (np.array([0.0, 1.0] * 20), "linear"),
        (np.logspace(-8, 4, 100), "log"),
        (np.append(NOISE[:40], np.logspace(0, 6, 60)), "symlog"),
        (-np.logspace(-8, 4, 100), "symlog"),
    ],
)
def test_a_huge_range_is_compressed_rather_than_cut(ax, values, scale):
    Window.around(values, 1, share=0.9).apply(ax)
    bottom, top = ax.get_ylim()
    assert ax.get_yscale() == scale
    assert bottom < values.min() and values.max() < top


@pytest.mark.filterwarnings("error::UserWarning")
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), max_size=12))
@example(values=[2e7, -1e-301])
@example(values=[1, 1e-300])
def test_any_values_give_usable_limits(ax, values):
    Window.around(np.array(values), 1, share=0.6).apply(ax)
    bottom, top = ax.get_ylim()
    assert -np.inf < bottom < top < np.inf


@given(st.lists(st.floats(allow_nan=False, allow_subnormal=False), min_size=1), st.floats(0, 10))
def test_any_surface_gets_colour_levels_that_matplotlib_takes(values, error):
    levels = _levels(drawable(values), error)
    assert len(levels) >= 2
    assert (np.diff([-1e250, *levels, 1e250]) > 0).all()


def test_colours_resolve_the_low_end_of_a_huge_range():
    assert _levels(np.logspace(0, 10, 101), error=0) == pytest.approx(np.logspace(1, 9, 9))
