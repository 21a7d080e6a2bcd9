"""The de-noised objective along one or two parameters, with the others held at the answer."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sosa_plugins._utils.checks import Array
from sosa_plugins.plots.parameter import Parameter
from sosa_plugins.plots.run import Named, Run
from sosa_plugins.plots.window import LARGEST, drawable


class Slice(NamedTuple):
    """Estimates on a grid, which has an axis for each parameter that varies."""

    places: list[Array]
    mean: Array
    std: Array
    allowed: Array
    through: Named


class Slicer:
    """Cuts slices from a run's model.

    Attributes
    ----------
    parameters : dict of Parameter
        Those that are not fixed, and that some complete result had.
    answer : Recommendation
    best : dict
        The answer's point.
    """

    def __init__(self, run: Run) -> None:
        if run.answer is None or run.model is None:
            raise ValueError("nothing to draw yet: no feasible point has a complete result")
        self.run, self.answer, self._model = run, run.answer, run.model
        self.best = run.named(run.answer.x)
        complete = list(itertools.compress(run.points, run.good | run.infeasible))
        self.parameters = {
            name: Parameter(name, dimension)
            for name, dimension in run.dimensions.items()
            if any(name in x for x in complete)
        }
        if not self.parameters:
            raise ValueError("nothing to draw: every parameter is fixed")
        # In a conditional space, a parameter that the answer lacks takes its value from the best
        # point that has it.
        self._ranked = [self.best]
        if not self.parameters.keys() <= self.best.keys():
            order = np.argsort(run.sign * self._model.predict(complete))
            self._ranked += [complete[row] for row in order]
        self._spares = {name: self._through([name])[name] for name in self.parameters}

    def select(self, names: str | Iterable[str]) -> list[Parameter]:
        """The parameters that a user named."""
        names = (
            list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
        )
        for name in names:
            if name not in self.parameters:
                raise ValueError(
                    f"cannot draw {name!r}: the parameters that vary and have results are "
                    f"{list(self.parameters)}"
                )
        if not names or len(set(names)) < len(names):
            raise ValueError(f"params must name one or more different parameters, got {names}")
        return [self.parameters[name] for name in names]

    def strongest(self, names: Iterable[str], count: int) -> list[Parameter]:
        """The `count` parameters that move the estimate most, in the order of the space."""
        parameters = [self.parameters[name] for name in names]
        if len(parameters) <= count:
            return parameters
        swings = np.array([np.ptp(self.cut([each], 6).mean) for each in parameters])
        return [parameters[at] for at in sorted(np.argsort(-swings, kind="stable")[:count])]

    def cut(self, parameters: list[Parameter], n: int) -> Slice:
        """The slice along `parameters`, at about `n` values of each and more where samples are."""
        names = [each.name for each in parameters]
        through = self._through(names)
        places, values = zip(
            *(each.grid(self.run.points, through, n) for each in parameters), strict=True
        )
        base, shape = self._spares | through, [len(each) for each in places]
        points = [base | dict(zip(names, each, strict=True)) for each in itertools.product(*values)]
        estimates = self._model.predict(points, return_std=True)
        mean, std = drawable(np.nan_to_num(estimates, nan=LARGEST))  # NaN comes of overflow
        allowed = self.run.allows(points).reshape(shape)
        return Slice(list(places), mean.reshape(shape), std.reshape(shape), allowed, through)

    def _through(self, names: list[str]) -> Named:
        for x in self._ranked:
            if all(name in x for name in names):
                return x
        raise ValueError(f"no result has all of {names}, so they cannot be drawn together")
