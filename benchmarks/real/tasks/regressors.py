"""Two kinds of fitted model as plain arrays, so that they can be stored and predict quickly."""

from typing import NamedTuple, Self

import numpy as np


class Networks(NamedTuple):
    """Small tanh networks. Each array is (member, input, output), and its last input is a bias."""

    first: np.ndarray
    second: np.ndarray
    last: np.ndarray

    @classmethod
    def fit(cls, features: np.ndarray, targets: np.ndarray) -> Self:
        from sklearn.neural_network import MLPRegressor

        settings = dict(hidden_layer_sizes=(24, 24), activation="tanh", solver="lbfgs", alpha=0.5)
        members = [
            MLPRegressor(**settings, max_iter=300, random_state=seed).fit(features, targets)
            for seed in range(4)
        ]
        layers = (
            [np.vstack([member.coefs_[i], member.intercepts_[i]]) for member in members]
            for i in range(3)
        )
        return cls(*(np.array(layer, np.float32) for layer in layers))

    def predict(self, features: np.ndarray) -> np.ndarray:
        """The members' mean plus their spread, so that one member's dip is no optimum."""
        signal = features
        for layer in self.first, self.second:
            signal = np.tanh(signal @ layer[:, :-1] + layer[:, -1:])
        outputs = (signal @ self.last[:, :-1] + self.last[:, -1:])[..., 0]
        return outputs.mean(axis=0) + outputs.std(axis=0)


class Trees(NamedTuple):
    """Extremely randomized trees (Geurts et al., 2006). Each array is (tree, node).

    A split's `number` is its threshold, and its right child follows its `left`. A leaf's `number`
    is its value, and its `left` is negative.
    """

    feature: np.ndarray
    number: np.ndarray
    left: np.ndarray

    @classmethod
    def fit(cls, features: np.ndarray, targets: np.ndarray) -> Self:
        from sklearn.ensemble import ExtraTreesRegressor

        # With a limit on leaves, scikit-learn numbers two siblings one after the other.
        forest = ExtraTreesRegressor(50, min_samples_leaf=2, max_leaf_nodes=200, random_state=0)
        trees = [member.tree_ for member in forest.fit(features, targets)]
        shape = len(trees), max(tree.node_count for tree in trees)
        arrays = cls(*(np.zeros(shape, kind) for kind in (np.int8, np.float16, np.int16)))
        for i, tree in enumerate(trees):
            nodes, is_leaf = np.s_[i, : tree.node_count], tree.children_left < 0
            arrays.feature[nodes] = np.maximum(tree.feature, 0)
            arrays.number[nodes] = np.where(is_leaf, tree.value[:, 0, 0], tree.threshold)
            arrays.left[nodes] = tree.children_left
        return arrays

    def predict(self, features: np.ndarray) -> np.ndarray:
        feature, number, left = (array.ravel() for array in self)
        roots = np.arange(0, left.size, self.left.shape[1])
        rows = np.arange(len(features))[:, None]
        nodes = np.tile(roots, (len(features), 1))
        while (is_split := (children := left[nodes]) > 0).any():
            goes_right = features[rows, feature[nodes]] > number[nodes]
            nodes = np.where(is_split, roots + children + goes_right, nodes)
        return number[nodes].mean(axis=1, dtype=float)
