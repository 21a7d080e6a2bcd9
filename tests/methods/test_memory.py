"""A saved memory is read by later releases, so its layout changes only with its revision.

To record the present layouts: python -m tests.methods.test_memory
"""

import json
from pathlib import Path

import numpy as np
import pytest

from sosa_plugins.methods import BY_NAME
from tests.support import MIXED, ihr, run

RECORD = Path(__file__).with_name("memory_layouts.json")
# Enough results for a method to pass through all its stages.
N_RESULTS = {"guided": 230}
# The `cmaes` library lays this out, and the method starts again under another release of it.
FOREIGN = "memory.strategy"


def fields(data, path="memory"):
    """The path and type of everything in a memory. Keys that are numbers count as one."""
    if isinstance(data, dict) and path != FOREIGN:
        for key, each in data.items():
            yield from fields(each, f"{path}.{'#' if str(key).isdigit() else key}")
    elif isinstance(data, list | tuple):
        for each in data:
            yield from fields(each, f"{path}[]")
    elif isinstance(data, np.ndarray):
        yield f"{path}: {data.ndim}-d array"
    elif isinstance(data, int | float | np.generic):
        yield f"{path}: number"
    elif data is not None:
        yield f"{path}: {type(data).__name__}"


def layout(name):
    opt, seen = ihr(MIXED, method=name), set()
    for _ in range(N_RESULTS.get(name, 45)):
        seen.update(fields(run(opt, 1)._search.memory))
    return {"revision": getattr(BY_NAME[name], "memory_revision", 1), "fields": sorted(seen)}


def check_revision(name, recorded, present):
    lost = sorted(set(recorded["fields"]) - set(present["fields"]))
    is_raised = present["revision"] > recorded["revision"]
    assert is_raised or not lost, f"raise the memory_revision of {name}, which has lost {lost}"


@pytest.mark.parametrize("name", BY_NAME)
def test_the_memory_has_its_recorded_layout(name):
    recorded, present = json.loads(RECORD.read_text())[name], layout(name)
    check_revision(name, recorded, present)
    assert present == recorded, "record it: python -m tests.methods.test_memory"


if __name__ == "__main__":
    layouts = {name: layout(name) for name in BY_NAME}
    for name, recorded in json.loads(RECORD.read_text()).items():
        check_revision(name, recorded, layouts[name])
    RECORD.write_text(json.dumps(layouts, indent=2) + "\n")
