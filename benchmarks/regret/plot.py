"""Regret curves."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.regret.report import by_split
from benchmarks.regret.scores import OURS, PEERS, RAW, Scores

STYLES = {
    OURS: {"color": "black", "linewidth": 2.5, "zorder": 3},
    RAW: {"color": "black", "linestyle": ":"},
} | {peer: {"color": f"C{i}"} for i, peer in enumerate(PEERS)}


def plot(scores: Scores, problems: Sequence[str], budgets: Sequence[int], path: Path) -> None:
    """Draw a panel for each split. A solver has a point only where it finished every problem."""
    splits = {label: subset for label, subset in by_split(problems).items() if label != "all"}
    figure = Figure(figsize=(2 + 3.6 * len(splits), 3.8), layout="constrained")
    panels = figure.subplots(1, len(splits), sharey=True, squeeze=False)[0]
    lines = {}
    for axes, (label, subset) in zip(panels, splits.items(), strict=True):
        for solver in scores.solvers:
            curve = {n: score for n in budgets if (score := scores.score(solver, subset, n))}
            if curve:
                points = list(curve), list(curve.values())
                (lines[solver],) = axes.plot(*points, marker="o", markersize=4, **STYLES[solver])
        axes.set(xscale="log", yscale="log", xlabel="evaluations")
        axes.set_title(f"{label} problems ({len(subset)})")
        axes.set_xticks(budgets, [f"{budget:,}" for budget in budgets])
        axes.set_xticks([], minor=True)
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("regret of the answer (lower is better)")
    figure.legend(lines.values(), lines.keys(), loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=95)
