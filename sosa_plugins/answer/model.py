"""The de-noised objective at one moment of a run."""

from __future__ import annotations

from typing import Any, Literal, overload

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.history.told import as_points
from sosa_plugins.methods.base import Search
from sosa_plugins.methods.guided import leading_cloud
from sosa_plugins.methods.guided.descent import find_optimum
from sosa_plugins.methods.guided.settling import settle
from sosa_plugins.models.ellipsoid import Ellipsoid
from sosa_plugins.models.landscape import Landscape

# Points predicted at once, which bounds the memory that their terms take.
BLOCK = 4096


class Model:
    """The de-noised objective: a close fit around the optimum, inside a broad fit of the space.

    Only `predict` is public.
    """

    def __init__(self, search: Search, seed: int) -> None:
        region, observations = search.region, search.observations
        self._space, self._sign = region.space, observations.sign
        rng, values, d = (
            np.random.default_rng([seed, 2]),
            observations.values,
            len(region.space.numeric),
        )
        cloud, self._close = settle(*leading_cloud(search), region, observations, values, rng)
        self.best, self.best_evaluated = find_optimum(cloud, self._close, region, observations, rng)
        whole = Ellipsoid(np.full(d, 0.5), np.full(d, 1 / 12))
        self._broad = Landscape(region.space, observations, values, whole, rng, is_local=False)
        self._range = np.nanmin(values), np.nanmax(values)

    @overload
    def predict(self, points: Any, return_std: Literal[False] = False) -> Array: ...

    @overload
    def predict(self, points: Any, return_std: Literal[True]) -> tuple[Array, Array]: ...

    def predict(self, points: Any, return_std: bool = False) -> Array | tuple[Array, Array]:
        """The estimated mean at each of a list, array or DataFrame of points.

        With `return_std`, also the standard error of each estimate. Estimates stay within the
        range of the observed values. Far from the observations they are a rough guide only.
        """
        space = self._space
        units = space.units(points if isinstance(points, np.ndarray) else as_points(space, points))
        means, errors = np.zeros((2, len(units)))
        for start in range(0, len(units), BLOCK):
            block = slice(start, start + BLOCK)
            masked = self._close.activity.mask(space.snap(units[block]))
            distances = self._close.basis.ellipsoid.distances(masked[:, space.numeric])
            closeness = np.clip(2 * (1.7 - distances), 0, 1)
            with np.errstate(over="ignore"):
                closeness *= self._close.speaks_for(masked)
            for landscape, shares in (self._close, closeness), (self._broad, 1 - closeness):
                rows, surface = np.flatnonzero(shares), landscape.objective
                terms = landscape.basis.terms(masked[rows])
                with np.errstate(over="ignore"):
                    mean = np.clip(
                        surface.offset + surface.scale * surface.mean(terms), *self._range
                    )
                    means[block][rows] += shares[rows] * mean
                    if return_std:
                        errors[block][rows] += shares[rows] * surface.scale * surface.sd(terms)
        return (self._sign * means, errors) if return_std else self._sign * means
