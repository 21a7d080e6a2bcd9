"""Points and results from a pandas DataFrame, which may have been through a spreadsheet."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from sosa_plugins._utils.checks import as_finite, as_whole, brief
from sosa_plugins._utils.limits import MOST_TOLD_AT_ONCE
from sosa_plugins.domain.dimensions import Categorical, Integer
from sosa_plugins.domain.space import Point, Space
from sosa_plugins.history.cells import ChoiceReader, fold, is_blank, read_flag, read_number

EMPTY_ROW: Any = object()
MEASURED = "measured:"
OWN = ("number", "value", "failed", "partial")

Row = tuple[Point, float, bool, dict[str, float], str]


def is_table(thing: Any) -> bool:
    return hasattr(thing, "columns") and hasattr(thing, "iloc")


def places(table: Any) -> list[str]:
    """How messages name each row: by its label in the index."""
    if len(table) > MOST_TOLD_AT_ONCE:
        raise ValueError(f"too many rows, {len(table):,}: the limit is {MOST_TOLD_AT_ONCE:,}")
    return [f"row {label!r}" for label in table.index.tolist()]


def read_points(space: Space, table: Any) -> list[Point]:
    """Each row's parameters, or `EMPTY_ROW` if it has none."""
    return list(_points(space, table, None))


def read_results(space: Space, table: Any) -> list[Row]:
    """The point, value, partial flag, measured constraints and place of each row that has any."""
    labels = [own_label(space, name) for name in OWN[1:]]
    columns = [_column(space, table, label) for label in labels]
    if columns[0] is None:
        raise ValueError(
            f"the table has no column {labels[0]!r}, only {brief(list(table.columns))}; "
            "name the results so, or pass them as y"
        )
    rows = places(table)
    values, failures, partials = (
        [None] * len(rows) if column is None else column.tolist() for column in columns
    )
    measured = {
        label: table.iloc[:, at].tolist()
        for at, label in enumerate(map(_clean, table.columns))
        if label.startswith(MEASURED) and label not in space.dimensions
    }
    used = [not (is_blank(a) and is_blank(b)) for a, b in zip(values, failures, strict=True)]
    results = []
    for row, (place, x) in enumerate(zip(rows, _points(space, table, used), strict=True)):
        if x is EMPTY_ROW:
            continue
        in_value, in_failed, in_partial = (f"{place}, column {label!r}" for label in labels)
        value, failed = read_number(values[row], in_value), read_flag(failures[row], in_failed)
        if math.isnan(value) and not failed:
            raise ValueError(
                f"{in_value} is empty: drop the row if it has not been evaluated yet, or mark it "
                f"True in a column {labels[1]!r}"
            )
        if failed and math.isfinite(value):
            raise ValueError(f"{in_failed} says that it failed, but it has the value {value}")
        levels = {
            label.removeprefix(MEASURED): read_number(cells[row], f"{place}, column {label!r}")
            for label, cells in measured.items()
            if not is_blank(cells[row])
        }
        results.append((x, value, read_flag(partials[row], in_partial), levels, place))
    return results


def _points(space: Space, table: Any, used: list[bool] | None) -> Iterator[Point]:
    """`used` marks the rows that are not empty even if their parameters are."""
    rows, columns = places(table), _parameter_columns(space, table)
    cells = {name: column.tolist() for name, column in columns.items()}
    readers = {
        name: ChoiceReader(dimension, cells[name], columns[name].dtype == object, space.strict)
        for name, dimension in space.dimensions.items()
        if name in columns and isinstance(dimension, Categorical)
    }
    # Where every choice can be blank, as None is, only the caller can tell an empty row.
    can_be_blank = len(readers) == len(cells) and all(each.blanks for each in readers.values())
    for row, place in enumerate(rows):
        is_used = can_be_blank if used is None else used[row]
        if not is_used and all(is_blank(column[row]) for column in cells.values()):
            yield EMPTY_ROW
            continue
        point = {}
        for name, column in cells.items():
            cell, what = column[row], f"{place}, column {columns[name].name!r}"
            if name in readers:
                if (position := readers[name].read(cell, what)) is not None:
                    point[name] = space.dimensions[name].native(position)
            elif not is_blank(cell):
                check = as_whole if isinstance(space.dimensions[name], Integer) else as_finite
                point[name] = check(read_number(cell, what), what)
            elif space.strict:
                raise ValueError(f"{what} is empty")
        yield point


def _parameter_columns(space: Space, table: Any) -> dict[str, Any]:
    found = {name: _column(space, table, name) for name in space.dimensions}
    columns = {name: column for name, column in found.items() if column is not None}
    if not columns and space.form != "dict":
        # Parameters without names go by position, if no extra column leaves any doubt.
        own = {own_label(space, name) for name in OWN}
        others = [at for at, label in enumerate(table.columns) if _clean(label) not in own]
        if len(others) == len(found):
            return {name: table.iloc[:, at] for name, at in zip(found, others, strict=True)}
    if not columns or (space.strict and len(columns) < len(found)):
        missing = brief([name for name in found if name not in columns])
        raise ValueError(f"the table lacks the columns {missing}; it has {brief(list(table))}")
    return columns


def _column(space: Space, table: Any, name: str) -> Any:
    """The column with that label, give or take case and spaces; None if there is none."""
    labels = list(table.columns)
    found = [at for at, label in enumerate(labels) if label == name]
    if not found:
        taken = {*space.dimensions, *(own_label(space, each) for each in OWN)} - {name}
        alike = [at for at, label in enumerate(labels) if fold(label) == fold(name)]
        found = [at for at in alike if _clean(labels[at]) not in taken]
    twin = f"{name}.1"  # read_csv's label for a second column of that name
    if len(found) == 1 and twin in labels and twin not in space.dimensions:
        found.append(labels.index(twin))
    if len(found) > 1:
        raise ValueError(f"the table has {len(found)} columns named {name!r}; keep one")
    return table.iloc[:, found[0]] if found else None


def _clean(label: Any) -> str:
    return str(label).lstrip("\ufeff").strip()


def own_label(space: Space, label: str) -> str:
    """The label of one of our own columns, which gives way to a parameter of the same name."""
    while label in space.dimensions:
        label += "_"
    return label
