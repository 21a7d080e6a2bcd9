"""The results as Markdown."""

import statistics
from collections.abc import Sequence

from benchmarks.regret.markdown import MISSING, Table, document, number
from benchmarks.regret.problems import PROBLEMS
from benchmarks.regret.scores import FLOOR, OURS, PEERS, Scores
from benchmarks.regret.solvers import COVERAGE_BUDGET

LEGEND = """# Regret

Regret is the true value of a solver's answer less the minimum, over the median value on the space
less the minimum. A score is the median regret over {seeds} seeds, floored at {floor:g}, then the
geometric mean over problems. Lower is better. Numbered columns are budgets, in evaluations.

A solver that has finished only k of a table's n problems shows (k/n), and is left out of that
table's best peer. A lead is a peer's score over ours: above 1, `{ours}` is ahead. The worst problem
is the one with the smallest lead over the best peer that has finished it."""


def report(scores: Scores, problems: Sequence[str], budgets: Sequence[int]) -> str:
    """Tabulate the results on the given problems, and on no others."""
    tables = {
        f"Scores: {label} problems ({len(subset)})": _summary(scores, subset, budgets)
        for label, subset in (by_split(problems) | _by_group(problems)).items()
    }
    for label, subset in by_split(problems).items():
        title = f"Lead over each peer, where both have finished: {label} problems"
        tables[title] = _head_to_head(scores, subset, budgets)
    for budget in budgets:
        tables[f"Each problem at {budget:,}"] = _each_problem(scores, problems, budget)
    for budget in COVERAGE_BUDGET, max(budgets):
        tables[f"95% intervals at {budget:,}"] = _coverage(scores, problems, budget)
    return document(LEGEND.format(seeds=scores.seeds, floor=FLOOR, ours=OURS), tables)


def by_split(problems: Sequence[str]) -> dict[str, list[str]]:
    """Sort problems into their splits, and add their union if there are several."""
    splits: dict[str, list[str]] = {}
    for name in problems:
        splits.setdefault(PROBLEMS[name].split, []).append(name)
    return splits | {"all": list(problems)} if len(splits) > 1 else splits


def _by_group(problems: Sequence[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name in problems:
        groups.setdefault(PROBLEMS[name].group, []).append(name)
    return groups


def _summary(scores: Scores, problems: Sequence[str], budgets: Sequence[int]) -> Table:
    def score(solver: str, budget: int) -> str:
        finished = len(scores.finished(solver, problems, budget))
        if 0 < finished < len(problems):
            return f"({finished}/{len(problems)})"
        return number(scores.score(solver, problems, budget))

    def lead(budget: int) -> str:
        best = scores.lead(PEERS, problems, budget)
        return "{:.2f} ({})".format(*best) if best else MISSING

    def worst(budget: int) -> str:
        leads = [(*best, name) for name in problems if (best := scores.lead(PEERS, [name], budget))]
        if len(leads) < len(problems):
            return MISSING
        return "{:.2f} ({} on {})".format(*min(leads))

    yield ["solver", *(f"{budget:,}" for budget in budgets)]
    for solver in scores.solvers:
        yield [solver, *(score(solver, budget) for budget in budgets)]
    yield ["**lead over the best peer**", *map(lead, budgets)]
    yield ["**lead on the worst problem**", *map(worst, budgets)]


def _head_to_head(scores: Scores, problems: Sequence[str], budgets: Sequence[int]) -> Table:
    def lead(peer: str, budget: int) -> str:
        shared = scores.finished(peer, scores.finished(OURS, problems, budget), budget)
        best = scores.lead([peer], shared, budget)
        return f"{best[0]:.2f} (on {len(shared)})" if best else MISSING

    yield ["peer", *(f"{budget:,}" for budget in budgets)]
    for peer in PEERS:
        yield [peer, *(lead(peer, budget) for budget in budgets)]


def _each_problem(scores: Scores, problems: Sequence[str], budget: int) -> Table:
    solvers = [solver for solver in scores.solvers if scores.finished(solver, problems, budget)]
    yield ["problem", *solvers, "lead"]
    for name in problems:
        best = scores.lead(PEERS, [name], budget)
        regrets = (number(scores.score(solver, [name], budget)) for solver in solvers)
        yield [name, *regrets, f"{best[0]:.2f}" if best else MISSING]


def _coverage(scores: Scores, problems: Sequence[str], budget: int) -> Table:
    """Judge the intervals wherever there is noise and the true value is its mean."""
    yield ["solver", "problems", "runs", "coverage", "median half-width, in noise sd"]
    subsets = by_split(problems) | {name: [name] for name in problems}
    for solver in (OURS, "ihr"):
        for label, subset in (subsets if solver == OURS else by_split(problems)).items():
            runs = [scores.rows(solver, name, budget) for name in subset]
            judged = [
                (row.low <= row.true_value <= row.high, (row.high - row.low) / 2 / row.noise_sd)
                for rows in runs
                for row in rows
                if row.low is not None and row.high is not None
                if row.noise_sd is not None and row.noise_sd > 0
            ]
            if all(runs) and judged:
                covered, widths = zip(*judged, strict=True)
                share, width = statistics.fmean(covered), statistics.median(widths)
                yield [solver, label, str(len(judged)), f"{share:.0%}", f"{width:.2f}"]
