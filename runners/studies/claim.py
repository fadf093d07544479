"""Judge a published cost that comes with no dispatch."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

import numpy as np
from scipy.optimize import brentq

from ...cases import Case, InputError
from ...cases.data.case import require_case
from ...heuristics.optima import KnownValues, known_values
from ..pipeline.result import Stage
from .audit import lies_below, require_finite_claim, solve_for_bound

STEP = 1e-4  # MW. How closely the unmet demand is found.


@dataclass(frozen=True)
class CostClaim:
    """A cost is `possible` if a checked dispatch costs no more, and `impossible` below the bound.

    Between the two it is `undecided`. `unmet_demand` is the MW in each period that would have to
    go unserved to explain an impossible one. It is `estimated` if it comes from the prices alone.
    """

    case: Case = field(repr=False)
    claimed_cost: float
    verdict: Literal["possible", "impossible", "undecided"]
    known: KnownValues
    unmet_demand: float | None = None
    estimated: bool = False
    reason: str | None = None

    @property
    def passed(self) -> bool:
        return self.verdict != "impossible"

    def to_dict(self) -> dict[str, Any]:
        """What `check --cost --json` prints without a dispatch."""
        return {
            "claimed_cost": self.claimed_cost,
            "verdict": self.verdict,
            "claim_below_bound": not self.passed,
            "optimum": self.known.optimum,
            "bound": self.known.bound,
            "best_known": self.known.best,
            "unmet_demand": self.unmet_demand,
            "estimated": self.estimated,
            "reason": self.reason,
        }


def judge_cost(
    case: Case,
    cost: float,
    *,
    gap: float | str | None = None,
    time_limit: float | None = None,
    progress: Callable[[Stage], None] | None = None,
) -> CostClaim:
    """Whether a feasible dispatch can cost so little, and if not, what shortfall explains it.

    A built-in system's stored bound is used, unless a `gap` or a `time_limit` asks for a solve.
    """
    require_case(case, "judge_cost")
    require_finite_claim(cost)
    if case.minimize != "cost":
        raise InputError("a cost cannot be judged when emission is what is minimised")
    known, result = known_values(case), None
    if known.bound is None or gap is not None or time_limit is not None:
        result = solve_for_bound(case, gap=gap, time_limit=time_limit, progress=progress)
        known = KnownValues(result.objective, result.bound, result.status == "optimal")
        if result.status == "infeasible":
            return CostClaim(case, cost, "impossible", known, reason=result.reason)
    if known.bound is None or not lies_below(cost, known.bound):
        is_reached = known.best is not None and not lies_below(cost, known.best)
        # Where the optimum is proven, no room is left between the two.
        is_possible = is_reached or known.proven
        return CostClaim(case, cost, "possible" if is_possible else "undecided", known)

    result = result or solve_for_bound(case, gap="1%", progress=progress)
    per_megawatt = case.hours * np.nansum(case.counts * np.array(result.price, dtype=float))
    guess = float((known.bound - cost) / per_megawatt) if per_megawatt > 0 else None
    if case.periods == 1 and known.proven:
        unmet = _unmet_demand(case, cost, guess or 1.0, time_limit)
        return CostClaim(case, cost, "impossible", known, unmet)
    unmet = guess if guess is not None and guess < min(case.demand) else None
    return CostClaim(case, cost, "impossible", known, unmet, estimated=unmet is not None)


def _unmet_demand(case: Case, cost: float, guess: float, time_limit: float | None) -> float | None:
    """A shortfall at which the least cost is the claimed one. A valve point's price says little."""

    @cache
    def excess(unmet: float) -> float:
        result = solve_for_bound(case.replace(demand=case.demand[0] - unmet), time_limit=time_limit)
        if result.interrupted:
            raise KeyboardInterrupt
        return -math.inf if result.cost is None else result.cost - cost

    low, high = 0.0, min(guess, case.demand[0])
    while excess(high) > 0:
        if high == case.demand[0]:
            return None
        low, high = high, min(2 * high, case.demand[0])
    while excess(high) == -math.inf:  # The fleet cannot make so little.
        if high - low < STEP:
            return None
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) > 0 else (low, middle)
    return float(brentq(lambda unmet: max(excess(unmet), -abs(cost) - 1), low, high, xtol=STEP))
