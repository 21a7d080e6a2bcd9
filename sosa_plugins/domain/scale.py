"""The map between parameters' values and the unit interval."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from sosa_plugins._utils.checks import Array

SMALLEST_FLOAT = 5e-324


@dataclass(frozen=True, eq=False)
class Scale:
    """One parameter's map or, with an array in each field, that of many columns at once.

    Attributes
    ----------
    low, high
        The least and greatest value.
    log
    start, end
        The images of 0 and 1, in logarithms if `log`.
    step
        Infinite where the range is continuous.
    last, first, stride, divisor
        The grid is ``(first + k * stride) / divisor`` for k from 0 to `last`. It is reckoned in
        whole numbers where it can be, so that three steps of 0.1 give 0.3.
    """

    low: Any
    high: Any
    log: Any
    start: Any
    end: Any
    step: Any = np.inf
    last: Any = 0
    first: Any = 0
    stride: Any = 0
    divisor: Any = 1

    @classmethod
    def stack(cls, scales: Sequence[Scale]) -> Scale:
        names = [field.name for field in fields(cls)]
        return cls(*(np.array([getattr(each, name) for each in scales], float) for name in names))

    def to_unit(self, values: Any) -> Any:
        if self._has_log:
            values = np.where(self.log, np.log(np.maximum(values, SMALLEST_FLOAT)), values)
        return (values - self.start) / self.width

    def from_unit(self, units: Any) -> Array:
        """The values at `units`, on their grids and inside their bounds, which 0 and 1 reach."""
        values = np.minimum(self.start + np.maximum(units, 0.0) * self._ample_width, self.end)
        if self._has_log:
            values = np.where(self.log, np.exp(values * self.log), values)
            values = np.where(units <= 0, self.low, np.where(units >= 1, self.high, values))
        if self._has_log or self._has_step:
            values = np.minimum(np.maximum(values, self.low), self.high)
        if self._has_step:
            steps = np.minimum(np.rint((values - self.low) / self.step), self.last)
            grid = np.minimum((self.first + steps * self.stride) / self.divisor, self.high)
            values = np.where(self.stepped, grid, values)
        return values

    def snap(self, units: Array) -> Array:
        """The places of the nearest values that the grids allow."""
        return np.where(self.stepped, self.to_unit(self.from_unit(units)), units)

    @cached_property
    def width(self) -> Any:
        return np.where(self.end > self.start, self.end - self.start, 1.0)[()]

    @cached_property
    def stepped(self) -> Any:
        return self.step < np.inf

    @cached_property
    def _ample_width(self) -> Any:
        """The width, rounded up where adding it to the start would fall short of the end."""
        short = self.start + self.width < self.end
        return np.nextafter(self.width, np.where(short, np.inf, self.width))

    @cached_property
    def _has_log(self) -> bool:
        return bool(np.any(self.log))

    @cached_property
    def _has_step(self) -> bool:
        return bool(np.any(self.stepped))
