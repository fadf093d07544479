"""A case together with its model, as every stage of a solve sees it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp import Disjunct
from pyomo.repn import generate_standard_repn

from ..cases import Case, InputError
from ..cases.arrays import Flags, Floats, Ints
from ..cases.pieces import Pieces
from ..cases.segments import Weights, objective_weights, period_segments
from .edits import Edits, bounds_of, find_edits
from .formulation.commitment import set_commitment, switches_of
from .formulation.exact import OFF, curve_of
from .formulation.model import build_model, period_blocks


@dataclass(frozen=True)
class Point:
    """Outputs and states as (period, unit) arrays, and the values of a user's own variables."""

    output: Floats
    on: Flags
    extra: Floats = field(default_factory=lambda: np.zeros(0))


class Problem:
    def __init__(self, case: Case, model: pyo.ConcreteModel | None = None) -> None:
        self.case, self.edits = case, Edits()
        self.low = np.full((case.periods, len(case.units)), -np.inf)
        self.high = -self.low
        self.is_users = model is not None
        self._pieces: dict[tuple[int, Weights], Pieces] = {}
        if model is not None:
            self.case = _case_behind(model, case)
            self.model, self.edits = model, find_edits(model)
            bounds = np.array([[bounds_of(var) for var in row] for row in self.outputs])
            self.low, self.high = bounds[..., 0], bounds[..., 1]

    @cached_property
    def model(self) -> pyo.ConcreteModel:
        return build_model(self.case)

    @cached_property
    def blocks(self) -> list[pyo.Block]:
        return period_blocks(self.model)

    @cached_property
    def outputs(self) -> list[list[pyo.Var]]:
        return [list(block.output.values()) for block in self.blocks]

    @cached_property
    def switches(self) -> list[pyo.Var]:
        return switches_of(self.model) if self.case.commits else []

    @cached_property
    def balances(self) -> list[pyo.Constraint | None]:
        """Each period's power balance. A user's is the first equality over all of its outputs."""
        found = []
        for period, block in enumerate(self.blocks):
            if ("balance", period + 1) not in self.edits.dropped:
                found.append(block.balance)
                continue
            rows = sorted(self.edits.constraints, key=lambda row: not row.equality)
            wanted = ComponentSet(self.outputs[period])
            covering = (row for row in rows if wanted <= ComponentSet(identify_variables(row.body)))
            found.append(next(covering, None))
        return found

    @cached_property
    def supply_signs(self) -> list[int]:
        """-1 for each balance whose body falls with output, as a user's own may."""
        if not self.edits.dropped:
            return [1] * self.case.periods
        signs = []
        for row, outputs in zip(self.balances, self.outputs, strict=True):
            terms = generate_standard_repn(0 if row is None else row.body)
            ours = ComponentSet(outputs)
            pairs = zip(terms.linear_vars, terms.linear_coefs, strict=True)
            signs.append(-1 if sum(coef for var, coef in pairs if var in ours) < 0 else 1)
        return signs

    @cached_property
    def given_on(self) -> Flags | None:
        """Which units run, unless that is still to be decided."""
        if self.case.on is not None:
            return np.array(self.case.on, dtype=bool)
        return None if self.case.commits else np.ones(self.low.shape, dtype=bool)

    def pieces(self, period: int = 0, weights: Weights | None = None) -> Pieces:
        """Where each running unit may be, under the objective's curves unless told otherwise."""
        key = period, weights or objective_weights(self.case)
        if key not in self._pieces:
            whole = Pieces.of(period_segments(self.case, *key))
            low, high = self.low[period, whole.unit], self.high[period, whole.unit]
            self._pieces[key] = whole.clipped(low, high)
        return self._pieces[key]

    def locate(self, point: Point) -> Ints:
        """The piece that each running unit lies in, by period and unit. -1 for an off unit."""
        found = [self.pieces(period).nearest(row) for period, row in enumerate(point.output)]
        return np.where(point.on, found, -1)

    def disjuncts(self, period: int, located: Ints) -> dict[str, Disjunct]:
        """The disjunct that holds each of these pieces, for the units that have several."""
        block, segment = self.blocks[period], self.pieces(period).segment
        return {
            name: block.segment[name, OFF if piece < 0 else int(segment[piece]) + 1]
            for name, piece in zip(block.units, located.tolist(), strict=True)
            if name in block.one_segment
        }

    def load(self, point: Point) -> None:
        """Give every variable of the model its value at this point."""
        for var, value in zip(self.edits.variables, point.extra.tolist(), strict=True):
            var.set_value(value, skip_validation=True)
        if self.case.commits:
            set_commitment(self.model, self.case, point.on.tolist())
        for period, located in enumerate(self.locate(point)):
            for var, value in zip(self.outputs[period], point.output[period].tolist(), strict=True):
                if not var.fixed:
                    var.set_value(value, skip_validation=True)
            block, chosen = self.blocks[period], self.disjuncts(period, located)
            for (name, _), disjunct in block.segment.items():
                disjunct.indicator_var.set_value(disjunct is chosen[name])
            for name, var in block.curve_cost.items():
                var.set_value(pyo.value(curve_of(chosen[name])), skip_validation=True)


def case_of(model: pyo.ConcreteModel) -> Case:
    built = vars(model).get("case")
    if not isinstance(built, Case):
        raise InputError("the model must come from build_model(case)")
    return built


def _case_behind(model: pyo.ConcreteModel, case: Case) -> Case:
    """The case with the demand that the model now holds."""
    built = case_of(model)
    blocks = period_blocks(model)
    if any(block.demand.ctype is not pyo.Param for block in blocks):
        raise InputError("demand must stay a Param. Rewrite balance to make the demand vary")
    current = built.replace(demand=[pyo.value(block.demand) for block in blocks])
    if case not in (built, current):
        raise InputError("the model was built from another case. Build it again from this one")
    return current
