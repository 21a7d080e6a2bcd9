"""The ten laboratory data sets that Olympus collects (Häse et al., 2021)."""

from collections.abc import Sequence
from importlib.metadata import distribution

import numpy as np
from optuna.distributions import FloatDistribution

from benchmarks.real.tasks.emulated import Measurements
from benchmarks.real.tasks.space import Params, Space

SHARE = (0.0, 1.0)


class Experiment:
    """One data set, with its columns' ranges. A mixture's amounts are divided by their sum."""

    is_logarithmic = False

    def __init__(
        self, *, maximize: bool = False, mixture: bool = False, **ranges: tuple[float, float]
    ) -> None:
        self.space = Space({name: FloatDistribution(*ends) for name, ends in ranges.items()})
        self._sign, self._is_mixture = -1 if maximize else 1, mixture

    def features(self, params: Params) -> Sequence[float]:
        if self._is_mixture:
            total = sum(params.values())
            params = {name: x / total if total else 1 / len(params) for name, x in params.items()}
        return self.space.features(params)

    def measurements(self, name: str) -> Measurements:
        # Located, not imported: the package needs TensorFlow 1.
        path = distribution("olymp").locate_file(f"olympus/datasets/dataset_{name}/data.csv")
        rows = np.unique(np.loadtxt(str(path), delimiter=","), axis=0)  # Some are listed twice.
        points = [dict(zip(self.space.distributions, row[:-1], strict=True)) for row in rows]
        return Measurements(points, self._sign * rows[:, -1])


# Each range is the one that the measurements span.
EXPERIMENTS = {
    "alkox": Experiment(
        maximize=True, catalase=(0.05, 1), peroxidase=(0.5, 10), alcohol_oxidase=(2, 8), ph=(6, 8)
    ),
    "benzylation": Experiment(
        flow_rate=(0.21, 0.4), ratio=(1, 5), solvent=(0.5, 1), temperature=(110, 150)
    ),
    "colors_bob": Experiment(
        mixture=True, red=SHARE, orange=SHARE, yellow=SHARE, blue=SHARE, green=SHARE
    ),
    "colors_n9": Experiment(red=SHARE, green=SHARE, blue=SHARE),
    "fullerenes": Experiment(
        maximize=True, reaction_time=(3, 31), sultine=(1.5, 6), temperature=(100, 150)
    ),
    "hplc": Experiment(
        maximize=True,
        sample_loop=(0, 0.08),
        additional_volume=(0, 0.06),
        tubing_volume=(0.1, 0.9),
        sample_flow=(0.5, 2.5),
        push_speed=(80, 150),
        wait_time=(0.5, 10),
    ),
    "photo_pce10": Experiment(mixture=True, pce10=SHARE, p3ht=SHARE, pcbm=SHARE, oidtbr=SHARE),
    "photo_wf3": Experiment(mixture=True, wf3=SHARE, p3ht=SHARE, pcbm=SHARE, oidtbr=SHARE),
    "snar": Experiment(
        residence_time=(0.5, 2), ratio=(1, 5), concentration=(0.11, 0.5), temperature=(65, 140)
    ),
    "suzuki": Experiment(
        maximize=True, temperature=(75, 90), pd_mol=(0.5, 5), arbpin=(1, 1.8), k3po4=(1.5, 3)
    ),
}
