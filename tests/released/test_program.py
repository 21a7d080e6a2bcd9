"""A program written against release 0.1, with every name that its manual gave."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import optuna
import scipy.optimize
from matplotlib import pyplot
from sklearn.datasets import load_iris
from sklearn.neighbors import KNeighborsClassifier

import sosa_optuna
from sosa_plugins import (
    Categorical,
    Integer,
    Real,
    Recommendation,
    SingleObservationOptimizer,
    SOSASampler,
    methods,
    minimize,
)
from sosa_plugins.plots import plot_effects, plot_progress, plot_surface
from sosa_scipy import sosa
from sosa_skopt import Optimizer, SOSASearchCV, sosa_minimize

SQUARE = [(0.0, 1.0), (0.0, 1.0)]


def bowl(x):
    return (x[0] - 0.3) ** 2 + (x[1] - 0.3) ** 2


def test_the_optimizer(tmp_path):
    space = {"a": Real(0.1, 1, log=True), "n": Integer(1, 9, step=2), "c": Categorical(["x", "y"])}
    limit = scipy.optimize.LinearConstraint([1, 1], ub=9)
    settings = {"radius": 0.1, "gamma": 0.9, "slowing": 0.8, "seed": 0, "strict": True}
    opt = SingleObservationOptimizer(
        space, method="guided", direction="maximize", constraints=limit, **settings
    )
    assert not opt.has_answer and (opt.space, opt.direction) == (space, "maximize")
    xs = opt.ask(12)
    opt.tell(xs, [x["a"] for x in xs], measured=[{"cost": -1.0}] * 12)
    opt.tell(opt.ask(number=20), 0.1, number=20, partial=True)
    opt.ask()
    for answer in opt.recommend(), opt.recommend("slowed"), opt.recommend(evaluated=True):
        assert isinstance(answer, Recommendation) and answer.x.keys() == space.keys()
        assert answer.interval[0] <= answer.value <= answer.interval[1]
        assert answer.n_observations and answer.nearest < 12
        assert answer.rule in ("surface", "slowed")
    assert np.shape(opt.model().predict(xs, return_std=True)) == (2, 12)
    last = opt.history[-1]
    assert (last.number, last.value, last.failed, last.partial) == (20, 0.1, False, True)
    assert (opt.history[0].x, opt.history[0].measured) == (xs[0], {"cost": -1.0})
    for name in "radius", "average", "count", "martingale_average", "martingale_count":
        assert len(getattr(opt.ball_statistics(), name)) == 13
    opt.save(tmp_path / "run.json")
    loaded = SingleObservationOptimizer.load(tmp_path / "run.json", method="ihr", space=space)
    loaded.tell(opt.to_dataframe())
    assert (loaded.n_told, loaded.pending) == (26, opt.pending)


def test_minimize_and_its_pictures(tmp_path):
    options = {"callback": repr, "timeout": 600, "progress": False, "catch": KeyError}
    with ThreadPoolExecutor(1) as pool:
        options |= {"executor": pool, "n_workers": 1, "checkpoint": tmp_path / "run.json"}
        result = minimize(bowl, SQUARE, n_calls=12, seed=0, **options)
    assert result.success and result.interval[0] <= result.fun <= result.interval[1]
    assert len(result.x_iters) == len(result.func_vals) == result.optimizer.n_told == 12
    for plot in plot_progress, plot_effects, plot_surface:
        assert plot(result) is not None
    pyplot.close("all")


class Own:
    def propose(self, search: methods.Search):
        region, told, rng = search.region, search.observations, search.rng
        assert len(told.points) == len(told.values) == len(told.numbers) == len(told.allowed)
        assert len(search.balls.averages()) == search.number == search.memory.get("asked", 0)
        assert search.pending.points.shape == (0, region.d)
        search.memory["asked"] = search.number + 1
        targets = region.uniform(rng, 1)
        if (best := search.balls.best()) is None:
            return targets[0]
        assert region.contains(region.approach(told.points[[best]], targets, rng)).all()
        return region.hit_and_run(told.points[best], rng)


def test_the_methods():
    names = "guided ihr hr ap sops sop annealing particles pso cmaes"
    kinds = "Guided IHR HR AP SOPS Annealing Particles PSO CMAES"
    assert isinstance(Own(), methods.Method)
    for method in *names.split(), *(getattr(methods, each)() for each in kinds.split()), Own():
        opt = SingleObservationOptimizer(SQUARE, method=method, seed=0)
        for _ in range(3):
            opt.tell(x := opt.ask(), bowl(x))
        assert opt.n_told == 3


def test_optuna():
    assert SOSASampler is sosa_optuna.SOSASampler
    study = optuna.create_study(sampler=SOSASampler(seed=0, method="guided", radius=0.1))
    study.optimize(lambda trial: (trial.suggest_float("x", 0, 1) - 0.3) ** 2, n_trials=15)
    answer = sosa_optuna.recommend(study, store=True)
    assert abs(answer.params["x"] - 0.3) < 0.1 and answer.n_observations
    assert answer.interval[0] <= answer.value <= answer.interval[1] and answer.trial.number < 15
    assert sosa_optuna.to_optimizer(study).n_told == 15


def test_scikit_optimize_and_scipy():
    assert len(sosa_minimize(bowl, SQUARE, n_calls=12, random_state=0).x_iters) == 12
    opt = Optimizer(SQUARE, random_state=0)
    x = opt.ask()
    assert opt.tell(x, bowl(x)).x_iters == [x]
    search = SOSASearchCV(KNeighborsClassifier(), {"n_neighbors": (1, 9)}, n_iter=3, cv=2)
    assert search.fit(*load_iris(return_X_y=True)).best_score_ > 0.8
    options = {"maxfev": 12, "seed": 0}
    result = scipy.optimize.minimize(bowl, [0.5, 0.5], method=sosa, bounds=SQUARE, options=options)
    assert result.nfev == 12
