"""What the pictures share: colours, marks for each kind of result, and the legend."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from sosa_plugins._utils.checks import Array
from sosa_plugins.plots.run import Run
from sosa_plugins.plots.window import drawable

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, RED, PURPLE, GREY = "#0072b2", "#e69f00", "#d55e00", "#cc79a7", "#707070"

ANSWER: dict[str, Any] = {
    "marker": "*",
    "markersize": 14,
    "color": RED,
    "markeredgecolor": "white",
    "linestyle": "none",
    "clip_on": False,
    "in_layout": False,
    "zorder": 5,
}
BAND: dict[str, Any] = {"color": BLUE, "alpha": 0.22, "linewidth": 0, "label": "95% interval"}
MARKS: dict[str, dict[str, Any]] = {
    "observations": {"marker": "o", "color": GREY, "markeredgewidth": 0},
    "infeasible": {"marker": "s", "color": PURPLE, "markeredgewidth": 0},
    "cut short": {"marker": "o", "color": GREY, "fillstyle": "none", "markeredgewidth": 0.6},
    "failed": {"marker": "x", "color": RED, "markeredgewidth": 0.9},
}


def one_axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is None:
        return plt.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be a matplotlib Axes, got {type(ax).__name__}")
    return ax


def kinds(run: Run) -> dict[str, Array]:
    """The rows of each kind in `MARKS`."""
    return dict(zip(MARKS, [run.good, run.infeasible, run.partial, run.failed], strict=True))


def mark(ax: Axes, x: Array, y: Any, label: str, **style: Any) -> None:
    """Draw marks, smaller and fainter the more there are. Without any, the legend has no entry."""
    x, y = np.broadcast_arrays(x, y)
    if (known := ~np.isnan(x + y)).any():
        thinning = max(known.sum() / 100, 1) ** -0.2
        style = {"markersize": 4.5 * thinning, "alpha": 0.7 * thinning} | style
        ax.plot(x[known], y[known], ls="none", label=label, rasterized=len(x) > 5000, **style)


def mark_values(ax: Axes, run: Run, places: Array) -> None:
    """Draw each result at its value. Failures and values off the scale go along the edges."""
    values, edge = drawable(run.values), ax.get_xaxis_transform()
    for label, rows in kinds(run).items():
        if label == "failed":
            mark(ax, places[rows], 0.5 + run.sign * 0.455, label, transform=edge, **MARKS[label])
        else:
            mark(ax, places[rows], values[rows], label, **MARKS[label])
    mark_off_scale(ax, places[~run.failed], values[~run.failed], GREY)


def mark_off_scale(ax: Axes, places: Array, values: Array, color: str) -> None:
    bottom, top = ax.get_ylim()
    style = {"color": color, "markersize": 5, "transform": ax.get_xaxis_transform()}
    mark(ax, places[values > top], 0.985, "off the scale", marker="^", **style)
    mark(ax, places[values < bottom], 0.015, "off the scale", marker="v", **style)


def add_legend(axes: Sequence[Axes], is_own_figure: bool) -> None:
    """One legend: beneath a figure of our own, but inside axes that the user laid out."""
    entries: dict[str, Any] = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if not entries:
        return
    if is_own_figure:
        figure = axes[0].figure
        rows = math.ceil(len(entries) * 1.35 / (figure.bbox.width / figure.dpi))
        columns = math.ceil(len(entries) / rows)
        place: dict[str, Any] = {"loc": "outside lower center", "ncols": columns, "frameon": False}
        figure.legend(entries.values(), entries.keys(), fontsize="small", **place)
    else:
        axes[0].legend(entries.values(), entries.keys(), fontsize="x-small")
