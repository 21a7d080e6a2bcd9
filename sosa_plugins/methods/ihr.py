"""Hit-and-run from the best point, and from the last one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.domain.dimensions import Numeric
from sosa_plugins.methods.averaging import Averaging
from sosa_plugins.methods.base import Search


@dataclass(frozen=True, kw_only=True)
class IHR(Averaging):
    """IHR-SO: a uniform point on a random chord through the point with the lowest ball average.

    Parameters
    ----------
    hessian : array of shape (m, m), optional
        The positive definite matrix H: directions are normal with covariance H^-1. It is in the
        parameters' own units (natural logarithms on a log scale), with a row for each numeric
        parameter that is not fixed. By default directions are uniform in the unit cube.
    shrinkage : float, optional
        0 gives the fixed radius of the 2015 paper. Outside the theorem.
    averaging : bool
        False gives the algorithm of 1992, for objectives without noise. Outside the theorem.

    References
    ----------
    Zabinsky, Smith, McDonald, Romeijn and Kaufman (1992), section 2.
    Kiatsupaibul, Smith and Zabinsky (2015), Algorithm 1, and (2018), section 4.
    """

    hessian: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hessian is not None:
            rows = _positive_definite(self.hessian).tolist()
            object.__setattr__(self, "hessian", tuple(map(tuple, rows)))

    def propose(self, search: Search) -> Array:
        direction = None if self.hessian is None else self._direction(search)
        best = search.balls.best()
        if best is None:
            return search.region.uniform(search.rng, 1)[0]
        return search.region.hit_and_run(search.observations.points[best], search.rng, direction)

    def _direction(self, search: Search) -> Array:
        space = search.region.space
        widths = {name: x.span[1] for name, x in space.free.items() if isinstance(x, Numeric)}
        if len(widths) != len(self.hessian):
            raise ValueError(
                f"hessian needs a row for each of {list(widths)}, got {len(self.hessian)} rows"
            )
        steps = self._root @ search.rng.standard_normal(len(widths)) / list(widths.values())
        direction = np.zeros(space.d)
        direction[space.numeric] = steps / np.abs(steps).max()
        return direction

    @cached_property
    def _root(self) -> Array:
        """A^-1, where H = A'A."""
        return np.linalg.inv(np.linalg.cholesky(self.hessian).T)


@dataclass(frozen=True, kw_only=True)
class HR(Averaging):
    """Hit-and-run from the last point asked, whatever its result: a walk that fills the region.

    Parameters
    ----------
    shrinkage : float, optional
        0 gives the fixed radius of the paper. Outside the theorem.
    averaging : bool

    References
    ----------
    Kiatsupaibul, Smith and Zabinsky (2015), Algorithm 2.
    """

    def propose(self, search: Search) -> Array:
        region, observations, memory = search.region, search.observations, search.memory
        if "last" in memory:
            point = region.hit_and_run(memory["last"], search.rng)
        elif observations.allowed.any():
            point = region.hit_and_run(observations.points[observations.allowed][-1], search.rng)
        else:
            point = region.uniform(search.rng, 1)[0]
        memory["last"] = point.copy()
        return point


def _positive_definite(hessian: Any) -> Array:
    try:
        matrix = np.array(hessian, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"hessian must be a matrix of numbers, got {hessian!r}") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(f"hessian must be a square matrix, got shape {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise ValueError("hessian must be finite")
    sizes = np.sqrt(np.abs(np.diag(matrix)))
    if (np.abs(matrix - matrix.T) > 1e-6 * np.outer(sizes, sizes)).any():
        raise ValueError("hessian must be symmetric")
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise ValueError("hessian must be positive definite") from None
    return matrix
