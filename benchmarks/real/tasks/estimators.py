"""The scikit-learn model that a point of each tuning space stands for."""

from typing import Any

from sklearn import ensemble
from sklearn.base import BaseEstimator
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import ElasticNet, LogisticRegression, SGDClassifier
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC, SVR
from sklearn.tree import DecisionTreeClassifier

SVM_ITERATIONS = 20_000  # A large C can otherwise take minutes.


def boosters(booster: str, learning_rate: float, rounds: int, **tree: Any) -> BaseEstimator:
    if booster == "adaptive":
        return ensemble.AdaBoostClassifier(
            DecisionTreeClassifier(**tree), n_estimators=rounds, learning_rate=learning_rate
        )
    if booster == "histogram":
        return ensemble.HistGradientBoostingClassifier(
            learning_rate=learning_rate, max_iter=rounds, max_bins=16, **tree
        )
    return ensemble.GradientBoostingClassifier(
        learning_rate=learning_rate, n_estimators=rounds, **tree
    )


def network(layers: int, first_width: int, second_width: int = 0, **rest: Any) -> BaseEstimator:
    widths = (first_width, second_width)[:layers]
    return MLPClassifier(hidden_layer_sizes=widths, max_iter=12, **rest)


def regression_pipeline(model: str, features: int, **rest: Any) -> BaseEstimator:
    last = {
        "elastic net": ElasticNet(),
        "svm": SVR(max_iter=SVM_ITERATIONS),
        "neighbours": KNeighborsRegressor(),
        "forest": ensemble.ExtraTreesRegressor(30),
    }[model]
    return make_pipeline(SelectKBest(f_regression, k=features), last.set_params(**rest))


def classification_pipeline(
    model: str, components: int, whiten: bool, **rest: Any
) -> BaseEstimator:
    last = {
        "logistic": LogisticRegression(max_iter=50),
        "svm": SVC(max_iter=SVM_ITERATIONS),
        "neighbours": KNeighborsClassifier(),
        "quadratic": QuadraticDiscriminantAnalysis(solver="eigen"),
    }[model]
    last.set_params(**{name.removeprefix("logistic_"): value for name, value in rest.items()})
    return make_pipeline(PCA(components, whiten=whiten), last)


def kernel_sgd(gamma: float, n_components: int, **rest: Any) -> BaseEstimator:
    return make_pipeline(
        Nystroem(gamma=gamma, n_components=n_components),
        SGDClassifier(penalty="elasticnet", learning_rate="invscaling", max_iter=4, **rest),
    )


def svm(**params: Any) -> BaseEstimator:
    return SVC(max_iter=SVM_ITERATIONS, **params)


def svr(**params: Any) -> BaseEstimator:
    return SVR(max_iter=SVM_ITERATIONS, **params)
