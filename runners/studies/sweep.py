"""Cost, price and dispatch over a range of demands."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...cases import Case, InputError
from ...cases.case import require_case
from .run import Run, outputs_table
from .workers import Progress, require_count, run_all

MOST_DEMANDS = 10_000


@dataclass(frozen=True)
class Sweep:
    """A run for each demand, in the order given. A demand that cannot be met has its `reason`."""

    case: Case = field(repr=False)
    runs: tuple[Run, ...] = field(repr=False)
    interrupted: bool

    @property
    def reason(self) -> str | None:
        """Why there is no dispatch at all."""
        if any(run.output for run in self.runs):
            return None
        return "no demand was met" if self.runs else "interrupted before any demand was solved"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each demand, with each unit's output."""
        numbers = ["cost", "bound", "gap", "price", "loss"] + ["emission"] * self.case.has_emissions
        table = pd.DataFrame(self._points(), columns=["demand", "status", *numbers, "reason"])
        table = table.astype(dict.fromkeys(numbers, float))
        return table.join(outputs_table(self.case, self.runs))

    def to_dict(self) -> dict[str, Any]:
        """What `sweep --json` prints."""
        return {"points": self._points(), "reason": self.reason, "interrupted": self.interrupted}

    def _points(self) -> list[dict[str, Any]]:
        return [{"demand": run.case.demand[0], **run.to_dict()} for run in self.runs]


def sweep(
    case: Case,
    demands: Iterable[float],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Sweep:
    """Solve a one-period case at each demand, in MW. `options` go to `solve`.

    `jobs`, `scheduler`, `progress` and Ctrl-C work as they do in `trials`.
    """
    require_case(case, "sweep")
    if case.periods > 1:
        raise InputError(
            f"a sweep varies the demand of one period, and this case has {case.periods}"
        )
    if options.get("model") is not None:
        raise InputError("a model holds its own demand. Set model.demand and solve it in a loop")
    tasks = [(case.replace(demand=demand), options) for demand in demands]
    require_count("the number of demands", len(tasks), 1, MOST_DEMANDS)
    done = run_all(tasks, jobs, scheduler, progress)
    return Sweep(case, tuple(run for run in done if run), None in done)


def demand_range(first: float, last: float, step: float) -> list[float]:
    """From `first` in equal steps, up to and including `last`."""
    if not (math.isfinite(first) and math.isfinite(last) and first <= last):
        raise InputError(
            f"a sweep runs upwards between two numbers, not from {first:g} to {last:g}"
        )
    if not 0 < step < math.inf:
        raise InputError(f"the step must be above 0 MW, not {step:g}")
    # Without the slack, 0.1 to 0.3 by 0.1 would lose its last demand to rounding.
    steps = (last - first) / step + 1e-9
    if steps >= MOST_DEMANDS:
        raise InputError(f"a step of {step:g} MW gives more than {MOST_DEMANDS} demands")
    return [round(first + index * step, 9) for index in range(int(steps) + 1)]
