"""Judge a dispatch: is it feasible, how far is it from the optimum, and is its claim true?"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from ...cases import Case, CheckReport, InputError, check

if TYPE_CHECKING:
    from ..pipeline.result import Result, Stage
    from .run import Run

PRINTED_TOLERANCE = 1e-3  # MW. Outputs copied from a table are rounded.


@dataclass(frozen=True)
class Audit:
    """The checker's report, beside `reference`, the solve that bounds the same case."""

    case: Case = field(repr=False)
    report: CheckReport
    tolerance: float
    claimed_cost: float | None
    reference: "Result | Run | None"

    @property
    def bound(self) -> float | None:
        return self.reference.bound if self.reference else None

    @property
    def optimum(self) -> float | None:
        proven = self.reference and self.reference.status == "optimal"
        return self.reference.objective if self.reference and proven else None

    @property
    def gap(self) -> float | None:
        """The objective minus the bound. None for an infeasible dispatch, which has no gap."""
        if self.bound is None or not self.report.feasible:
            return None
        return self.report.objective - self.bound

    @property
    def claim_below_bound(self) -> bool | None:
        """None without a claim, or without a bound on the cost."""
        if self.claimed_cost is None or self.bound is None or self.case.minimize != "cost":
            return None
        return lies_below(self.claimed_cost, self.bound)

    @property
    def claim_matches(self) -> bool | None:
        if self.claimed_cost is None:
            return None
        return abs(self.claimed_cost - self.report.cost) <= _rounding(self.claimed_cost)

    @property
    def passed(self) -> bool:
        """The dispatch is feasible, and no claim about it is refuted."""
        refuted = self.claim_below_bound or self.claim_matches is False
        return self.report.feasible and not refuted

    def to_dict(self) -> dict[str, Any]:
        """What `check --json` prints."""
        report = self.report.to_dict()
        by_unit = ("unit_costs", "unit_emissions", "start_costs", "fuels")
        return {key: value for key, value in report.items() if key not in by_unit} | {
            "tolerance": self.tolerance,
            "bound": self.bound,
            "optimum": self.optimum,
            "gap": self.gap,
            "claimed_cost": self.claimed_cost,
            "claim_matches": self.claim_matches,
            "claim_below_bound": self.claim_below_bound,
        }


def audit(
    case: Case,
    dispatch: object,
    *,
    claimed_cost: float | None = None,
    tolerance: float = PRINTED_TOLERANCE,
    proof: bool = True,
    gap: float | None = None,
    time_limit: float | None = None,
    progress: "Callable[[Stage], None] | None" = None,
) -> Audit:
    """Check a dispatch, in any form that `check` takes, and compare it with the proven bound.

    `tolerance` is in MW. `gap`, `time_limit` and `progress` go to the `solve` that finds the bound.
    """
    if claimed_cost is not None and not math.isfinite(claimed_cost):
        raise InputError(f"the claimed cost must be a finite number, not {claimed_cost}")
    if not proof and (gap is not None or time_limit is not None):
        raise InputError("a gap and a time limit apply to the proof, which is switched off")
    report = check(case, dispatch, tolerance=tolerance)
    if not proof:
        return Audit(case, report, tolerance, claimed_cost, None)

    from ..pipeline.solving import solve  # Only the proof needs Pyomo.

    reference = solve(case, gap=gap, time_limit=time_limit, progress=progress)
    return Audit(case, report, tolerance, claimed_cost, reference)


def lies_below(printed: float, bound: float) -> bool:
    """Whether a printed cost is below a bound by more than its rounding explains."""
    return printed < bound - _rounding(printed)


def _rounding(printed: float) -> float:
    """One unit of the last decimal, since tables cut as often as they round. At least a cent."""
    decimals = -int(Decimal(repr(float(printed))).normalize().as_tuple().exponent)
    return max(10.0 ** -max(decimals, 0), 0.01)
