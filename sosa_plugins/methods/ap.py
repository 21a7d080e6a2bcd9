"""The local and global sampler of Andradóttir and Prudius."""

from __future__ import annotations

from dataclasses import dataclass

from sosa_plugins._utils.checks import Array
from sosa_plugins.methods.averaging import Averaging
from sosa_plugins.methods.base import Search
from sosa_plugins.methods.moves import box_move


@dataclass(frozen=True, kw_only=True)
class AP(Averaging):
    """AP-SO: a uniform point of the whole region, or of a small box around the lowest average.

    Parameters
    ----------
    reach : float
        R, half the side of the small box, as a fraction of each side of the space.
    exploration : float
        The share of asks drawn from the whole region. The theorem needs it above 0.
    shrinkage, averaging
        As for `IHR`.

    References
    ----------
    Kiatsupaibul, Smith and Zabinsky (2018), section 4.
    """

    reach: float = 0.05
    exploration: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_number("reach", most=1)
        self._check_number("exploration", zero=True, most=1)

    def propose(self, search: Search) -> Array:
        best, rng = search.balls.best(), search.rng
        if best is None or rng.random() < self.exploration:
            return search.region.uniform(rng, 1)[0]
        return box_move(search.region, search.observations.points[best], rng, self.reach)
