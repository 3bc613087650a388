"""Running searches side by side, reporting their progress and stopping them."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

R = TypeVar("R")

SLICE = 100_000_000  # work between two looks at Ctrl-C: about a tenth of a second


class Workers:
    """Shared by the tasks of one planning call. `report` receives the share of the whole just finished."""

    def __init__(self, report: Callable[[float], object] | None = None) -> None:
        self._report = report
        self._cancelled = threading.Event()
        self._lock = threading.Lock()
        self._unreported = 1.0
        # NumPy lets go of the GIL in every call, and passing it to and fro costs more than a second core
        # gains. So a task keeps its turn while it runs Python, and gives it up only for a long kernel.
        self._turn = threading.Lock()
        self._thread = threading.local()

    def advance(self, share: float = 0.0) -> None:
        """Called between slices of work. Raises in a worker thread once the caller has been interrupted."""
        if self._cancelled.is_set():
            raise CancelledError
        if share and self._report:
            with self._lock:
                share = min(share, self._unreported)
                self._unreported -= share
                if share:
                    self._report(share)

    def catch_up(self, left: float) -> None:
        """Report all but the share `left`, since a search may stop before its budget is spent."""
        self.advance(max(self._unreported - left, 0.0))

    def run(self, tasks: Sequence[Callable[[], R]]) -> list[R]:
        """The tasks' results in order, which therefore do not depend on the number of cores."""
        threads = min(len(tasks), _usable_cores())
        if threads < 2 or self._has_turn:
            return [task() for task in tasks]
        with ThreadPoolExecutor(threads) as pool:
            try:
                return list(pool.map(self._in_turn, tasks))
            except BaseException:
                self._cancelled.set()
                raise

    @contextmanager
    def sharing(self) -> Iterator[None]:
        """Around a long kernel: lets other tasks go on meanwhile."""
        if has_turn := self._has_turn:
            self._turn.release()
        try:
            yield
        finally:
            if has_turn:
                self._turn.acquire()

    @property
    def _has_turn(self) -> bool:
        return getattr(self._thread, "is_worker", False)

    def _in_turn(self, task: Callable[[], R]) -> R:
        self._thread.is_worker = True
        with self._turn:
            return task()


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
