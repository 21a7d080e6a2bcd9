"""A result's way in: parsed, matched to its ask, and only then recorded."""

from __future__ import annotations

import contextlib
from typing import Any

from sosa_plugins.history.matching import Entry, History, match
from sosa_plugins.history.told import parse, repeatable


def tell(history: History, x: Any, y: Any, number: int | None, **details: Any) -> None:
    """Record all the results in the arguments, or none. An interrupt waits until they are in."""
    space, first_row, entries = history.region.space, len(history.observations), None
    x, y = repeatable(x), repeatable(y)
    try:
        entries = match(history, parse(space, x, y, **details), number)
        record(history, entries, first_row)
    except KeyboardInterrupt:
        with contextlib.suppress(TypeError, ValueError):
            entries = entries or match(history, parse(space, x, y, **details), number)
            record(history, entries, first_row)
        raise


def record(history: History, entries: list[Entry], first_row: int) -> None:
    """Add entries from that row on. Called again after an interrupt, it adds only the rest."""
    observations = history.observations
    for row, (observation, located) in enumerate(entries, first_row):
        if row == len(observations):
            observations.add(observation, located.unit, located.allowed)
        history.pending.close(observation.number)
