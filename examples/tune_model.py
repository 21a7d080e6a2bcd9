"""Tune a support vector machine on scikit-learn's digits, with one random split a trial."""

import numpy as np
import optuna
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split
from sklearn.svm import SVC

from sosa_optuna import SOSASampler, recommend

X, y = load_digits(return_X_y=True)


def accuracy(params, seed):
    X_fit, X_test, y_fit, y_test = train_test_split(X / 16, y, train_size=200, random_state=seed)
    return SVC(**params).fit(X_fit, y_fit).score(X_test[:300], y_test[:300])


def objective(trial):
    trial.suggest_float("C", 1e-2, 1e3, log=True)
    kernel = trial.suggest_categorical("kernel", ["linear", "rbf", "poly"])
    if kernel != "linear":
        trial.suggest_float("gamma", 1e-4, 10, log=True)
    if kernel == "poly":
        trial.suggest_int("degree", 2, 5)
    return accuracy(trial.params, seed=trial.number)  # a new split, so that its noise is its own


optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(direction="maximize", sampler=SOSASampler(seed=0))
study.optimize(objective, n_trials=50)
answer = recommend(study)
print(answer)

for name, params, claim in [
    ("recommend(study)", answer.params, answer.value),
    ("study.best_params", study.best_params, study.best_value),
]:
    fresh = np.mean([accuracy(params, seed) for seed in range(1000, 1040)])
    print(f"{name} claims {claim:.3f}, and scores {fresh:.3f} on 40 fresh splits")
