"""Evaluations in a `concurrent.futures` executor."""

from __future__ import annotations

import contextlib
import queue
import uuid
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from typing import Any

from sosa_plugins._utils.checks import as_whole, brief
from sosa_plugins._utils.limits import MOST_ASKED_AT_ONCE
from sosa_plugins.domain.space import Point
from sosa_plugins.driver.jobs import Catch, Job, Jobs


@dataclass
class Evaluation:
    """A call of `f` in a worker. Errors are caught there, so `catch` hides none of the pool's."""

    f: Callable[[Point], Any]
    x: Point
    catch: Catch
    # Dask runs equal calls only once, but a repeat of a point needs noise of its own.
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __call__(self) -> Any:
        try:
            return self.f(self.x)
        except self.catch:
            return None


class Pool:
    """Keeps an executor's workers busy."""

    def __init__(self, executor: Executor, n_workers: int | None) -> None:
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor()
        if isinstance(executor, type) or not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures one, got {brief(executor)}")
        self._executor = executor
        n_workers = _count_workers(executor) if n_workers is None else n_workers
        self._n_workers = as_whole(n_workers, "n_workers", 1, MOST_ASKED_AT_ONCE)
        self._running: dict[Future[Any], Job] = {}
        self._alarms: queue.SimpleQueue[object] = queue.SimpleQueue()

    def evaluate(self, f: Callable[[Point], Any], jobs: Jobs, catch: Catch) -> None:
        try:
            self._fill(f, jobs, catch)
            while self._running:
                for future in self._wait():
                    job = self._running[future]
                    job.y = future.result()
                    jobs.finish(job)
                    del self._running[future]
                self._fill(f, jobs, catch)
        except BaseException:
            self._drain(jobs)
            raise

    def _fill(self, f: Callable[[Point], Any], jobs: Jobs, catch: Catch) -> None:
        while len(self._running) < self._n_workers and (job := jobs.start()):
            future = self._executor.submit(Evaluation(f, job.x.copy(), catch))
            self._running[future] = job
            future.add_done_callback(self._alarms.put)

    def _wait(self) -> list[Future[Any]]:
        # Unlike `concurrent.futures.wait`, this sees cancelled futures, and Ctrl-C on Windows.
        while not (done := [future for future in self._running if future.done()]):
            with contextlib.suppress(queue.Empty):
                self._alarms.get(timeout=0.5)
        return done

    def _drain(self, jobs: Jobs) -> None:
        """Record what is still running as it finishes. If interrupted, cancel the rest."""
        try:
            while self._running:
                self._collect(self._wait())
                jobs.salvage()
        finally:
            self._collect([future for future in self._running if future.done()])
            for future in self._running:
                future.cancel()

    def _collect(self, done: list[Future[Any]]) -> None:
        for future in done:
            if not future.cancelled() and future.exception() is None:
                self._running[future].y = future.result()
            del self._running[future]


def _count_workers(executor: Any) -> int:
    """No interface gives this, so look where the standard pools, loky, mpi4py and Dask keep it."""
    count = getattr(executor, "_max_workers", None) or getattr(executor, "num_workers", None)
    if hasattr(client := getattr(executor, "_client", None), "nthreads"):
        count = sum(client.nthreads().values())  # type: ignore[union-attr]
    if not count:
        raise ValueError(f"cannot tell how many workers {brief(executor)} has: pass n_workers=")
    return count
