"""Single cells of a table, whose types a CSV file or a spreadsheet may have changed."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Hashable
from typing import Any

import numpy as np

from sosa_plugins._utils.checks import as_number, brief
from sosa_plugins.domain.dimensions import Categorical

# Text that pandas reads back as a missing value, in lower case.
MISSING_TEXT = {"", "na", "n/a", "#n/a", "#na", "<na>", "nan", "-nan", "none", "null"}
FLAGS = {"true": True, "false": False, "yes": True, "no": False, 1: True, 0: False}


def is_blank(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    if isinstance(cell, float | np.floating):
        return math.isnan(cell)
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def fold(text: Any) -> str:
    """Text without the differences that typing and editors bring: case, spaces, Unicode forms."""
    return unicodedata.normalize("NFKC", str(text)).lstrip("\ufeff").strip().casefold()


def read_number(cell: Any, what: str) -> float:
    """NaN for a blank. One stray word turns a whole column to text, so text may be a number."""
    if is_blank(cell):
        return math.nan
    if not isinstance(cell, str):
        return as_number(cell, what)
    try:
        return float(cell.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        hint = "; give read_csv its decimal= or thousands=" if "," in cell else ""
        raise ValueError(f"{what} must be a number, got {brief(cell)}{hint}") from None


def read_flag(cell: Any, what: str) -> bool:
    flag = False if is_blank(cell) else FLAGS.get(_likeness(cell))
    if flag is None:
        raise ValueError(f"{what} must be True or False, got {brief(cell)}")
    return flag


class ChoiceReader:
    """Finds the choice that a cell stands for: "1" for 1, 1.0 for "01", a blank for None.

    Attributes
    ----------
    blanks : list of int
        The positions of the choices that come back from a CSV file as blanks.
    """

    def __init__(
        self, dimension: Categorical, cells: list[Any], holds_objects: bool, strict: bool
    ) -> None:
        self._dimension, self._strict = dimension, strict
        # No CSV file gives a column of objects other than text, so there the types can be trusted.
        self._is_typed = holds_objects and any(
            cell is None or not (isinstance(cell, str | bool) or is_blank(cell)) for cell in cells
        )
        self._alike: dict[Hashable, list[int]] = {}
        for position, choice in enumerate(dimension.choices):
            self._alike.setdefault(_likeness(choice), []).append(position)
        self.blanks = self._alike.get(None, [])

    def read(self, cell: Any, what: str) -> int | None:
        """The position of the choice; None if the parameter is absent."""
        choices = self._dimension.choices
        if (self._is_typed or not isinstance(cell, str | int | float)) and (
            position := self._dimension.find(cell)
        ) is not None:
            return position
        if self._is_typed and is_blank(cell) and not self._strict:
            return None
        alike = self._alike.get(_likeness(cell), [])
        if isinstance(cell, str) and not is_blank(cell):
            # Text that has stayed text was not reformatted, so the exact spelling decides.
            alike = [at for at in alike if str(choices[at]) == cell] or alike
        elif is_blank(cell) and not self._strict:
            if alike:
                blank = brief(choices[alike[0]])
                raise ValueError(f"{what} is empty, which could mean {blank} or not in use")
            return None
        if len(alike) > 1:
            rivals = brief([choices[at] for at in alike])
            raise ValueError(f"{what} holds {brief(cell)}, which could be any of {rivals}")
        return alike[0] if alike else self._dimension.position(cell, what)


def _likeness(value: Any) -> Hashable:
    """Equal for values that a CSV file or a spreadsheet can turn into one another."""
    text = "" if is_blank(value) else fold(value)
    if text in MISSING_TEXT:
        return None
    try:
        return float(text)
    except ValueError:
        return text
