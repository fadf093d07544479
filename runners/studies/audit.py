"""Judge a dispatch: is it feasible, how far is it from the optimum, and is its claim true?"""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from ...cases import Case, CheckReport, InputError, check
from ...cases.data.errors import warn
from ...cases.reading.schedules.load import as_dispatch
from ..pipeline.notices import left_out_overloads

if TYPE_CHECKING:
    import pyomo.environ as pyo

    from ..pipeline.result import Result, Stage
    from .run import Run

PRINTED_TOLERANCE = 1e-3  # MW. Outputs copied from a table are rounded.


@dataclass(frozen=True)
class Audit:
    """The checker's report, beside `reference`, the solve that bounds the same case.

    Under an edited model, the report has that model's violations and objective. If it `maximises`,
    a claim is "below" the bound when it is better, and so higher.
    """

    case: Case = field(repr=False)
    report: CheckReport
    tolerance: float
    claimed_cost: float | None
    reference: "Result | Run | None"
    maximises: bool = False

    @property
    def bound(self) -> float | None:
        return self.reference.bound if self.reference else None

    @property
    def optimum(self) -> float | None:
        proven = self.reference and self.reference.status == "optimal"
        return self.reference.objective if self.reference and proven else None

    @property
    def gap(self) -> float | None:
        """How much worse the objective is than the bound. None for an infeasible dispatch."""
        if self.bound is None or not self.report.feasible:
            return None
        return self._sign * (self.report.objective - self.bound)

    @property
    def claim_below_bound(self) -> bool | None:
        """None without a claim, or without a bound on the cost."""
        if self.claimed_cost is None or self.bound is None or self.case.minimize != "cost":
            return None
        return lies_below(self._sign * self.claimed_cost, self._sign * self.bound)

    @property
    def claim_matches(self) -> bool | None:
        if self.claimed_cost is None or math.isnan(self.report.cost):
            return None
        return abs(self.claimed_cost - self.report.cost) <= _rounding(self.claimed_cost)

    @property
    def passed(self) -> bool:
        """The dispatch is feasible, and no claim about it is refuted."""
        refuted = self.claim_below_bound or self.claim_matches is False
        return self.report.feasible and not refuted

    @property
    def _sign(self) -> float:
        return -1.0 if self.maximises else 1.0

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
    gap: float | str | None = None,
    time_limit: float | None = None,
    progress: "Callable[[Stage], None] | None" = None,
    model: "pyo.ConcreteModel | None" = None,
    variables: Mapping[str, float] | None = None,
) -> Audit:
    """Check a dispatch, in any form that `check` takes, and compare it with the proven bound.

    `tolerance` is in MW. `gap`, `time_limit` and `progress` go to the `solve` that finds the bound.

    `model` is an edited model to check against, and is not changed. `variables` gives the values of
    its own variables by name, as `Result.variables` does. The others take their best values,
    in a solve to which `time_limit` applies too.
    """
    if claimed_cost is not None:
        require_finite_claim(claimed_cost)
    if not proof and (gap is not None or (time_limit is not None and model is None)):
        raise InputError("a gap and a time limit apply to the proof, which is switched off")
    if model is None:
        if variables is not None:
            raise InputError("variables belong to an edited model. Give that as model")
        report, maximises = check(case, dispatch, tolerance=tolerance), False
    else:
        from .audit_model import ModelCheck

        checking = ModelCheck(
            case, model, dispatch, {} if variables is None else variables, tolerance
        )
        report, maximises = checking.report(time_limit), checking.problem.edits.sign < 0
        case, model = checking.problem.statement.stated, model.clone()
    if case.networked and (text := left_out_overloads(case, as_dispatch(case, dispatch, None))):
        warn(text)
    if not proof:
        return Audit(case, report, tolerance, claimed_cost, None, maximises)

    reference = solve_for_bound(
        case, model=model, gap=gap, time_limit=time_limit, progress=progress
    )
    return Audit(case, report, tolerance, claimed_cost, reference, maximises)


def solve_for_bound(case: Case, **options: Any) -> "Result":
    """Without the caveats on its own dispatch, which would be taken for the user's."""
    from ..pipeline.result import DispatchWarning  # Only the proof and a model need Pyomo.
    from ..pipeline.solving import solve

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DispatchWarning)
        return solve(case, **options)


def require_finite_claim(cost: float) -> None:
    if not math.isfinite(cost):
        raise InputError(f"the claimed cost must be a finite number, not {cost}")


def lies_below(printed: float, bound: float) -> bool:
    """Whether a printed cost is below a bound by more than its rounding explains."""
    return printed < bound - _rounding(printed)


def _rounding(printed: float) -> float:
    """One unit of the last decimal, since tables cut as often as they round. At least a cent."""
    decimals = -int(Decimal(repr(float(printed))).normalize().as_tuple().exponent)
    return max(10.0 ** -max(decimals, 0), 0.01)
