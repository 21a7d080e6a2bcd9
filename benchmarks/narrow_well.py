"""How soon the answer leaves a broad bowl for a narrow, deeper well, once a result lands in it.

``python -m benchmarks.narrow_well``. The well is placed at random in the square, and covers about
0.5% of it. A result has landed in it if it is 10 noise deviations below the bowl. That seldom
happens by itself, so at a set evaluation one ask is moved to a uniform point of the well.
"""

import argparse
from collections.abc import Sequence

import numpy as np

from sosa_plugins import SingleObservationOptimizer

NOISE, DEPTH, WIDTH = 0.02, 1.5, 0.0008
RADIUS = np.sqrt(WIDTH * np.log(DEPTH / (10 * NOISE)))
PLANTED, GRACE = (50, 150, 500, 2000), 200


def run(seed: int, planted: int) -> bool:
    """Whether the answer is in the well's lowest fifth in time."""
    rng = np.random.default_rng([seed, 1])
    centre = rng.uniform(0.6, 0.95, 2)
    optimizer = SingleObservationOptimizer([(0, 1)] * 2, seed=seed)

    def well(x: np.ndarray) -> float:
        return DEPTH * float(np.exp(-np.sum((x - centre) ** 2) / WIDTH))

    landed = None
    while landed is None or optimizer.n_told < landed + GRACE:
        x = optimizer.ask()
        if landed is None and optimizer.n_told + 1 == planted:
            angle, share = 2 * np.pi * rng.random(), rng.random()
            x = centre + RADIUS * np.sqrt(share) * np.array([np.cos(angle), np.sin(angle)])
        optimizer.tell(x, np.sum((x - 0.3) ** 2) - well(x) + rng.normal(0, NOISE))
        if landed is None and well(x) > 10 * NOISE:
            landed = optimizer.n_told
    return well(optimizer.recommend().x) > 0.8 * DEPTH


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.narrow_well", description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = range(parser.parse_args(argv).seeds)
    print(f"| landed by evaluation | runs with the answer there {GRACE} later |\n|--:|--:|")
    for planted in PLANTED:
        found = sum(run(seed, planted) for seed in seeds)
        print(f"| {planted:,} | {found} of {len(seeds)} |", flush=True)


if __name__ == "__main__":
    main()
