"""Running independent tiles of work: threads, progress, cancelling and bounded memory in one place."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import TypeVar

import numpy as np

Tile = TypeVar("Tile")
Result = TypeVar("Result")

# Beyond this many threads, waiting for the interpreter lock outweighs the gain.
_MOST_THREADS = 6
_POLL_SECONDS = 0.1


def _usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return min(len(affinity(0)) if affinity else os.cpu_count() or 1, _MOST_THREADS)


@cache
def _keep_freed_memory() -> None:
    """glibc hands freed blocks back to the system unless it has seen one as large, and every temporary array then
    pays for fresh pages. Freeing one large, untouched block raises its threshold; elsewhere this does nothing.
    """
    np.empty(31 << 20, dtype=np.uint8)


@dataclass(frozen=True)
class Execution:
    """Where long work runs and who hears of its progress.

    Args:
        executor: Any `concurrent.futures` executor. Without one, threads are used.
        workers: The number of threads, by default one a core; with an executor, the number of its workers.
        progress: Is called with the share done, 0 to 1. It cancels the work by raising an exception.

    >>> kriging, heard = Kriging(Samples([[0, 0]], [2.0]), Model.parse("1 sph(50)")), []
    >>> found = kriging.points([[9, 9]], execution=Execution(workers=1, progress=heard.append))
    >>> round(max(heard), 6)
    1.0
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

    def in_this_process(self) -> Execution:
        """For steps that would take longer to send to another process than to do, and so use threads."""
        return replace(self, executor=None, workers=None if self.executor else self.workers)

    @property
    def width(self) -> int:
        """How many tiles are worked on at a time."""
        return self.workers or _usable_cores()

    def map(self, work: Callable[[Tile], Result], tiles: Iterable[Tile], count: int) -> Iterator[Result]:
        """Results in the order of the `count` tiles. Only a few tiles are under way at any time."""
        self.report(0.0)
        _keep_freed_memory()
        if self.executor is None and self.progress is None and min(self.width, count) <= 1:
            yield from map(work, tiles)
            return
        executor, waiting = self.executor or ThreadPoolExecutor(self.width), iter(tiles)
        pending = deque(executor.submit(work, tile) for tile in islice(waiting, self.width + 1))
        try:
            for done in range(count):
                # Asking for progress while waiting lets a cancel through however long a tile takes.
                while not wait([pending[0]], _POLL_SECONDS).done:
                    self.report(done / count)
                result = pending.popleft().result()
                pending.extend(executor.submit(work, tile) for tile in islice(waiting, 1))
                self.report((done + 1) / count)
                yield result
        finally:
            for future in pending:
                future.cancel()
            if self.executor is None:
                executor.shutdown(wait=False)

    def call(self, work: Callable[[], Result]) -> Result:
        """One long step in a thread of this process, so that a cancel need not wait for it."""
        (result,) = replace(self, executor=None).map(lambda _: work(), [None], 1)
        return result


DEFAULT_EXECUTION = Execution()
