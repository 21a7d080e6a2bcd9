"""A search, written as a document."""

from __future__ import annotations

import json
from typing import Any

from sosa_plugins.domain.dimensions import Categorical
from sosa_plugins.domain.space import Point
from sosa_plugins.io.saved import memory, settings
from sosa_plugins.io.saved.document import FORMAT, VERSION
from sosa_plugins.io.saved.plain import encode
from sosa_plugins.methods import Search


class Writer:
    """Writes a run as text, with any `more` keys. Each result is encoded only the first time.

    Attributes
    ----------
    search : Search
    settings : dict
        The optimizer's arguments, as the document has them.
    """

    def __init__(self, arguments: dict[str, Any], search: Search, **more: Any) -> None:
        self.search, self._method, self._more = search, arguments["method"], more
        self.settings = settings.describe(arguments, search.region)
        self._objects = settings.with_objects(search.region.space)
        self._checksum = memory.Checksum(self.settings)
        self._lines: list[str] = []

    def text(self) -> str:
        state = self._state()
        lists = {
            "space": [json.dumps(each) for each in self.settings["space"]],
            "pending": [json.dumps(each) for each in state["pending"]],
            "observations": self._observations(0),
        }
        head = {"format": FORMAT, "version": VERSION, **self.settings, **self._more, **state}
        texts = {name: json.dumps(value) for name, value in head.items()}
        for name, lines in lists.items():
            texts[name] = "[\n    " + ",\n    ".join(lines) + "\n  ]" if lines else "[]"
        return "{\n" + ",\n".join(f'  "{name}": {text}' for name, text in texts.items()) + "\n}\n"

    def line(self, first_row: int) -> str:
        """What brings a text up to date that has the results before that row."""
        added = [json.loads(each) for each in self._observations(first_row)]
        return json.dumps({"added": added, **self._state()}) + "\n"

    def _state(self) -> dict[str, Any]:
        search, state = self.search, self.search.rng.bit_generator.state
        state = state["state"] | {name: state[name] for name in ("has_uint32", "uinteger")}
        return {
            "random": {name: str(value) for name, value in state.items()},
            "next_number": search.pending.next_number,
            "memory": memory.describe(search, self._method, self._checksum),
            "pending": [
                {"number": number, "x": self._point(x), "unit": encode(unit.tolist())}
                for number, ((x, unit, _), *_) in search.pending.asks.items()
            ],
        }

    def _observations(self, first_row: int) -> list[str]:
        for row in range(len(self._lines), len(self.search.observations)):
            self._lines.append(json.dumps(self._observation(row)))
        return self._lines[first_row:]

    def _observation(self, row: int) -> dict[str, Any]:
        observations = self.search.observations
        record = observations.records[row]
        line = {"number": record.number, "x": self._point(record.x), "value": encode(record.value)}
        if record.partial:
            line["partial"] = True
        if record.measured:
            line["measured"] = {name: encode(level) for name, level in record.measured.items()}
        if observations.allowed[row]:
            line["unit"] = encode(observations.points[row].tolist())
        return line

    def _point(self, x: Point) -> dict[str, Any]:
        space = self.search.region.space
        values = dict(space.named(x))
        for name in values.keys() & self._objects:
            dimension = space.dimensions[name]
            assert isinstance(dimension, Categorical)
            values[name] = dimension.find(values[name])
        return {name: encode(value) for name, value in values.items()}
