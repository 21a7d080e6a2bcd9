"""Told results find their asks, and so their numbers and places in the cube."""

from __future__ import annotations

import itertools
from typing import Protocol

from sosa_plugins._utils.checks import as_whole
from sosa_plugins._utils.limits import LARGEST_INTEGER
from sosa_plugins.domain.region import Region
from sosa_plugins.domain.space import Located
from sosa_plugins.history.observations import Observation, Observations
from sosa_plugins.history.pending import Pending
from sosa_plugins.history.told import Told

Entry = tuple[Observation, Located]


class History(Protocol):
    """The parts of a `Search` that a result passes through."""

    region: Region
    observations: Observations
    pending: Pending


def untold(history: History, number: int) -> int:
    """Check a number that the user gave."""
    number, pending = as_whole(number, "number", 0, LARGEST_INTEGER), history.pending
    is_free = number >= pending.next_number or number in pending.asks
    if not is_free and (history.observations.numbers == number).any():
        raise ValueError(f"number {number} already has a result")
    return number


def match(history: History, results: list[Told], number: int | None) -> list[Entry]:
    """Check every result and give it its number, changing nothing."""
    pending = history.pending
    if number is not None:
        if len(results) != 1 or results[0].place is not None:
            raise ValueError("number= goes with a single result, not with a batch")
        number = untold(history, number)
    if len(results) == 1:  # the usual case, made quick
        told = results[0]
        asked = pending.handed(told.x) if number is None else number
        if asked is not None and (number is None or pending.is_exactly(asked, told.x)):
            return [_entry(asked, told, pending.asks[asked].located)]
    points = [_locate(history, told, check_bounds=False) for told in results]
    asks = pending.match([told.x for told in results], points) if number is None else [number]
    unasked = itertools.count(pending.next_number)
    return [
        _entry(next(unasked) if ask is None else ask, told, _settle(history, told, point, ask))
        for told, point, ask in zip(results, points, asks, strict=True)
    ]


def _entry(number: int, told: Told, located: Located) -> Entry:
    return Observation(number, located.x, told.value, told.partial, told.measured), located


def _locate(history: History, told: Told, check_bounds: bool) -> Located:
    try:
        return history.region.space.locate(told.x, check_bounds=check_bounds)
    except (TypeError, ValueError) as error:
        if told.place is not None:
            error.args = (f"{told.place}: {error}; nothing was recorded",)
        raise


def _settle(history: History, told: Told, point: Located, number: int | None) -> Located:
    """Where a point stands in the cube, given the number of the ask that it may answer."""
    pending = history.pending
    ask = None if number is None else pending.asks.get(number)
    if number is not None and pending.is_exactly(number, point.x):
        return pending.asks[number].located
    if history.region.admits(point):
        return point
    # Rounding can step over a bound or off an equality, but the result still stands for its ask.
    if ask is not None and len(pending.roundings(point, ask.located.unit[None])):
        return ask.located._replace(x=point.x)
    return _locate(history, told, check_bounds=True)._replace(allowed=False)
