"""Running independent tiles of work: threads, progress, cancelling and bounded memory in one place."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import TypeVar

Tile = TypeVar("Tile")
Result = TypeVar("Result")

# Beyond this many threads, waiting for the interpreter lock outweighs the gain.
_MOST_THREADS = 8


def _usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return min(len(affinity(0)) if affinity else os.cpu_count() or 1, _MOST_THREADS)


@dataclass(frozen=True)
class Execution:
    """Where long work runs and who hears of its progress.

    `executor` is any `concurrent.futures` executor; without one, `workers` threads are used (default: one a
    core). `progress` is called with the share done, 0 to 1, and cancels the work by raising an exception.
    """

    executor: Executor | None = None
    workers: int | None = None
    progress: Callable[[float], None] | None = None

    def report(self, share: float) -> None:
        if self.progress is not None:
            self.progress(share)

    def part(self, start: float, end: float) -> Execution:
        """The same execution for a step that fills `start` to `end` of the progress."""
        return replace(self, progress=lambda share: self.report(start + (end - start) * share))

    def unthreaded(self) -> Execution:
        """For work that threads would slow down. A caller's own executor is still used."""
        return self if self.executor else replace(self, workers=1)

    def map(self, work: Callable[[Tile], Result], tiles: Iterable[Tile], count: int) -> Iterator[Result]:
        """Results in the order of the `count` tiles. Only a few tiles are under way at any time."""
        self.report(0.0)
        for done, result in enumerate(self._results(work, tiles, count), 1):
            self.report(done / count)
            yield result

    def _results(self, work: Callable[[Tile], Result], tiles: Iterable[Tile], count: int) -> Iterator[Result]:
        workers = self.workers or _usable_cores()
        if self.executor is None and min(workers, count) <= 1:
            yield from map(work, tiles)
            return
        pending: deque[Future[Result]] = deque()
        with ExitStack() as stack:
            executor = self.executor or stack.enter_context(ThreadPoolExecutor(workers))
            stack.callback(lambda: [future.cancel() for future in pending])
            for tile in tiles:
                pending.append(executor.submit(work, tile))
                if len(pending) > 2 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()


DEFAULT_EXECUTION = Execution()
