"""What a checkpoint costs for each result in a long run, against a short one.

python -m benchmarks.checkpoint_cost
"""

import argparse
import contextlib
import tempfile
import time
from pathlib import Path

import numpy as np

from sosa_plugins import SingleObservationOptimizer, minimize


class Uniform:
    """A method whose own cost does not grow, and whose memory is a kilobyte."""

    def propose(self, search):
        search.memory["state"] = search.rng.random(100)
        return search.region.uniform(search.rng, 1)[0]


class Finished(BaseException):
    """Ends a run without the fit for its answer."""


def seconds_per_result(n_told: int, n_calls: int) -> float:
    """The mean over `n_calls` results after `n_told`, with any rewrites that fall among them."""
    optimizer, times = SingleObservationOptimizer([(0, 1)] * 4, method=Uniform(), seed=0), []
    points = np.random.default_rng(0).random((n_told, 4))
    optimizer.tell(points, points.sum(axis=1))

    def note(_: object) -> None:
        times.append(time.perf_counter())
        if len(times) > n_calls:
            raise Finished

    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(Finished):
        minimize(np.sum, optimizer, n_calls + 1, callback=note, checkpoint=Path(folder, "run.json"))
    return (times[-1] - times[0]) / n_calls


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs=2, default=[2000, 20_000])
    parser.add_argument("--calls", type=int, default=4000, help="enough to include a rewrite")
    options = parser.parse_args()
    short, long = (seconds_per_result(size, options.calls) for size in options.sizes)
    print(f"{1e3 * short:.2f} ms, then {1e3 * long:.2f} ms a result: {long / short:.2f} times")


if __name__ == "__main__":
    main()
