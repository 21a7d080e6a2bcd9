"""The tasks, by name. In each family, every third in alphabetical order is held out."""

from functools import cache, partial

from optuna.distributions import FloatDistribution as Float
from optuna.distributions import IntDistribution as Int

from benchmarks.constrained import formulas
from benchmarks.constrained.kinds import Constrained, Formula, SizeLimited
from benchmarks.real.tasks import entries

UNIT = Float(0, 1)
FAMILIES = {
    "classic": {
        "branin": partial(
            Formula, formulas.branin, [Float(-5, 10), Float(0, 15)], 0.397887, constraint_sd=5.0
        ),
        "floudas": partial(Formula, formulas.floudas, [Float(0, 3), Float(0, 4)], -5.508014),
        "gramacy_noisy": partial(
            Formula, formulas.gramacy, [UNIT] * 2, 0.599788, constraint_sd=0.1
        ),
        "gramacy_pass_fail": partial(
            Formula, formulas.gramacy, [UNIT] * 2, 0.599788, is_pass_fail=True
        ),
        "hartmann": partial(Formula, formulas.hartmann, [UNIT] * 6, -3.322369, constraint_sd=0.05),
        "islands": partial(Formula, formulas.gardner, [Float(0, 6)] * 2, 0.253235),
    },
    "engineering": {
        "pressure_vessel": partial(
            Formula,
            formulas.pressure_vessel,
            [Int(9, 24), Int(1, 16), Float(10, 100), Float(10, 200)],
            6059.714,
        ),
        "spring": partial(
            Formula, formulas.spring, [Float(0.05, 0.2), Float(0.25, 1.3), Float(2, 15)], 0.0126652
        ),
        "truss": partial(
            Formula, formulas.truss, [Float(0.01, 1)] * 2, 263.8958, is_pass_fail=True
        ),
        "welded_beam": partial(
            Formula,
            formulas.welded_beam,
            [Float(0.125, 2), Float(0.1, 10), Float(0.1, 10), Float(0.1, 2)],
            1.724852,
        ),
    },
    "model size": {
        "small_cifar100": partial(SizeLimited, "nasbench", "cifar100", 0.35),
        "small_parkinsons": partial(SizeLimited, "hpolib", "parkinsons_telemonitoring", 3000),
    },
}
TASKS = entries(FAMILIES)


@cache
def make(name: str) -> Constrained:
    if name not in TASKS:
        raise ValueError(f"there is no task {name!r}; the tasks are {', '.join(TASKS)}")
    return FAMILIES[TASKS[name].family][name]()
