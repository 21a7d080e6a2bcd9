"""`SOSASearchCV` against `BayesSearchCV` and `RandomizedSearchCV`, scored on fresh splits.

Every search has the same space and makes the same number of fits. The peers are slow, so their
scores are stored, and only missing runs are made. Ours are always made afresh.
"""

import argparse
import csv
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import sem
from sklearn.model_selection import RandomizedSearchCV
from skopt import BayesSearchCV
from skopt.utils import point_asdict

from benchmarks.searchcv_tasks import Task, make_tasks
from sosa_skopt import SOSASearchCV

STORE = Path(__file__).with_name("searchcv_results.csv")
BUDGETS = (25, 50)

# A search's name, its number of candidates, and its answer.
Answers = Iterator[tuple[str, int, dict[str, Any]]]
# The fresh score, by task, seed, search and number of candidates.
Scores = dict[tuple[str, int, str, int], float]


class LeanBayesSearchCV(BayesSearchCV):
    """The same search in less time: a batch of one needs no refitted copy of the model."""

    def _make_optimizer(self, params_space: Any) -> Any:
        optimizer = super()._make_optimizer(params_space)
        optimizer.ask = lambda n_points: [optimizer._ask()]
        return optimizer


def bayes(name: str, task: Task, budgets: tuple[int, ...], **options: Any) -> Answers:
    """Its `best_params_`, and the candidate that its model likes best, which suits noise better."""
    search = LeanBayesSearchCV(
        task.estimator, task.space, n_iter=max(budgets), scoring=task.scoring, **options
    )
    (result,) = search.fit(task.X, task.y).optimizer_results_
    for n in budgets:  # the search does not look at its budget, so a shorter one is its start
        model = result.models[n - max(budgets) - 1]
        predicted = model.predict(result.space.transform(result.x_iters[:n]))
        for label, losses in {name: result.func_vals[:n], f"{name}, by model": predicted}.items():
            yield label, n, point_asdict(task.space, result.x_iters[np.argmin(losses)])


def peers(task: Task, seed: int, budgets: tuple[int, ...]) -> Answers:
    yield from bayes("Bayes", task, budgets, cv=task.folds(seed), random_state=seed)
    # Settings for a small budget. A generator as the splitter's seed gives new splits each time.
    tuned = {"acq_func": "EI", "n_initial_points": 6}
    fresh = {"cv": task.splitter(np.random.RandomState(seed)), "random_state": seed}
    yield from bayes("Bayes tuned", task, budgets[:1], optimizer_kwargs=tuned, **fresh)
    yield from randomized(task, seed, budgets)


def randomized(task: Task, seed: int, budgets: tuple[int, ...]) -> Answers:
    shared = {"cv": task.folds(seed), "random_state": seed}
    space = {name: Draws(dimension) for name, dimension in task.space.items()}
    search = RandomizedSearchCV(
        task.estimator, space, n_iter=max(budgets), scoring=task.scoring, **shared
    )
    table = search.fit(task.X, task.y).cv_results_
    for n in budgets:
        yield "random", n, table["params"][np.nanargmax(table["mean_test_score"][:n])]


class Draws:
    """A dimension as a distribution, so that random search has the logarithmic scales too."""

    def __init__(self, dimension: Any) -> None:
        self._dimension = dimension

    def rvs(self, random_state: Any) -> Any:
        return np.array(self._dimension.rvs(1, random_state)).item()


def ours(task: Task, seed: int, budgets: tuple[int, ...]) -> Answers:
    for name, cv in {"SOSA": task.splitter(seed), "SOSA, shared folds": task.folds(seed)}.items():
        for n in budgets:
            options = {"n_iter": n, "cv": cv, "scoring": task.scoring, "random_state": seed}
            search = SOSASearchCV(task.estimator, task.space, **options)
            yield name, n, search.fit(task.X, task.y).best_params_


def load(path: Path) -> Scores:
    rows = csv.reader(path.read_text().splitlines()[1:] if path.exists() else [])
    return {(task, int(seed), name, int(n)): float(score) for task, seed, name, n, score in rows}


def save(path: Path, scores: Scores) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["task", "seed", "search", "candidates", "score"])
        writer.writerows([*run, f"{score:.6g}"] for run, score in scores.items())


def scored(searches: Any, name: str, task: Task, seed: int, budgets: tuple[int, ...]) -> Scores:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # poor candidates do not converge
        return {
            (name, seed, search, n): float(f"{task.fresh_score(params):.6g}")
            for search, n, params in searches(task, seed, budgets)
        }


def stored_peers(
    tasks: dict[str, Task], n_seeds: int, budgets: tuple[int, ...], path: Path
) -> Scores:
    scores = load(path)
    for seed in range(n_seeds):
        for name, task in tasks.items():
            if any((name, seed, "random", n) not in scores for n in budgets):
                scores |= scored(peers, name, task, seed, budgets)
                save(path, scores)
    return scores


def table(scores: Scores, tasks: list[str], n_seeds: int, n: int) -> str:
    """Each search's mean score on each task, and the runs that ours wins and loses against it."""
    searches = dict.fromkeys(search for _, _, search, budget in scores if budget == n)
    runs = {
        search: np.array(
            [[scores[task, seed, search, n] for task in tasks] for seed in range(n_seeds)]
        )
        for search in searches
    }
    # On each task 0 is the best answer of any run, and 1 is random search's mean answer.
    best = np.max([each.max(axis=0) for each in runs.values()], axis=0)
    unit = best - runs["random"].mean(axis=0)
    lines = [
        [f"{n} candidates", *tasks, "regret", "SOSA won, lost"],
        ["---", *["--:"] * (len(tasks) + 2)],
    ]
    for search, each in runs.items():
        regrets = (best - each) / np.where(unit > 0, unit, np.inf)
        record = f"{np.sum(runs['SOSA'] > each)}, {np.sum(runs['SOSA'] < each)}"
        means = [f"{mean:.4f}" for mean in each.mean(axis=0)]
        regret = f"{regrets.mean():.2f} ± {sem(regrets, axis=None):.2f}"
        lines.append([search, *means, regret, "" if search == "SOSA" else record])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def report(tasks: dict[str, Task], n_seeds: int, budgets: tuple[int, ...], path: Path) -> str:
    scores: Scores = {}
    for seed in range(n_seeds):
        for name, task in tasks.items():
            scores |= scored(ours, name, task, seed, budgets)
    scores |= stored_peers(tasks, n_seeds, budgets, path)
    return "\n\n".join(table(scores, list(tasks), n_seeds, n) for n in budgets)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="each new one takes minutes")
    parser.add_argument("--store", type=Path, default=STORE, help="the peers' scores")
    options = parser.parse_args()
    print(report(make_tasks(), options.seeds, BUDGETS, options.store))


if __name__ == "__main__":
    main()
