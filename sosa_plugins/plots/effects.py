"""The picture of each parameter's effect."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from sosa_plugins._utils.checks import Array
from sosa_plugins.plots import canvas
from sosa_plugins.plots.canvas import ANSWER, BAND, BLUE, GREY
from sosa_plugins.plots.parameter import Parameter
from sosa_plugins.plots.run import Run
from sosa_plugins.plots.slices import Slice, Slicer
from sosa_plugins.plots.window import Window, drawable

MOST_PANELS = 48
Z_95 = 1.96


def plot_effects(run: Any, params: str | Iterable[str] | None = None, *, ax: Any = None) -> Array:
    """Draw the de-noised objective along each parameter, with the others held at the answer.

    Parameters
    ----------
    run : SingleObservationOptimizer, result of `minimize`, or optuna.Study
    params : str or list of str, optional
        By default every parameter that is not fixed; of more than 48, the 48 that matter most.
    ax : matplotlib.axes.Axes, or a list or array of them, optional
        Where to draw, one for each parameter; a new figure by default.

    Returns
    -------
    ndarray of matplotlib.axes.Axes, shape (number of parameters drawn,)

    Raises
    ------
    ValueError
        If there is no answer yet, or a named parameter is unknown or fixed.
    """
    slicer = Slicer(Run(run))
    if params is None:
        parameters = slicer.strongest(slicer.parameters, MOST_PANELS)
    else:
        parameters = slicer.select(params)
    axes = _new_panels(len(parameters)) if ax is None else _given_panels(ax, len(parameters))
    draw_effects(axes, slicer, parameters)
    for each in axes:
        place = each.get_subplotspec()
        if ax is not None or place is None or place.is_first_col():
            each.set_ylabel("objective")
        else:
            each.tick_params(labelleft=False)
            each.yaxis.get_offset_text().set_visible(False)
    if ax is None and params is None and len(parameters) < len(slicer.parameters):
        title = f"The {len(parameters)} of {len(slicer.parameters)} parameters that matter most"
        axes[0].figure.suptitle(title)
    canvas.add_legend(axes, ax is None)
    return np.array(axes, dtype=object)


def draw_effects(axes: list[Axes], slicer: Slicer, parameters: list[Parameter]) -> None:
    """Draw a curve on each of `axes`, all to one vertical scale so that they can be compared."""
    run, answer, rng = slicer.run, slicer.answer, np.random.default_rng(0)
    curves = [slicer.cut([each], 60) for each in parameters]
    # With more parameters the observations lie off the curve, so only their places are shown.
    is_only = len(slicer.parameters) == 1
    window = Window.around(run.values[run.good | run.infeasible], run.sign, share=0.9)
    if not is_only:
        low, high = np.hstack([_band(each) for each in curves])
        window = window.within(low.min(), high.max())
    window = window.including(answer.value, *answer.interval)

    for ax, parameter, curve in zip(axes, parameters, curves, strict=True):
        window.apply(ax)
        (marked,) = parameter.places([curve.through])
        parameter.dress(ax, "x", marked, room=56 if len(axes) == 1 else 28)
        places = parameter.scattered(run.points, rng)
        if is_only:
            canvas.mark_values(ax, run, places)
        else:
            rug = {"marker": "|", "markersize": 7, "color": GREY}
            canvas.mark(ax, places, 0.02, "samples", transform=ax.get_xaxis_transform(), **rug)
        _draw_curve(ax, parameter, curve, all(map(math.isfinite, answer.interval)))
        if parameter.name in slicer.best:
            ax.plot(marked, drawable(answer.value), label="answer", **ANSWER)
        else:
            ax.set_title("not in the answer", fontsize="small", color=GREY)


def _band(curve: Slice) -> Array:
    return np.array([curve.mean - Z_95 * curve.std, curve.mean + Z_95 * curve.std])


def _draw_curve(ax: Axes, parameter: Parameter, curve: Slice, has_interval: bool) -> None:
    (places,), (low, high) = curve.places, _band(curve)
    style: dict[str, Any] = {"color": BLUE, "markersize": 4, "zorder": 4}
    line = "o" if parameter.is_categorical else "o-" if parameter.has_cells else "-"
    ax.plot(places, np.where(curve.allowed, curve.mean, np.nan), line, label="estimate", **style)
    if not curve.allowed.all():
        line = "o" if parameter.is_categorical else ":"
        ax.plot(places, curve.mean, line, fillstyle="none", label="outside constraints", **style)
    if not has_interval:
        faint: dict[str, Any] = BAND | {"alpha": 0.08, "label": "no interval yet"}
        ax.axvspan(*ax.get_xlim(), **faint)
    elif parameter.is_categorical:
        ax.bar(places, high - low, width=0.5, bottom=low, **BAND)
    else:
        ax.fill_between(places, low, high, zorder=3, **BAND)


def _new_panels(count: int) -> list[Axes]:
    rows = math.ceil(count / max(4, math.ceil(math.sqrt(count))))
    columns = math.ceil(count / rows)
    size = (6.0, 4.0) if count == 1 else (2.7 * columns + 0.6, 2.5 * rows + 0.7)
    figure = plt.figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(rows, columns)
    return [figure.add_subplot(grid[at]) for at in range(count)]


def _given_panels(ax: Any, count: int) -> list[Axes]:
    axes = np.ravel(ax).tolist()
    if not all(isinstance(each, Axes) for each in axes):
        raise TypeError(f"ax must be a matplotlib Axes or a list of them, got {ax!r}")
    if len(axes) < count:
        raise ValueError(
            f"ax holds {len(axes)} axes for {count} parameters; give more, or choose with params="
        )
    return axes[:count]
