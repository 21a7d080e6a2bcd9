"""Kiatsupaibul, Smith and Zabinsky (2015): IHR against HR on the unit ball, at two radii."""

from pathlib import Path

import numpy as np

from benchmarks.papers import diagnostics
from benchmarks.papers.experiment import GUIDED, Experiment, Results, noise_source
from benchmarks.papers.functions import sphere, unit_vector
from sosa_plugins import SingleObservationOptimizer
from sosa_plugins._utils.checks import Array
from sosa_plugins.methods import HR, IHR

D, BUDGET = 10, 10_000
RADII = {"r = 0.1": 0.1, "r = 0.01": 0.01}
METHODS = {"IHR": IHR(shrinkage=0), "HR": HR(shrinkage=0)}


def run(algorithm: str, problem: str, seed: int, quick: bool) -> Array:
    rng, budget = noise_source(seed), 100 if quick else BUDGET
    settings, radii = {}, None
    if algorithm != GUIDED:
        settings = {"method": METHODS[algorithm], "radius": RADII[problem] / 2}
        radii = np.full(budget, RADII[problem])
    optimizer = SingleObservationOptimizer(
        [(-1, 1)] * D, constraints=lambda x: sphere(x) <= 1, seed=seed, **settings
    )
    start = unit_vector(rng, D) * rng.random() ** (1 / D)
    return diagnostics.follow(optimizer, sphere, start, budget, rng, radii)


def draw(results: Results, directory: Path) -> None:
    diagnostics.draw(results, dict.fromkeys(RADII, BUDGET), directory / "papers-2015.png")


EXPERIMENT = Experiment(
    algorithms={**dict.fromkeys(METHODS, tuple(RADII)), GUIDED: ["default radius"]},
    run=run,
    report=diagnostics.final_table,
    draw=draw,
    repetitions=30,
    guided_repetitions=3,
)
