"""A file that follows a run of `minimize`, and from which it is taken up again."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from sosa_plugins._utils.checks import brief
from sosa_plugins.domain.space import Point
from sosa_plugins.io import files, saved
from sosa_plugins.optimizer import SingleObservationOptimizer


class Checkpoint:
    """Brings the optimizer up to the file, if that exists, and then keeps the file up to date.

    Attributes
    ----------
    n_resumed : int
        How many results came from the file.
    unfinished : list of points
        The asks that were being evaluated when the file was last written.
    """

    def __init__(
        self, path: files.PathLike, optimizer: SingleObservationOptimizer, seed: object
    ) -> None:
        # Resolved now, in case `f` changes the working directory.
        self._path, self._optimizer = Path(path).expanduser().resolve(), optimizer
        self.n_resumed = 0
        self.unfinished: list[Point] = []
        if self._path.exists():
            with optimizer._lock, saved.reading(f"cannot resume from {path}"):
                self._resume(check_seed=isinstance(seed, int | np.integer))
        self._writer, self._n_saved = saved.Writer(optimizer._settings, optimizer._search), -1
        self.save()  # so that a path which cannot be written shows before any evaluation

    def save(self) -> None:
        with self._optimizer._lock:
            if self._n_saved != self._optimizer.n_told:
                files.write(self._path, self._writer.text())
                self._n_saved = self._optimizer.n_told

    def _resume(self, check_seed: bool) -> None:
        optimizer, document = self._optimizer, saved.parse(files.read(self._path))
        for name, value in saved.describe(optimizer._settings, optimizer._search.region).items():
            if document.get(name) != value and (check_seed or name != "seed"):
                raise ValueError(
                    f"it holds another run, with {name} {brief(document.get(name))} where this "
                    f"one has {brief(value)}; use another path, or delete the file"
                )
        loaded = SingleObservationOptimizer.__new__(SingleObservationOptimizer)
        passed = saved.unstored(optimizer._settings, optimizer._space)
        loaded._restore(document, **(passed | {"space": optimizer.space}))
        own, stored = optimizer._search, loaded._search
        shared = min(len(own.observations), len(stored.observations))
        for part in ("numbers", "points", "steering"):
            ours, theirs = (getattr(each.observations, part)[:shared] for each in (own, stored))
            if not np.array_equal(ours, theirs, equal_nan=True):
                raise ValueError("its results are not this optimizer's; use another path")
        if len(stored.observations) > shared:
            self.n_resumed = len(stored.observations) - shared
            asks = stored.pending.asks
            self.unfinished = [asks[n].handed for n in asks if n not in own.pending.asks]
            vars(optimizer).update(vars(loaded), _lock=optimizer._lock)
