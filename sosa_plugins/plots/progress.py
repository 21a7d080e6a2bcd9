"""The picture of a run over time."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sosa_plugins._utils.checks import as_whole
from sosa_plugins._utils.text import estimate_text
from sosa_plugins.answer.recommendation import Recommendation
from sosa_plugins.plots import canvas
from sosa_plugins.plots.canvas import BAND, BLUE, ORANGE
from sosa_plugins.plots.parameter import PLAIN
from sosa_plugins.plots.run import Run
from sosa_plugins.plots.window import Window, drawable


def plot_progress(run: Any, *, n_estimates: int = 12, ax: Axes | None = None) -> Axes:
    """Draw the observations, the estimate with its 95% interval, and the lucky raw best.

    Parameters
    ----------
    run : SingleObservationOptimizer, result of `minimize`, or optuna.Study
    n_estimates : int
        At how many moments to show the answer. Each is worked out afresh from the results up to
        then, and costs one `recommend`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes
    """
    n_estimates = as_whole(n_estimates, "n_estimates", minimum=1)
    run, is_own_figure = Run(run), ax is None
    ax = canvas.one_axes(ax, (7.0, 4.2))

    shown = run.good if run.good.any() else ~run.failed
    window = Window.around(run.values[shown], run.sign, share=0.6)
    if run.answer:
        wider = window.including(run.answer.value, *run.answer.interval)
        # A wild estimate must not flatten the observations either.
        window = wider if wider.width <= 5 * window.width else window
    window.apply(ax)
    canvas.mark_values(ax, run, run.numbers)
    if run.good.any():
        lucky = run.sign * np.fmin.accumulate(np.where(run.good, run.sign * run.values, np.nan))
        ax.step(run.numbers, drawable(lucky), where="post", color=ORANGE, label="lucky raw best")
    if run.answer:
        _draw_estimates(ax, dict(run.answers(n_estimates)))

    title = "No answer yet"
    if run.answer:
        title = f"Estimate {estimate_text(run.answer.value, run.answer.interval)}"
    ax.set_title(title, fontsize="medium", **PLAIN)
    ax.set(xlabel="evaluation", ylabel="objective")
    last = run.numbers.max(initial=1)
    ax.set_xlim(-0.02 * last, 1.02 * last)
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    canvas.add_legend([ax], is_own_figure)
    return ax


def _draw_estimates(ax: Axes, answers: dict[int, Recommendation]) -> None:
    numbers = np.array(list(answers))
    values = drawable([each.value for each in answers.values()])
    intervals = np.array([each.interval for each in answers.values()])
    bounded, (low, high) = np.isfinite(intervals).all(axis=1), drawable(intervals.T)
    ax.plot(numbers, values, "o-", color=BLUE, markersize=4, zorder=4, label="estimate")
    canvas.mark_off_scale(ax, numbers, values, BLUE)
    if bounded.any():
        ax.fill_between(numbers, low, high, where=bounded.tolist(), zorder=3, **BAND)
        ax.vlines(numbers[bounded], low[bounded], high[bounded], color=BLUE, lw=0.8, zorder=3)
    if not bounded.all():
        edge = ax.get_xaxis_transform()
        ax.vlines(numbers[~bounded], 0, 1, BLUE, ":", label="no interval yet", transform=edge)
