"""The trade-off between cost and emission, by successive caps.

A weighted sum of the two would miss the parts of the front that are not convex.
"""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...cases import Case, InputError
from ...cases.data.case import require_case
from ...models.common.gap import Gap
from ..pipeline.result import SolveWarning
from .run import Run, outputs_table
from .variations import VARIATION, built_case, cap_emission, minimise_emission
from .workers import Progress, Task, require_count, run_all

MOST_POINTS = 10_000
SAME = 1e-7  # Costs or emissions closer than this, relatively, count as equal.


@dataclass(frozen=True)
class Front:
    """The runs that no other dominates, from the least emission to the least cost."""

    case: Case = field(repr=False)
    runs: tuple[Run, ...] = field(repr=False)
    reason: str | None
    interrupted: bool

    @property
    def table(self) -> pd.DataFrame:
        """A row for each point, with each unit's and store's output if there is one period."""
        table = pd.DataFrame(self._points(), columns=["emission", "cost", "cap", "status"])
        if self.case.periods > 1:
            return table
        return table.join(outputs_table(self.case, self.runs))

    def to_dict(self) -> dict[str, Any]:
        """What `front --json` prints."""
        return {"points": self._points(), "reason": self.reason, "interrupted": self.interrupted}

    def _points(self) -> list[dict[str, Any]]:
        return [
            {"cap": run.case.emission_cap, "minimize": run.case.minimize, **run.to_dict()}
            for run in self.runs
        ]


def front(
    case: Case,
    points: int = 20,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Front:
    """The least cost under evenly spaced caps, from the least emission to that of the least cost.

    Dominated and repeated points are removed, so fewer than `points` may remain. `options` go to
    `solve`. `jobs`, `scheduler`, `progress` and Ctrl-C work as they do in `trials`. With an edited
    `model`, its objective takes the place of the cost.
    """
    require_case(case, "front")
    require_count("the number of points", points, 2, MOST_POINTS)
    _require_open_trade_off(case)
    is_edited = options.get("model") is not None
    if is_edited:
        case = built_case(case, options["model"])

    def capped(cap: float) -> Task:
        if is_edited:
            return case, options | {VARIATION: partial(cap_emission, cap)}
        return case.replace(emission_cap=cap), options

    def solved(tasks: list[Task], before: int) -> list[Run | None]:
        counted = (lambda done, _: progress(before + done, points + 1)) if progress else None
        return run_all(tasks, jobs, scheduler, counted)

    # A gap in $ means nothing to an emission, but a share does.
    cleaning = options if Gap.of(options.get("gap")).amount is None else options | {"gap": None}
    clean: Task = case.replace(minimize="emission"), cleaning
    if is_edited:
        clean = case, cleaning | {VARIATION: minimise_emission}
    done = solved([(case, options), clean], 0)
    cheapest, cleanest = done
    if cheapest and cleanest and cheapest.emission is not None and cleanest.emission is not None:
        # Several dispatches may share the least emission, so the first cap finds their cheapest.
        least = cleanest.emission + SAME * abs(cleanest.emission) / 2
        caps = np.linspace(least, cheapest.emission, points)[:-1].tolist()
        if least < cheapest.emission:
            for cap, run in zip(caps, solved([capped(cap) for cap in caps], 2), strict=True):
                done.append(run and replace(run, case=run.case.replace(emission_cap=cap)))

    finished = [run for run in done if run]
    # With a model, the cleanest run's cost is an emission. The first cap stands in for it.
    kept = undominated(run for run in finished if not (is_edited and run is cleanest))
    failed = [run for run in finished if run.output is None]
    if kept and failed:
        text = f"{len(failed)} of {len(finished)} solves gave no point: {failed[0].reason}"
        warnings.warn(text, SolveWarning, stacklevel=2)
    reason = failed[0].reason if failed else "interrupted before any point was found"
    return Front(case, kept, None if kept else reason, None in done)


def undominated(runs: Iterable[Run]) -> tuple[Run, ...]:
    """By rising emission, the runs that are cheaper than every cleaner one."""
    found = [
        (r.emission, r.sign * r.cost, r)
        for r in runs
        if r.emission is not None and r.cost is not None
    ]
    kept: list[tuple[float, float, Run]] = []
    for emission, cost, run in sorted(found, key=lambda point: point[:2]):
        if kept and cost >= kept[-1][1] - SAME * abs(cost):
            continue
        if kept and math.isclose(emission, kept[-1][0], rel_tol=SAME):
            kept.pop()
        kept.append((emission, cost, run))
    return tuple(run for _, _, run in kept)


def _require_open_trade_off(case: Case) -> None:
    if not case.has_emissions:
        raise InputError(f"a front needs emission data, and no unit of {case.name} has any")
    if case.emission_cap is not None or case.emission_price or case.minimize != "cost":
        raise InputError("a front sets its own caps: give a case with no cap, price or minimize")
