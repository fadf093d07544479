"""A problem's Pyomo model: building it when needed, and giving it a dispatch's values."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.base.component import Component
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from ...cases import Case, Dispatch, InputError
from ...cases.data.arrays import Floats, Ints
from ...cases.derived.loss_formula import loss_at
from ...cases.derived.pieces import Pieces
from ...cases.derived.segments import Curve, model_windows
from ..common.clock import Clock
from ..formulation.build import Parameters
from ..matrix.layout import Layout
from ..matrix.network import Pair, PtdfNetwork
from ..pyomo_model.as_built import AsBuilt, bounds_of
from ..pyomo_model.contingencies import add_pair
from ..pyomo_model.exact import OFF, ExactForm, curve_expression
from ..pyomo_model.model import assemble, period_blocks
from ..pyomo_model.values import Components, components, dispatch_values
from .finding import Edits, find_edits

# By quantity, variables and their places in its flattened table.
Slots = dict[str, tuple[list[Any], list[int]]]


class Statement:
    """`stated` is the model's case. The solver's, `case`, lacks the rules that a user edited."""

    def __init__(
        self, case: Case, model: pyo.ConcreteModel | None = None, clock: Clock | None = None
    ) -> None:
        self.stated, self.edits = case, Edits()
        if model is not None:
            self.stated = _case_behind(model, case)
            self.model, self.edits = model, find_edits(model, self.stated, clock or Clock())
        self.case = self.edits.relaxed or self.stated
        self.layout = Layout.of(self.case)  # Without a user's columns.
        self.grid = PtdfNetwork(self.case, self.layout) if self.case.network else None

    @property
    def pairs(self) -> Sequence[Pair]:
        """Those that the solver has needed so far."""
        return self.grid.pairs if self.grid else ()

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.case)

    @cached_property
    def model(self) -> pyo.ConcreteModel:
        """A user's, or else one for the refinement, which has no use for disjunctions."""
        forms = [ExactForm(self.case, disjunctions=False)] * self.case.periods
        return assemble(self.case, forms, self.parameters)

    @cached_property
    def blocks(self) -> list[pyo.Block]:
        return period_blocks(self.model)

    @cached_property
    def components(self) -> Components:
        """Less our variables that an edit has made the user's own."""
        found, theirs = components(self.model, self.parameters), self.edits.detached
        if not theirs:
            return found
        return {
            name: [[None if id(each) in theirs else each for each in row] for row in table]
            for name, table in found.items()
        }

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """The model's bounds on the outputs, by period and unit."""
        bounds = np.array([[bounds_of(var) for var in row] for row in self.components["output"]])
        return bounds[..., 0], bounds[..., 1]

    @cached_property
    def own_balances(self) -> dict[int, tuple[pyo.Constraint, int] | None]:
        """By period from 0, what a user has put in place of our balance, and its sign.

        That is their first equality over all of the period's outputs. The sign is -1 if its body
        falls with output.
        """
        found: dict[int, tuple[pyo.Constraint, int] | None] = {}
        rows = sorted(self.edits.constraints, key=lambda row: not row.equality)
        for period in sorted(t - 1 for name, t in self.edits.dropped if name == "balance" and t):
            ours, found[period] = ComponentSet(self.components["output"][period]), None
            for row in (row for row in rows if ours <= ComponentSet(identify_variables(row.body))):
                terms = generate_standard_repn(row.body)
                pairs = zip(terms.linear_vars, terms.linear_coefs, strict=True)
                found[period] = row, -1 if sum(c for var, c in pairs if var in ours) < 0 else 1
                break
        return found

    @cached_property
    def pieces(self) -> Pieces:
        """Of every unit-period, with the segments numbered from 0 as the model's disjuncts are."""
        pieces = Pieces.of_cells(self.stated, *model_windows(self.stated))
        first = pieces.segment[pieces.first].repeat(pieces.last - pieces.first + 1)
        numbered = replace(pieces, segment=pieces.segment - first)
        return numbered.within(*(ends.ravel() for ends in self.limits))

    def locate(self, dispatch: Dispatch) -> Ints:
        """The piece that each running unit-period lies in. -1 for an off one."""
        found = self.pieces.nearest(dispatch.output.ravel())
        return found if dispatch.on is None else np.where(dispatch.on.ravel(), found, -1)

    def curve_costs(self, dispatch: Dispatch) -> Iterator[tuple[pyo.Var, Any]]:
        """Each `curve_cost`, and the curve that it stands for at this dispatch."""
        variables, places = self._slots.get("curve_cost", ([], []))
        if not places:
            return
        located, count = self.locate(dispatch), len(self.case.units)
        for var, place in zip(variables, places, strict=True):
            curve = Curve(*self.pieces.terms[:, located[place]].tolist())
            output = self.components["output"][place // count][place % count]
            yield var, curve_expression(curve, output) if located[place] >= 0 else 0.0

    def load(self, dispatch: Dispatch, extra: Floats, whole: bool = True) -> None:
        """Give the variables their values: all, or only those that a user's edits name.

        `extra` has the values of the user's own.
        """
        if whole:
            self._state_pairs()
        _set(self.edits.variables, extra.tolist())
        for boolean, binary in self.edits.discrete.booleans:
            boolean.set_value(bool(binary.value > 0.5))
        slots = self._slots if whole else self._edited_slots
        values = dispatch_values(self.case, self.parameters, dispatch)
        if slots.keys() & {"angle", "flow"}:
            values |= self._network_values(values)
        if whole or "curve_cost" in slots:
            located = self.locate(dispatch)
            costs = self.pieces.value(dispatch.output.ravel(), located) if len(self.pieces) else 0.0
            values["curve_cost"] = np.where(located >= 0, costs, 0.0)
        for quantity, (variables, places) in slots.items():
            _set(variables, values[quantity].ravel()[places].tolist())
        if whole and hasattr(self.blocks[0], "segment"):
            self._choose_segments(located)

    def _state_pairs(self) -> None:
        """Add those that the model lacks. They count as built, and so as no edit."""
        for pair in self.pairs:
            added = add_pair(self.blocks[pair.period], pair.period, *pair.stated)
            if hasattr(self.model, "as_built"):
                self.model.as_built.constraints.extend(added)

    def _network_values(self, values: dict[str, Floats]) -> dict[str, Floats]:
        assert self.grid is not None
        layout, flows, vector = self.layout, self.grid.flows, np.zeros(self.layout.size)
        for name in filter(layout.members.get, values):
            vector[layout[name]] = values[name].ravel()
        if self.case.losses:
            vector[layout["loss"]] = loss_at(self.case.losses, values["output"])
        sent = self.grid.injection(vector)
        return {"angle": flows.angles(sent), "flow": flows.flows(sent)}

    @cached_property
    def _slots(self) -> Slots:
        return self._slots_of(lambda each: each is not None and each.is_variable_type())

    @cached_property
    def _edited_slots(self) -> Slots:
        return self._slots_of(lambda each: id(each) in self.edits.named and each.is_variable_type())

    def _slots_of(self, is_wanted: Any) -> Slots:
        slots: Slots = {}
        for quantity, table in self.components.items():
            flat = [each for row in table for each in row]
            if places := [k for k, each in enumerate(flat) if is_wanted(each)]:
                slots[quantity] = [flat[k] for k in places], places
        return slots

    def _choose_segments(self, located: Ints) -> None:
        segment = np.append(self.pieces.segment + 1, 0)[located].reshape(len(self.blocks), -1)
        for block, numbers in zip(self.blocks, segment.tolist(), strict=True):
            chosen = dict(zip(self.case.unit_names, numbers, strict=True)) if block.segment else {}
            for (name, number), disjunct in block.segment.items():
                disjunct.indicator_var.set_value(number == (chosen[name] or OFF))


def _set(variables: Iterable[pyo.Var], values: Iterable[float]) -> None:
    for var, value in zip(variables, values, strict=True):
        if not var.fixed:
            var.set_value(value, skip_validation=True)


def case_of(model: pyo.ConcreteModel) -> Case:
    built = vars(model).get("case")
    if not (isinstance(built, Case) and isinstance(vars(model).get("as_built"), AsBuilt)):
        raise InputError("the model must come from build_model(case)")
    return built


def _case_behind(model: pyo.ConcreteModel, case: Case) -> Case:
    """The case with the demand that the model now holds."""
    built = case_of(model)
    blocks = period_blocks(model)
    if any(block.demand.ctype is not pyo.Param for block in blocks):
        raise InputError("demand must stay a Param. Rewrite balance to make the demand vary")
    for name, value in () if blocks[0] is model else vars(model).items():
        if blocks[0].component(name) is not None and not isinstance(value, Component):
            raise InputError(f"model.{name} has no effect. Each period has model.period[t].{name}")
    current = built.replace(demand=[pyo.value(block.demand) for block in blocks])
    if case not in (built, current):
        raise InputError("the model was built from another case. Build it again from this one")
    return current
