"""Check a published dispatch against a user's edited model."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr.visitor import identify_variables

from ...cases import Case, CheckReport, Commitment, Dispatch, InputError, check
from ...cases.checking.fleet import fleet_of
from ...cases.checking.report import Violation
from ...cases.checking.switching import running_units
from ...cases.data.arrays import Floats
from ...cases.data.errors import listed
from ...cases.reading.schedules.load import as_dispatch
from ...models.edits.discrete import Rule
from ...models.edits.holding import evaluated, excess, tolerances
from ...models.edits.problem import Point, Problem
from ...models.pyomo_model.as_built import bounds_of
from ...models.pyomo_model.values import completed, components
from ..pipeline.solving import solve

USUAL_SIZE = 100.0  # A user's variable of this size may be off by as much as an output.
_SENTENCES = {
    "constraint": "{} is broken by {:.6g}",
    "bound": "{} is {:.6g} outside its bounds",
    "integer": "{} is {:.6g} from a whole number",
    "disjunction": "no alternative of {} holds: the nearest is broken by {:.6g}",
    "completion": "no values of {} meet the model's constraints at this dispatch",
}


@dataclass(frozen=True)
class ModelViolation(Violation):
    """`unit` names the component, and `amount` is in its own units."""

    def __str__(self) -> str:
        return _SENTENCES[self.kind].format(self.unit, self.amount)


class ModelCheck:
    """Works on a copy of the model. Variables that are not given take their best values."""

    def __init__(
        self,
        case: Case,
        model: pyo.ConcreteModel,
        dispatch: object,
        variables: Mapping[str, float],
        tolerance: float,
    ) -> None:
        self._model = model.clone() if isinstance(model, pyo.Block) else model
        self.problem = problem = Problem(case, self._model)
        assert problem.reading is not None
        self._reading, self._edits, case = problem.reading, problem.edits, problem.case
        self._stated = as_dispatch(problem.statement.stated, dispatch)
        self._tolerance, dispatch = tolerance, _less_detached(problem, self._stated)
        self._plain = check(case, dispatch, tolerance=tolerance)
        self._given = _given_values(problem, variables)
        self._missing = {
            id(var): self._edits.names[k]
            for k, var in enumerate(self._edits.variables)
            if k not in self._given and not var.fixed
        }
        given = as_dispatch(case, dispatch)
        on = running_units(fleet_of(case), given, tolerance)
        extra = np.array([self._first_value(k) for k in range(len(self._edits.variables))])
        self._point = Point(**{**vars(completed(case, given)), "on": on, "extra": extra})
        self._vector = problem.vector(self._point)
        self._steps = self._rounding(tolerance)
        leeways = abs(self._reading.bodies.matrix) @ self._steps
        leeways += tolerances(problem, self._vector)
        self._leeway = dict(zip(self._edits.rules, leeways.tolist(), strict=True))
        self._point_into_model()

    def report(self, time_limit: float | None) -> CheckReport:
        """The objective is NaN if it needs values that are neither given nor possible."""
        edits, plain = self._edits, self._plain
        found = [v for v in plain.violations if (v.kind, v.period) not in edits.dropped]
        found += [*self._broken_bounds(), *self._broken_rules()]
        is_priced = edits.objective is None or self._is_known(edits.objective)
        if self._missing and not (found and is_priced):
            if self._complete(time_limit):
                is_priced = True
            elif not found:
                names = (name.partition("[")[0] for name in self._missing.values() if name)
                subject = ", ".join(dict.fromkeys(names)) or "its choices"
                found.append(ModelViolation(subject, "completion", math.nan))
        objective = plain.objective
        if edits.objective is not None:
            objective = edits.sign * evaluated(edits.objective) if is_priced else math.nan
        cost = objective if self.problem.case.minimize == "cost" else plain.cost
        return replace(
            plain, feasible=not found, violations=tuple(found), cost=cost, objective=objective
        )

    def _first_value(self, k: int) -> float:
        return self._given.get(k, float(np.clip(0.0, *bounds_of(self._edits.variables[k]))))

    def _point_into_model(self) -> None:
        """Even into fixed outputs, whose bounds the program still knows."""
        statement = self.problem.statement
        statement.load(self._point, self._point.extra)
        for row, values in zip(statement.components["output"], self._point.output, strict=True):
            for var, value in zip(row, values.tolist(), strict=True):
                var.set_value(value, skip_validation=True)

    def _rounding(self, tolerance: float) -> Floats:
        """How far each column may be off, if each printed figure is off by the tolerance."""
        program, layout = self.problem.program, self.problem.layout
        steps = np.where(program.integer, 0.0, tolerance * program.sizes / USUAL_SIZE)
        for name in ("output", "charge", "discharge", "tie", "unserved"):
            steps[layout[name]] = tolerance
        for each in program.quadratics:
            slopes = 2 * each.matrix @ self._vector[each.columns] + each.linear
            steps[each.value] = np.abs(slopes) @ steps[each.columns]
        return steps

    def _is_known(self, expression: Any) -> bool:
        return not any(id(var) in self._missing for var in identify_variables(expression))

    def _broken_bounds(self) -> Iterator[Violation]:
        edits, reading = self._edits, self._reading
        named = [(var.name, c) for var, c in zip(edits.bounded, reading.bounded, strict=True)]
        for name, column in [*named, *((edits.names[k], reading.own[k]) for k in self._given)]:
            value, additions = float(self._vector[column]), reading.additions
            outside = max(additions.low[column] - value, value - additions.high[column])
            if outside > self._steps[column]:
                yield ModelViolation(name, "bound", float(outside))
            if additions.integer[column] and value != round(value):
                yield ModelViolation(name, "integer", abs(value - round(value)))

    def _excess(self, rule: Rule) -> float:
        """0 for a rule that holds, or that cannot be judged yet."""
        amount = excess(rule) if self._is_known(rule.body) else 0.0
        return amount if amount > self._leeway[rule] else 0.0

    def _broken_rules(self) -> Iterator[Violation]:
        worst: dict[int, float] = {}
        for rule in self._edits.rules:
            amount = self._excess(rule)
            if all(id(var) not in self._missing for var in [rule.when, *rule.unless]):
                if amount and rule.applies:
                    yield ModelViolation(rule.name, "constraint", amount)
            elif not rule.unless:
                worst[id(rule.when)] = max(worst.get(id(rule.when), 0.0), amount)
        for choice in (c for c in self._edits.discrete.choices if c.parent is None):
            amounts = [worst.get(id(option), 0.0) for option in choice.options]
            if choice.members:  # An option of an SOS is broken by the members that it leaves out.
                rules = [r for r in self._edits.rules if r.name == choice.name and r.unless]
                amounts = [
                    max(self._excess(r) for r in rules if all(option is not u for u in r.unless))
                    for option in choice.options
                ]
            if min(amounts) > 0:
                yield ModelViolation(choice.name, "disjunction", min(amounts))

    def _hold_detached(self) -> None:
        """Our variables that an edit has made the user's must still make up the given dispatch."""
        if not self._edits.detached:
            return
        tables, stated = components(self._model), self._stated
        given = {
            "on": stated.on,
            "tie": stated.ties,
            "unserved": stated.unserved,
            "discharge": stated.storage,
        }
        held = pyo.ConstraintList()
        self._model.add_component(unique_component_name(self._model, "given"), held)
        for name, values in given.items():
            if values is None or name not in tables:
                continue
            for (t, k), value in np.ndenumerate(values):
                if id(var := tables[name][t][k]) in self._edits.detached and not var.fixed:
                    net = var - tables["charge"][t][k] if name == "discharge" else var
                    held.add((float(value) - self._tolerance, net, float(value) + self._tolerance))

    def _complete(self, time_limit: float | None) -> bool:
        """Solve for the missing variables, with each printed figure held to within its rounding."""
        problem, edits = self.problem, self._edits
        held = [(edits.variables[k], self._reading.own[k]) for k in self._given]
        for name in ("output", "on", "charge", "discharge", "unserved"):
            table = problem.statement.components.get(name, ())
            variables = [var for row in table for var in row]
            held += zip(variables, problem.layout.at(name).ravel().tolist(), strict=False)
        for var, column in held:
            if var is not None and not var.fixed:
                ends = self._vector[column] + self._steps[column] * np.array([-1.0, 1.0])
                var.bounds = tuple(np.clip(ends, *bounds_of(var)).tolist())
        self._hold_detached()
        result = solve(problem.statement.stated, model=self._model, time_limit=time_limit)
        if result.interrupted:
            raise KeyboardInterrupt
        if result.status == "unknown":
            raise InputError(
                "no values were found for the model's other variables, and none were ruled out. "
                "Give them as variables, or allow more time"
            )
        if result.status != "infeasible":
            for k, var in enumerate(edits.variables):
                if id(var) in self._missing and edits.names[k]:
                    self._point.extra[k] = result.variables[edits.names[k]]
        self._point_into_model()
        return result.status != "infeasible"


def _less_detached(problem: Problem, dispatch: Dispatch) -> Dispatch:
    """What the relaxed case still holds of a dispatch. The rest is the user's variables."""
    case = problem.case
    if problem.edits.relaxed is None:
        return dispatch
    has_power = [bool(store.charge_max or store.discharge_max) for store in case.storage]
    free = [unit.commitment == Commitment(must_run=True) for unit in case.units]
    return replace(
        dispatch,
        on=None if dispatch.on is None else dispatch.on | free,
        storage=None if dispatch.storage is None else dispatch.storage * has_power,
        ties=dispatch.ties if case.network else None,
        unserved=None if case.unserved_price is None else dispatch.unserved,
    )


def _given_values(problem: Problem, variables: Mapping[str, float]) -> dict[int, float]:
    """By place among the user's variables."""
    if not isinstance(variables, Mapping):
        raise InputError('variables must map names to values, as in {"heat[C1]": 40}')
    edits = problem.edits
    found: dict[int, float] = {}
    places = {name: k for k, name in enumerate(edits.names) if name}
    for name, value in variables.items():
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise InputError(f"the value of {name} must be a finite number, not {value!r}")
        var = problem.statement.model.find_component(name) if name not in places else None
        if name in places:
            found[places[name]] = float(value)
        elif not getattr(var, "fixed", False):
            known = [*dict.fromkeys(each.partition("[")[0] for each in places)] or ["it has none"]
            raise InputError(f"{name} is none of the model's own variables: {listed(known)}")
        elif not math.isclose(var.value, value, rel_tol=1e-5):
            raise InputError(f"{name} is fixed at {var.value:g} in the model, not at {value:g}")
    return found
