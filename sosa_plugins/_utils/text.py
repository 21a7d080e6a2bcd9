"""Numbers and users' values as short text."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

LONGEST_TEXT = 60


def estimate_text(value: float, interval: tuple[float, float]) -> str:
    """A value and its interval, to the decimal place of the interval's second digit."""
    low, high = interval
    if not (math.isfinite(low) and math.isfinite(high)):
        return f"{value_text(value)} (too little data for an interval)"
    texts = [value_text(each) for each in (value, low, high)]
    # Rounding overflows at the very end of a float's range.
    if low < high and max(-low, high) < 1e308:
        places = 1 - math.floor(math.log10(high / 2 - low / 2 or high - low))
        rounded = [round(float(each), places) + 0.0 for each in (value, low, high)]
        is_plain = 0 < places < 8 and max(-low, high) < 1e8
        texts = [f"{each:.{places}f}" if is_plain else number_text(each) for each in rounded]
    return "{} (95% interval {} to {})".format(*texts)


def number_text(number: float) -> str:
    """A number that was rounded already, with all the digits that it has left."""
    return f"{number:g}" if float(f"{number:g}") == number else f"{number:.12g}"


def value_text(value: Any) -> str:
    """A parameter's value in a few characters. Text keeps its quotes, so '1' is not 1."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        # Six digits, or three decimals if that shows more.
        return repr(round(value, 3) if 1e3 <= abs(value) < 1e13 else float(f"{value:.6g}"))
    if isinstance(value, str):
        return shorten(repr(value))
    if callable(value) and hasattr(value, "__name__"):
        return shorten(str(value.__name__))
    return shorten(" ".join(repr(value).split()))


def object_name(choice: Any) -> str:
    """What an object is called, in words that are the same in the next process."""
    name = getattr(choice, "__qualname__", None)
    return name if isinstance(name, str) else re.sub(r" at 0x\w+", "", repr(choice))[:200]


def shorten(text: str, length: int = LONGEST_TEXT) -> str:
    """`text` on one line, with control characters spelled out and any excess cut out."""
    text = "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
    if len(text) <= length:
        return text
    tail = (length - 3) // 2
    return f"{text[: length - 3 - tail]}...{text[-tail:]}"
