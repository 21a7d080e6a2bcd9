"""The part of a document that holds a method's own state."""

from __future__ import annotations

import hashlib
import json
import warnings
from typing import Any

from sosa_plugins.io.saved.plain import decode, encode, field
from sosa_plugins.io.saved.settings import describe_method
from sosa_plugins.methods import Method, Search


def describe(search: Search, method: Method, settings: dict[str, Any]) -> dict[str, Any] | None:
    if not search.memory:
        return None
    try:
        # One string, which no editor or JSON tool will reorder or round.
        data = json.dumps(encode(search.memory), separators=(",", ":"))
    except TypeError as error:
        raise TypeError(f"the memory of {type(method).__name__} cannot be saved: {error}") from None
    return {"revision": _revision(method), "sha256": _digest(data, settings, search), "data": data}


def read(document: dict[str, Any], search: Search, method: Method) -> dict[str, Any]:
    """The stored memory, or an empty one if it is not for this method as it is now."""
    stored = field(document, "memory", dict | None)
    if stored is None:
        return {}
    own, saved = describe_method(method), document["method"]
    if own["name"] != field(saved, "name"):
        return {}
    if field(stored, "revision", int | float) != _revision(method):
        warnings.warn(
            f"this run was saved by another version of {own['name']}: every result is kept and "
            "the search goes on from them, but not to the very points that it would have asked",
            stacklevel=5,
        )
        return {}
    data = field(stored, "data", str)
    if field(stored, "sha256") != _digest(data, document, search):
        raise ValueError(
            "it is damaged, or the space, the method or the list of results was edited; set "
            '"memory" to null in the file, and the search goes on from the results'
        )
    if own["settings"] != field(saved, "settings"):
        return {}
    return dict(decode(json.loads(data)))


def _revision(method: Method) -> int:
    return getattr(method, "memory_revision", 1)


def _digest(data: str, settings: dict[str, Any], search: Search) -> str:
    """A checksum of the memory and of all that gives its rows and columns their meaning."""
    context = json.dumps([settings[name] for name in ("space", "method", "constraints")])
    context = json.dumps(json.loads(context, parse_int=float), sort_keys=True)
    numbers = search.observations.numbers.astype("<i8").tobytes()
    return hashlib.sha256(context.encode() + numbers + data.encode()).hexdigest()
