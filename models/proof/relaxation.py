"""A problem's mixed-integer linear relaxation, with as much of a user's edits as stays valid."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr.visitor import replace_expressions
from pyomo.repn import generate_standard_repn

from ...cases import InputError
from ...cases.segments import COST
from ..edits import bounds_of
from ..formulation.commitment import set_commitment, switches_of
from ..formulation.model import assemble, period_blocks
from ..formulation.piecewise import PiecewiseForm
from ..problem import Point, Problem, case_of


def linear_relaxation(model: pyo.ConcreteModel, parts: int = 8) -> pyo.ConcreteModel:
    """A mixed-integer linear model whose optimum is a lower bound on that of `model`.

    Each lobe or convex range is cut into `parts`. Nonlinear additions are left out.
    """
    problem = Problem(case_of(model), model)
    relaxation = Relaxation(problem, even_forms(problem, parts))
    if not relaxation.bounds_objective:
        raise InputError(f"there is no linear relaxation: {'; '.join(relaxation.left_out)}")
    return relaxation.model


def even_forms(problem: Problem, parts: int) -> list[PiecewiseForm]:
    return [
        PiecewiseForm.of(problem.case, t, parts, problem.pieces(t, COST))
        for t in range(problem.case.periods)
    ]


class Relaxation:
    """`left_out` says what could not be kept. `samples` are where convex terms get tangents."""

    def __init__(
        self, problem: Problem, forms: Sequence[PiecewiseForm], samples: Sequence[Point] = ()
    ) -> None:
        self.problem, self._samples = problem, samples
        self.model = assemble(problem.case, forms)
        self.blocks = period_blocks(self.model)
        self.outputs = [var for block in self.blocks for var in block.output.values()]
        self.extras: list[pyo.Var] = []
        self.left_out: list[str] = []
        self.bounds_objective = True
        for period, block in enumerate(self.blocks, 1):
            if problem.case.reserve and ("balance", period) not in problem.edits.dropped:
                # Adding the balance leaves a knapsack on the running units, which HiGHS can cut on.
                covered = block.reserve.body + block.balance.body
                block.reserve.set_value(covered >= block.reserve.lb + block.balance.ub)
        if problem.is_users:
            self._add_edits()

    def point(self) -> Point:
        shape = self.problem.low.shape
        on = np.ones(shape, dtype=bool)
        if self.problem.case.commits:
            on = np.array([var.value > 0.5 for var in self.model.on.values()]).reshape(shape)
        output = np.array([var.value for var in self.outputs], dtype=float).reshape(shape)
        extra = [np.clip(var.value or 0.0, *bounds_of(var)) for var in self.extras]
        return Point(np.where(on, output, 0.0), on, np.array(extra, dtype=float))

    def choices_at(self, point: Point) -> list[tuple[pyo.Var, float]]:
        """The binaries that put every unit where this point has it."""
        pairs = []
        for block, row in zip(self.blocks, point.output.tolist(), strict=True):
            output = dict(zip(block.units, row, strict=True))
            for estimate in (block.cost_pieces, block.component("emission_pieces")):
                for var, name, threshold in [] if estimate is None else estimate.thresholds:
                    pairs.append((var, float(output[name] >= threshold - 1e-8)))
        if self.problem.case.commits:
            set_commitment(self.model, self.problem.case, point.on.tolist())
            pairs += [(var, float(var.value)) for var in switches_of(self.model)]
        return pairs

    def _add_edits(self) -> None:
        edits, model = self.problem.edits, self.model
        self._map_variables()
        for kind, period in edits.dropped:
            (model if period is None else self.blocks[period - 1]).del_component(kind)
        model.added = pyo.ConstraintList(doc="The user's constraints")
        model.nothing = pyo.Var(initialize=0, doc="Lets a row without a variable stand")
        model.nothing.fix()
        model.curved = pyo.VarList(doc="Nonlinear terms of the user's, from below")
        for row in edits.constraints:
            for sign, limit in ((1, row.ub), (-1, row.lb)):
                if limit is None:
                    continue
                body, whole = self._under(sign * row.body)
                if body is not None:
                    model.added.add(body + model.nothing <= sign * limit)
                if not whole and f"{row.name} is not linear" not in self.left_out:
                    self.left_out.append(f"{row.name} is not linear")
        if edits.objective is not None:
            objective, whole = self._under(edits.objective)
            if not whole:
                self.left_out.append("the objective is not linear in the outputs and their costs")
            self.bounds_objective = objective is not None
            if objective is not None:
                model.cost.set_value(objective)

    def _map_variables(self) -> None:
        """Pair each variable and estimated Expression of the user's model with ours."""
        problem, model = self.problem, self.model
        model.extra = pyo.VarList(doc="The user's variables")
        self.extras = [model.extra.add() for _ in problem.edits.variables]
        theirs = [*(v for row in problem.outputs for v in row), *problem.switches]
        ours = [*self.outputs, *(switches_of(model) if problem.case.commits else [])]
        self._ours: dict[int, Any] = {}
        for their, our in zip([*theirs, *problem.edits.variables], ours + self.extras, strict=True):
            our.bounds = bounds_of(their)
            self._ours[id(their)] = our

        # Stand-ins keep the estimates whole, so that their coefficients' signs can be read.
        self._stand_ins = pyo.VarList()
        self._stand_ins.construct()
        self._estimates: dict[int, tuple[Any, bool]] = {}
        for their, our in zip(problem.blocks, self.blocks, strict=True):
            pairs = [(their.unit_cost[name], our.unit_cost[name], False) for name in our.units]
            pairs += [(var, our.unit_cost[name], False) for name, var in their.curve_cost.items()]
            pairs.append((their.loss, our.loss, True))
            if problem.case.has_emissions:
                pairs += [(their.unit_emission[n], our.unit_emission[n], False) for n in our.units]
            for original, estimate, two_sided in pairs:
                if original.name not in problem.edits.rewritten:
                    self._ours[id(original)] = stand_in = self._stand_ins.add()
                    self._estimates[id(stand_in)] = estimate, two_sided

    def _under(self, expression: Any) -> tuple[Any, bool]:
        """A linear expression that can be as low as this one, and whether it can be made tight."""
        terms = generate_standard_repn(replace_expressions(expression, self._ours))
        total = float(terms.constant)
        for var, coefficient in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            estimate, two_sided = self._estimates.get(id(var), (var, True))
            if coefficient < 0 and not two_sided:
                return None, False
            total = total + coefficient * estimate
        pairs = list(zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True))
        tight = terms.nonlinear_expr is None
        if pairs:
            curved = self._floor(sum(c * (a**2 if a is b else a * b) for (a, b), c in pairs))
            tight &= self._add_tangents(curved, pairs)
            total = total + curved
            if curved.lb is None and not tight:
                return None, False
        if terms.nonlinear_expr is not None:
            curved = self._floor(terms.nonlinear_expr)
            if curved.lb is None:
                return None, False
            total = total + curved
        return total, tight

    def _floor(self, expression: Any) -> pyo.Var:
        var = self.model.curved.add()
        try:
            least = compute_bounds_on_expr(expression)[0]
        except Exception:  # Pyomo's interval rules do not cover every function.
            least = None
        var.setlb(least if least is not None and math.isfinite(least) else None)
        return var

    def _add_tangents(self, curved: pyo.Var, pairs: list[tuple[Any, float]]) -> bool:
        """Hold `curved` above a convex quadratic's tangent planes. False if it is not convex."""
        variables = list({id(v): v for pair, _ in pairs for v in pair}.values())
        column = {id(var): k for k, var in enumerate(variables)}
        place = {id(var): k for k, var in enumerate(self.outputs + self.extras)}
        if not column.keys() <= place.keys():
            return False
        matrix = np.zeros((len(variables), len(variables)))
        for (a, b), coefficient in pairs:
            matrix[column[id(a)], column[id(b)]] += coefficient / 2
            matrix[column[id(b)], column[id(a)]] += coefficient / 2
        if np.linalg.eigvalsh(matrix).min() < -1e-12 * np.abs(matrix).max():
            return False
        curved.setlb(max(curved.lb or 0.0, 0.0))
        for sample in self._samples:
            at = np.append(sample.output, sample.extra)[[place[id(var)] for var in variables]]
            slopes = (2 * matrix @ at).tolist()
            plane = sum(slope * var for slope, var in zip(slopes, variables, strict=True))
            self.model.added.add(curved >= plane - float(at @ matrix @ at))
        return True
