"""A document, played into a search."""

from __future__ import annotations

from typing import Any

import numpy as np

from sosa_plugins._utils.checks import as_whole
from sosa_plugins._utils.limits import LARGEST_INTEGER
from sosa_plugins._utils.warn import warn
from sosa_plugins.domain.space import Located, Point
from sosa_plugins.history.matching import match
from sosa_plugins.history.recording import record
from sosa_plugins.history.told import Told, as_measured, as_value
from sosa_plugins.io.saved import memory, settings
from sosa_plugins.io.saved.plain import decode, field, reading
from sosa_plugins.methods import Method, Search


def restore(document: dict[str, Any], search: Search, method: Method) -> None:
    """Bring a new search, made with the document's settings, to where the document's stood."""
    reader = Reader(search)
    for row, stored in enumerate(field(document, "observations", list)):
        with reading(f"observation {row}"):
            reader.observation(stored)
    for row, stored in enumerate(field(document, "pending", list)):
        with reading(f"pending ask {row}"):
            reader.ask(stored)
    least, stored = search.pending.next_number, field(document, "next_number")
    search.pending.next_number = max(least, as_whole(stored, "next_number", 0, LARGEST_INTEGER + 1))
    with reading("random"):
        stored = field(document, "random")
        state = {name: int(field(stored, name, str)) for name in ("state", "inc")}
        spare = {name: int(field(stored, name, str)) for name in ("has_uint32", "uinteger")}
        if not state["inc"] % 2:
            raise ValueError("'inc' must be odd")
        search.rng.bit_generator.state = {"bit_generator": "PCG64", "state": state, **spare}
    with reading("memory"):
        search.memory = memory.read(document, search, method)
    if reader.ruled_out:
        search.memory = {}
        warn(
            f"these constraints are not the run's: they rule out {reader.ruled_out} of its points, "
            "which are kept but will not be recommended",
        )


class Reader:
    """Plays a document's asks and results into a search, through the checks of `tell`."""

    def __init__(self, search: Search) -> None:
        self._search, self._space = search, search.region.space
        self._objects = settings.with_objects(self._space)
        self._numbers: set[int] = set()
        self.ruled_out = 0

    def observation(self, stored: Any) -> None:
        search, number = self._search, self._number(stored)
        partial = "partial" in stored and field(stored, "partial", bool)
        levels = field(stored, "measured", dict) if "measured" in stored else {}
        measured = as_measured({name: decode(level) for name, level in levels.items()})
        value = as_value(decode(field(stored, "value")))
        told = Told(self._point(stored), value, partial, measured, number=number)
        if "unit" in stored:
            self._open(number, stored)
        record(search, match(search, [told]), len(search.observations))

    def ask(self, stored: Any) -> None:
        located = self._open(self._number(stored), stored)
        told = self._space.locate(self._point(stored))
        is_whole = not np.isnan(located.unit).any()
        if not (is_whole and len(self._search.pending.roundings(told, located.unit[None]))):
            raise ValueError("'x' is not the point at 'unit'")

    def answers_an_ask(self, stored: Any) -> bool:
        """Whether a result is for the point of the open ask that has its number."""
        pending, number = self._search.pending, field(stored, "number")
        told = self._space.locate(self._point(stored), check_bounds=False)
        return number in pending.asks and pending.is_rounding(number, told)

    def _number(self, stored: Any) -> int:
        number = as_whole(field(stored, "number"), "number", 0, LARGEST_INTEGER)
        if number in self._numbers:
            raise ValueError(f"number {number} stands twice")
        self._numbers.add(number)
        return number

    def _open(self, number: int, stored: Any) -> Located:
        space, region = self._space, self._search.region
        unit = np.array(decode(field(stored, "unit", list)), dtype=float)
        present = unit if space.strict else unit[~np.isnan(unit)]
        if unit.shape != (space.d,) or not all(0 <= each <= 1 for each in present.tolist()):
            raise ValueError(f"'unit' must hold {space.d} numbers from 0 to 1")
        located = Located(space.decode(unit), unit, not region.constraints or region.holds(unit))
        self.ruled_out += not located.allowed
        self._search.pending.open(number, located)
        return located

    def _point(self, stored: Any) -> Point:
        space = self._space
        values = {name: decode(value) for name, value in field(stored, "x", dict).items()}
        for name in values.keys() & self._objects:
            dimension = space.dimensions[name]
            position = as_whole(values[name], f"parameter {name!r}", 0, int(dimension.size) - 1)
            values[name] = dimension.native(position)
        return values
