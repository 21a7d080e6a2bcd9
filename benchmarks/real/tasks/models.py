"""Tuning scikit-learn's models on its bundled data: the spaces, and the samples taken of them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from optuna.distributions import CategoricalDistribution as Choice
from optuna.distributions import FloatDistribution as Float
from optuna.distributions import IntDistribution as Int

from benchmarks.real.tasks.emulated import Measurements
from benchmarks.real.tasks.space import Params, Space

SAMPLES = Path(__file__).with_name("samples")


class Tuning(NamedTuple):
    """A space whose points were each trained on two shared splits and on one of their own."""

    space: Space
    is_logarithmic: bool = True

    def features(self, params: Params) -> Sequence[float]:
        return self.space.features(params)

    def measurements(self, name: str) -> Measurements:
        with np.load(SAMPLES / f"{name}.npz") as sample:
            units, losses = sample["units"], sample["losses"].astype(float)
        shared, own = losses[:, :-1].mean(axis=1), losses[:, -1]
        return Measurements([self.space.at(unit) for unit in units], shared, own)


BOOSTERS = Space(
    {
        "booster": Choice(["gradient", "histogram", "adaptive"]),
        "learning_rate": Float(0.005, 2, log=True),
        "rounds": Int(4, 60, log=True),
        "max_depth": Int(1, 6),
        "min_samples_leaf": Int(1, 100, log=True),
        "max_features": Float(0.05, 0.5),
        "subsample": Float(0.2, 1),
        "l2_regularization": Float(1e-3, 100, log=True),
    },
    {"subsample": ("booster", ["gradient"]), "l2_regularization": ("booster", ["histogram"])},
)
GRADIENT_BOOSTING = Space(
    {
        "learning_rate": Float(0.005, 1, log=True),
        "n_estimators": Int(5, 120, log=True),
        "max_depth": Int(1, 8),
        "min_samples_leaf": Int(1, 80, log=True),
        "max_features": Float(0.1, 1),
        "subsample": Float(0.2, 1),
        "min_impurity_decrease": Float(1e-3, 10, log=True),
    }
)
NETWORK = Space(
    {
        "solver": Choice(["adam", "sgd"]),
        "activation": Choice(["relu", "tanh", "logistic"]),
        "learning_rate_init": Float(1e-4, 1, log=True),
        "alpha": Float(1e-6, 10, log=True),
        "batch_size": Int(16, 256, log=True),
        "layers": Int(1, 2),
        "first_width": Int(4, 96, log=True),
        "second_width": Int(4, 96, log=True),
        "momentum": Float(0, 0.99),
        "beta_1": Float(0.5, 0.99),
    },
    {
        "second_width": ("layers", [2]),
        "momentum": ("solver", ["sgd"]),
        "beta_1": ("solver", ["adam"]),
    },
)
REGRESSION_PIPELINE = Space(
    {
        "model": Choice(["elastic net", "svm", "neighbours", "forest"]),
        "features": Int(1, 10),
        "alpha": Float(1e-4, 3, log=True),
        "l1_ratio": Float(0.01, 1),
        "C": Float(0.01, 100, log=True),
        "gamma": Float(1e-4, 10, log=True),
        "n_neighbors": Int(1, 100, log=True),
        "min_samples_leaf": Int(1, 60, log=True),
        "max_features": Float(0.1, 1),
    },
    dict.fromkeys(["alpha", "l1_ratio"], ("model", ["elastic net"]))
    | dict.fromkeys(["C", "gamma"], ("model", ["svm"]))
    | {"n_neighbors": ("model", ["neighbours"])}
    | dict.fromkeys(["min_samples_leaf", "max_features"], ("model", ["forest"])),
)
CLASSIFICATION_PIPELINE = Space(
    {
        "model": Choice(["logistic", "svm", "neighbours", "quadratic"]),
        "components": Int(4, 50, log=True),
        "whiten": Choice([False, True]),
        "logistic_C": Float(1e-4, 100, log=True),
        "C": Float(0.01, 1000, log=True),
        "gamma": Float(1e-4, 1, log=True),
        "n_neighbors": Int(1, 50, log=True),
        "weights": Choice(["uniform", "distance"]),
        "shrinkage": Float(1e-3, 1, log=True),
    },
    {"logistic_C": ("model", ["logistic"]), "shrinkage": ("model", ["quadratic"])}
    | dict.fromkeys(["C", "gamma"], ("model", ["svm"]))
    | dict.fromkeys(["n_neighbors", "weights"], ("model", ["neighbours"])),
)
KERNEL_SGD = Space(
    {
        "gamma": Float(1e-4, 0.3, log=True),
        "n_components": Int(20, 200, log=True),
        "alpha": Float(1e-7, 0.1, log=True),
        "l1_ratio": Float(0, 1),
        "eta0": Float(0.01, 100, log=True),
        "power_t": Float(0, 0.8),
    }
)
_KERNELS = {
    "kernel": Choice(["linear", "rbf", "poly", "sigmoid"]),
    "C": Float(1e-3, 1000, log=True),
    "gamma": Float(1e-4, 3, log=True),
    "degree": Int(2, 5),
    "coef0": Float(-1, 2),
}
_KERNEL_CONDITIONS = {
    "gamma": ("kernel", ["rbf", "poly", "sigmoid"]),
    "degree": ("kernel", ["poly"]),
    "coef0": ("kernel", ["poly", "sigmoid"]),
}

TUNINGS = {
    "boosting_cancer": Tuning(BOOSTERS),
    "boosting_diabetes": Tuning(GRADIENT_BOOSTING),
    "network_cancer": Tuning(NETWORK),
    "network_digits": Tuning(NETWORK),
    "pipeline_diabetes": Tuning(REGRESSION_PIPELINE),
    "pipeline_digits": Tuning(CLASSIFICATION_PIPELINE),
    "sgd_digits": Tuning(KERNEL_SGD),
    "svm_digits": Tuning(Space(_KERNELS, _KERNEL_CONDITIONS)),
    "svr_diabetes": Tuning(
        Space(_KERNELS | {"epsilon": Float(1e-3, 2, log=True)}, _KERNEL_CONDITIONS)
    ),
}
