"""The one clock of a solve."""

import math
import threading
import time
from dataclasses import dataclass, field

from .tuning import CAP


@dataclass(frozen=True)
class Clock:
    """`begun` and every deadline are readings of `time.perf_counter`. `halt` ends it early."""

    limit: float = math.inf
    begun: float = field(default_factory=time.perf_counter)
    halt: threading.Event | None = None

    @property
    def deadline(self) -> float:
        return self.begun + self.limit

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.begun

    @property
    def left(self) -> float:
        return 0.0 if self.halt and self.halt.is_set() else self.limit - self.elapsed

    @property
    def out(self) -> bool:
        return self.left <= 0

    def is_behind(self, done: float) -> bool:
        """Whether work that is this far along is too slow to end well within the limit."""
        return self.elapsed > (0.15 + 0.8 * done) * self.limit

    def require_time(self) -> None:
        if self.out:
            raise TimeoutError

    def share(self, share: float, least: float = 0.0, most: float = math.inf) -> "Clock":
        """A clock for this share of the time that is left. It never outlasts this one."""
        left = max(self.left, 0.0)
        return Clock(min(max(share * left, least), most, left), halt=self.halt)

    def part(self, even: float, cap: float) -> "Clock":
        """For one of several solves, whose `even` share this is.

        A MILP that is cut short has little to show, so one of very many may overrun its share.
        """
        return self.share(max(cap * even, min(3 * even, CAP.one_of_many)))

    def less(self, seconds: float) -> "Clock":
        return Clock(self.left - seconds, halt=self.halt)
