"""A bowl, and optimizers that have been told about it."""

import numpy as np

from sosa_plugins import SingleObservationOptimizer

SQUARE = [(-1, 1)] * 2


def bowl(x):
    return np.sum((np.asarray(x) - 0.3) ** 2, axis=-1)


def told(xs, ys, space=SQUARE, **settings):
    optimizer = SingleObservationOptimizer(space, seed=0, **settings)
    optimizer.tell(xs, ys)
    return optimizer
