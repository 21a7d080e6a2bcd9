"""A whole run to and from the text of a document."""

from __future__ import annotations

import json
import warnings
from typing import Any

import numpy as np

from sosa_plugins._utils.checks import as_whole, brief
from sosa_plugins._utils.limits import LARGEST_INTEGER
from sosa_plugins.domain.dimensions import Categorical
from sosa_plugins.domain.space import Located, Point
from sosa_plugins.history.matching import match
from sosa_plugins.history.recording import record
from sosa_plugins.history.told import Told, as_measured, as_value
from sosa_plugins.io.saved import memory, settings
from sosa_plugins.io.saved.plain import decode, encode, field, reading
from sosa_plugins.methods import Method, Search

FORMAT = "sosa-plugins run"
VERSION = 1


class Writer:
    """Writes a run as text. Results never change, so each is encoded only the first time."""

    def __init__(self, arguments: dict[str, Any], search: Search) -> None:
        self._search, self._method = search, arguments["method"]
        self._settings = settings.describe(arguments, search.region)
        self._objects = settings.with_objects(search.region.space)
        self._lines: list[str] = []

    def text(self) -> str:
        search = self._search
        for row in range(len(self._lines), len(search.observations)):
            self._lines.append(json.dumps(self._observation(row)))
        state = search.rng.bit_generator.state
        state = state["state"] | {name: state[name] for name in ("has_uint32", "uinteger")}
        head = {
            "format": FORMAT,
            "version": VERSION,
            **self._settings,
            "random": {name: str(value) for name, value in state.items()},
            "next_number": search.pending.next_number,
            "memory": memory.describe(search, self._method, self._settings),
        }
        pending = [
            json.dumps({"number": number, "x": self._point(x), "unit": encode(unit.tolist())})
            for number, ((x, unit, _), *_) in search.pending.asks.items()
        ]
        texts = {name: json.dumps(value) for name, value in head.items()}
        lists = {"space": [json.dumps(each) for each in self._settings["space"]]}
        for name, lines in (lists | {"pending": pending, "observations": self._lines}).items():
            texts[name] = "[\n    " + ",\n    ".join(lines) + "\n  ]" if lines else "[]"
        return "{\n" + ",\n".join(f'  "{name}": {text}' for name, text in texts.items()) + "\n}\n"

    def _observation(self, row: int) -> dict[str, Any]:
        observations = self._search.observations
        told = observations.records[row]
        line = {"number": told.number, "x": self._point(told.x), "value": encode(told.value)}
        if told.partial:
            line["partial"] = True
        if told.measured:
            line["measured"] = {name: encode(level) for name, level in told.measured.items()}
        if observations.allowed[row]:
            line["unit"] = encode(observations.points[row].tolist())
        return line

    def _point(self, x: Point) -> dict[str, Any]:
        space = self._search.region.space
        values = dict(space.named(x))
        for name in values.keys() & self._objects:
            dimension = space.dimensions[name]
            assert isinstance(dimension, Categorical)
            values[name] = dimension.find(values[name])
        return {name: encode(value) for name, value in values.items()}


def parse(text: str | bytes) -> dict[str, Any]:
    """The document in a text, which as bytes may be UTF-8, UTF-16 or UTF-32, with any mark."""
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        data = text.encode() if isinstance(text, str) else text
        start = data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
        if not start:
            raise ValueError("the file is empty") from None
        if FORMAT.encode() in start or b'{"format":"sosa-pluginsrun"'.startswith(
            b"".join(start.split())
        ):
            raise ValueError(f"the file is cut short or damaged: {error}") from None
        raise ValueError("the file is not a saved run: it is not JSON") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'the file is not a saved run: it lacks "format": "{FORMAT}"')
    version = as_whole(field(document, "version", int | float), "version", minimum=1)
    if version > VERSION:
        raise ValueError(
            f"the file has format version {version}, and this release reads up to {VERSION}: "
            "upgrade sosa-plugins"
        )
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise ValueError(f"{brief(name)} stands twice in one object")
        fields[name] = value
    return fields


def restore(document: dict[str, Any], search: Search, method: Method) -> None:
    """Bring a new search, made with the document's settings, to where the document's stood."""
    reader = _Reader(search)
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
        warnings.warn(
            f"these constraints are not the run's: they rule out {reader.ruled_out} of its points, "
            "which are kept but will not be recommended",
            stacklevel=4,
        )


class _Reader:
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
        told = Told(
            self._point(stored), as_value(decode(field(stored, "value"))), partial, measured
        )
        if "unit" in stored:
            self._open(number, stored)
        record(search, match(search, [told], number), len(search.observations))

    def ask(self, stored: Any) -> None:
        located = self._open(self._number(stored), stored)
        told = self._space.locate(self._point(stored))
        is_whole = not np.isnan(located.unit).any()
        if not (is_whole and len(self._search.pending.roundings(told, located.unit[None]))):
            raise ValueError("'x' is not the point at 'unit'")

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
