"""What one document holds that another lacks, and how a search takes that in."""

from __future__ import annotations

import itertools
import json
from collections import Counter
from typing import Any

from sosa_plugins.history.recording import diverging
from sosa_plugins.io.saved.plain import field
from sosa_plugins.io.saved.reader import Reader
from sosa_plugins.methods import Search

Document = dict[str, Any]


def lacking(document: Document, *others: Document) -> list[Any]:
    """The document's results that none of the others has. A merge may have renumbered them."""
    known: Counter[str] = Counter()
    for other in others:
        known |= Counter(map(_identity, field(other, "observations", list)))
    missing = []
    for result in field(document, "observations", list):
        known[key := _identity(result)] -= 1
        if known[key] < 0:
            missing.append(result)
    return missing


def is_alike(first: Document, second: Document) -> bool:
    """Whether a result means the same in both."""
    return all(first.get(name) == second.get(name) for name in ("space", "direction", "seed"))


def merge(search: Search, seed: int, theirs: Document, results: list[Any]) -> None:
    """Take in some results of another copy of this run, and the asks that only it has made."""
    pending, reader = search.pending, Reader(search)
    first_free = pending.next_number
    unused = itertools.count(max(first_free, field(theirs, "next_number", int)))
    with diverging(search, seed):
        for result in results:
            number = field(result, "number", int)
            # Both copies may have used a number, unless it is that of an ask which they share.
            is_free = number >= first_free or reader.answers_an_ask(result)
            reader.observation(result if is_free else result | {"number": next(unused)})
        for ask in field(theirs, "pending", list):
            if field(ask, "number", int) >= first_free:
                reader.ask(ask)


def _identity(result: Any) -> str:
    parts = [field(result, "x"), field(result, "value"), *map(result.get, ("partial", "measured"))]
    # An editor may have written 1.0 as 1.
    return json.dumps(json.loads(json.dumps(parts), parse_int=float), sort_keys=True)
