"""Where the blocks are solved: on threads, since HiGHS lets go of Python's lock, or a cluster."""

import ctypes
import math
import threading
import time
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ...common.clock import Clock
from ...common.tuning import CORES
from ...highs import solver as highs

_T = TypeVar("_T")


class Job:
    """One solve, with its own seconds from when it begins. It gives some bound before the `end`."""

    def __init__(self, linear: highs.Linear, seconds: float, end: Clock, **options: Any) -> None:
        self.linear, self.seconds, self.options = linear, seconds, options
        self.end = time.time() + end.left  # Another machine has another `perf_counter`.

    def __call__(self, stop: threading.Event | None = None) -> highs.Outcome:
        linear, end = self.linear, Clock(self.end - time.time())
        options: dict[str, Any] = self.options | {"stop": stop}
        outcome = highs.solve(linear, end.share(1.0, most=self.seconds).deadline, **options)
        if outcome.bound > -math.inf or not linear.integer.any() or (stop and stop.is_set()):
            return outcome
        relaxed = replace(linear, integer=np.zeros_like(linear.integer))
        return replace(outcome, bound=highs.solve(relaxed, end.deadline, **options).bound)


@dataclass(frozen=True)
class Workers:
    """`count` threads here, or a `cluster` that has so many.

    Each is sent so many jobs `ahead`. With none, they and the caller keep `count` cores busy.
    """

    count: int = CORES
    cluster: Executor | None = None
    ahead: int = 2

    @property
    def queue(self) -> int:
        """How many jobs are sent ahead."""
        return max(self.ahead * self.count, self.count - 1)

    def less(self, busy: int) -> "Workers":
        return self if self.cluster or not busy else Workers(max(self.count - busy, 1), ahead=0)

    def solve(
        self, jobs: Iterable[tuple[_T, Job]]
    ) -> Generator[tuple[_T, highs.Outcome], None, None]:
        """In order. Only a few models exist at a time."""
        stop, waiting = threading.Event(), deque[tuple[_T, Future[highs.Outcome]]]()
        with ThreadPoolExecutor(self.count) as pool:
            try:
                for key, job in jobs:
                    sent = self.cluster.submit(job) if self.cluster else pool.submit(job, stop)
                    waiting.append((key, sent))
                    if len(waiting) > self.queue:
                        key, sent = waiting.popleft()
                        yield key, sent.result()
                for key, sent in waiting:
                    yield key, sent.result()
            finally:
                stop.set()
                for _, sent in waiting:
                    sent.cancel()
        _release_memory()


def _release_memory() -> None:
    """glibc keeps what each thread has freed for that thread, which in a year is a gigabyte."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)
