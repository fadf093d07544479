"""What a user has changed in a model, found by identity with what it held as built."""

import math
import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.common.numeric_types import native_types
from pyomo.gdp import Disjunct, Disjunction
from pyomo.repn import generate_standard_repn

from ...cases import Case, InputError
from ...cases.data.errors import listed
from ..common.clock import Clock
from ..formulation.family import Kind
from ..pyomo_model.as_built import AsBuilt, BuiltConstraint, active, bounds_of, state_of
from ..pyomo_model.model import period_blocks
from .discrete import Discrete, Rule, disjunct_around, indicator_around
from .logic import Logic
from .relaxing import Relaxing, kind_of

BOUNDABLE = ("output", "on", "charge", "discharge", "stored", "unserved", "flow", "angle")
# These are dropped from the solver's matrix one by one.
COUPLING = (Kind.BALANCE, Kind.ISLAND_BALANCE, Kind.RESERVE, Kind.PRODUCT, Kind.EMISSION)
_OF_CURVES = (Kind.CAPACITY, Kind.COST)
_NO_EDIT = "a segment cannot be edited. Change the unit's data"
# The solver works these out from a dispatch, unless a user's own constraint has a say in them.
_DERIVED = {
    "spare": "most_spare",
    "hot_start": "still_hot",
    "warm_start": "still_hot",
    "charging": "most_charge",
}


@dataclass(frozen=True)
class Edits:
    """`constraints` has those that the user wrote, and our coupling ones that must be read anew.

    `dropped` holds (constraint, period) for each balance, reserve or cap that is no longer ours.
    `relaxed`, `restated` and `detached` are as in `relaxing`. `objective` is None while it is still
    ours, and is always minimised: where the user maximises, it is the negative, and `sign` is -1.
    `bounded` has our variables whose bounds were tightened.

    `rules` has the `constraints`, and then the restated ones and all that disjunctions, SOS and
    logic come to. `names` goes with `variables`, and is empty for a binary that only we know of.
    Three fields hold ids: `detached`, our Expressions that were `rewritten`, and all variables
    and Expressions that are `named` in the edits. `labels` has, by id, those of the `constraints`
    that are still our balance, reserve or cap, and are reported as such.
    """

    variables: list[pyo.Var] = field(default_factory=list)
    constraints: list[pyo.Constraint] = field(default_factory=list)
    dropped: frozenset[tuple[str, int | None]] = frozenset()
    objective: Any = None
    rewritten: frozenset[int] = frozenset()
    bounded: list[pyo.Var] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    discrete: Discrete = field(default_factory=Discrete)
    names: list[str] = field(default_factory=list)
    sign: float = 1.0
    relaxed: Case | None = None
    restated: list[pyo.Constraint] = field(default_factory=list)
    detached: frozenset[int] = frozenset()
    named: frozenset[int] = frozenset()
    labels: dict[int, BuiltConstraint] = field(default_factory=dict)

    @property
    def component_names(self) -> list[str]:
        """Of the added constraints, disjunctions, SOS and logic, without their indices."""
        others = (rule.name for rule in self.discrete.rules)
        names = [row.parent_component().name for row in self.constraints]
        return list(dict.fromkeys([*names, *(re.sub(r"\[[^\[]*\]$", "", n) for n in others)]))

    @property
    def none(self) -> bool:
        """Whether the constraints and the objective are all ours. Bounds may be tighter."""
        return not (self.dropped or self.rules) and self.objective is None


def find_edits(model: pyo.ConcreteModel, case: Case, clock: Clock) -> Edits:
    built: AsBuilt = model.as_built
    segments = {id(each) for each in built.segments}
    discrete = _discrete_additions(model, built, segments)
    rewritten = frozenset(id(e) for e, held in built.expressions if not _is_same(e.expr, held))
    theirs = {id(row): row for row in active(model, pyo.Constraint)}
    clock.require_time()
    intact, edited = _compared(built, theirs, rewritten, period_blocks(model))
    unchanged = {id(each.constraint) for each in intact}
    every = {id(each.constraint) for each in built.constraints}
    own_bodies = (row.body for key, row in theirs.items() if key not in every)
    relaxing = Relaxing(model, case, [*edited, *_defining(built, own_bodies)])
    detached = frozenset(map(id, relaxing.detached))
    again = intact if relaxing.case is not case else []
    again = [each for each in again if relaxing.restates(each) or _holds_any(each, detached)]
    reported = [each for each in again if kind_of(each) in (*COUPLING, Kind.LINE)]
    dropped = {
        (each.family, each.period) for each in edited + reported if kind_of(each) in COUPLING
    }

    ours = unchanged - {id(each.constraint) for each in reported}
    written = [row for key, row in theirs.items() if key not in ours]
    for row in written:
        _refuse_in_segment(row, segments)
        if row.expr.nargs() == 3 and not all(map(pyo.is_fixed, row.expr.args[::2])):
            raise InputError(f"{row.name} has a variable limit. Write it as two constraints")
    constraints = [row for row in written if disjunct_around(row) is None]
    restated = [each.constraint for each in again if id(each.constraint) in ours]
    rules = []
    for row in constraints + restated + [r for r in written if disjunct_around(r) is not None]:
        clock.require_time()
        rules.append(Rule(row.name, row.body, row.lb, row.ub, indicator_around(row)))
    rules += discrete.rules

    objective = _only_objective(model)
    sign = 1.0 if objective.sense == pyo.minimize else -1.0
    minimised = objective.expr if sign > 0 else -objective.expr
    if minimised is built.objective and not _holds(minimised, rewritten | detached):
        minimised = None
    parts: list[Any] = []
    for expression in [*(rule.body for rule in rules), minimised]:
        clock.require_time()
        parts += _parts(expression)
    named = _named_variables(parts, rules, discrete, segments)
    named.update(each for each in relaxing.detached if each.is_variable_type() and not each.fixed)
    own = {id(var) for var, _ in built.variables} - detached
    variables = [var for var in named if id(var) not in own]
    made = dict.fromkeys(map(id, discrete.made), "")
    made |= {id(var): boolean.name for boolean, var in discrete.booleans if id(var) in made}
    bounded = ComponentSet([*_tightened(model, built, detached), *relaxing.bounded])
    return Edits(
        variables,
        constraints,
        frozenset(dropped),
        minimised,
        rewritten,
        list(bounded),
        rules,
        discrete,
        [made.get(id(var), var.name) for var in variables],
        sign,
        None if relaxing.case is case else relaxing.case,
        restated,
        detached,
        frozenset(map(id, [*parts, *named, *bounded])),
        {id(each.constraint): each for each in reported if each.member is None},
    )


def _is_same(expression: Any, built: Any) -> bool:
    """A copy of a model keeps the identity of everything but a number."""
    are_numbers = pyo.is_constant(expression) and pyo.is_constant(built)
    return expression is built or (are_numbers and pyo.value(expression) == pyo.value(built))


def _compared(
    built: AsBuilt, theirs: dict[int, Any], rewritten: Container[int], blocks: list[Any]
) -> tuple[list[BuiltConstraint], list[BuiltConstraint]]:
    """Our constraints that are intact, and those whose edit the solver must allow for."""
    intact, edited = [], []
    for each in built.constraints:
        row = theirs.get(id(each.constraint))
        if row is not None and row.expr is each.expression and not _holds_any(each, rewritten):
            intact.append(each)
        elif kind_of(each) == Kind.OTHER:
            raise InputError(f"{each.family} in period {each.period}: {_NO_EDIT}")
        elif kind_of(each) not in _OF_CURVES or not _is_still_implied(each, row, blocks):
            edited.append(each)
    return intact, edited


def _defining(built: AsBuilt, bodies: Iterable[Any]) -> list[BuiltConstraint]:
    """A constraint of ours for each member whose derived variable stands in one of these."""
    named = {
        (_DERIVED[name], part.index() if name in ("spare", "charging") else part.index()[1])
        for body in bodies
        for part in _parts(body)
        if (name := part.parent_component().local_name) in _DERIVED and part.index() is not None
    }
    return [each for each in built.constraints if named and (each.family, each.member) in named]


def _is_still_implied(
    built: BuiltConstraint, row: pyo.Constraint | None, blocks: list[Any]
) -> bool:
    """Whether a unit's disjunction, or a tighter limit in its place, holds this limit of ours."""
    block = blocks[(built.period or 1) - 1]
    if built.member in block.one_segment:
        return True
    if row is None or kind_of(built) == Kind.COST or row.equality or row.expr.nargs() != 2:
        return False
    (smaller, larger), (our_smaller, our_larger) = row.expr.args, built.expression.args
    excess = generate_standard_repn(our_smaller - our_larger - (smaller - larger))
    pairs = zip(excess.linear_coefs, excess.linear_vars, strict=True)
    most = sum(max(weight * end for end in bounds_of(var)) for weight, var in pairs)
    return bool(excess.is_linear() and excess.constant + most <= 0)


def _holds_any(built: BuiltConstraint, wanted: Container[int]) -> bool:
    """Only a coupling constraint holds a named Expression, or another member's variable."""
    return bool(wanted) and kind_of(built) in COUPLING and _holds(built.expression, wanted)


def _holds(expression: Any, wanted: Container[int]) -> bool:
    return bool(wanted) and any(id(part) in wanted for part in _parts(expression))


def _parts(expression: Any) -> Iterator[Any]:
    """Its variables and its named Expressions, and theirs, from left to right."""
    nodes = [expression]
    while nodes:
        node = nodes.pop()
        if node.__class__ in native_types:
            continue
        if node.is_expression_type():
            nodes += reversed(node.args)
        if node.is_variable_type() or node.is_named_expression_type():
            yield node


def _in_segment(component: Any, segments: Container[int]) -> bool:
    disjunct = disjunct_around(component)
    return disjunct is not None and (id(disjunct) in segments or _in_segment(disjunct, segments))


def _refuse_in_segment(component: Any, segments: Container[int]) -> None:
    if _in_segment(component, segments):
        raise InputError(f"{component.name}: {_NO_EDIT}")


def _only_objective(model: pyo.ConcreteModel) -> pyo.Objective:
    objectives = active(model, pyo.Objective)
    if len(objectives) != 1:
        names = [each.name for each in objectives]
        raise InputError(f"the model needs one active objective, and has {names}")
    [objective] = objectives
    if disjunct_around(objective) is not None:
        raise InputError(f"{objective.name}: an objective cannot stand inside a disjunct")
    return objective


def _discrete_additions(model: pyo.ConcreteModel, built: AsBuilt, segments: set[int]) -> Discrete:
    discrete = Discrete()
    adding = {Disjunct: discrete.add_disjunct, Disjunction: discrete.add_disjunction}
    adding |= {pyo.SOSConstraint: discrete.add_sos, pyo.LogicalConstraint: Logic(discrete).add}
    found = {kind: active(model, kind) for kind in adding}
    present = {id(each) for components in found.values() for each in components}
    if gone := [each for each in built.segments if id(each) not in present]:
        raise InputError(
            f"{gone[0].name} was removed, deactivated or transformed. Pass the model as built, "
            "and give the unit a zone to rule a segment out"
        )
    for kind, add in adding.items():
        for component in (each for each in found[kind] if id(each) not in segments):
            _refuse_in_segment(component, segments)
            add(component)
    return discrete


def _named_variables(
    parts: list[Any], rules: list[Rule], discrete: Discrete, segments: set[int]
) -> ComponentSet:
    """Those in use. A fixed one is only a number, unless it takes part in a choice."""
    used = ComponentSet(part for part in parts if part.is_variable_type() and not part.fixed)
    used.update(rule.when for rule in rules if rule.when is not None)
    for choice in discrete.choices:
        used.update([*choice.options, *choice.members])
        used.update([] if choice.parent is None else [choice.parent])
    used.update(var for _, var in discrete.booleans)
    for var in used:
        if _in_segment(var, segments):
            raise InputError(f"{var.name}: constraints on a segment's indicator are not supported")
        if not (var.is_continuous() or var.is_integer()):
            raise InputError(
                f"{var.name} has the domain {var.domain}, which is no range of real or whole "
                "numbers. Use an integer variable, or a disjunction"
            )
        if bounds_of(var)[0] > bounds_of(var)[1]:
            raise InputError(f"{var.name} has its lower bound above its upper one")
        if var.fixed and var.is_integer() and var.value % 1:
            raise InputError(f"{var.name} is an integer variable, and is fixed at {var.value}")
    return used


def _tightened(model: pyo.ConcreteModel, built: AsBuilt, detached: Container[int]) -> list[pyo.Var]:
    present, found = set(map(id, active(model, pyo.Var))), []
    for var, state in built.variables:
        if id(var) not in present:
            raise InputError(f"{var.name} was removed from the model")
        if state_of(var) != state and id(var) not in detached:
            _refuse_loosening(var, *state)
            found.append(var)
    return found


def _refuse_loosening(var: pyo.Var, domain: Any, least: float | None, most: float | None) -> None:
    if var.is_continuous() == (domain is pyo.Binary):
        raise InputError(f"{var.name} has a changed domain, and only its bounds may change")
    if var.parent_component().local_name not in BOUNDABLE:
        raise InputError(f"{var.name} cannot be fixed or bounded. Only {listed(BOUNDABLE)} can")
    low, high = bounds_of(var)
    least, most = -math.inf if least is None else least, math.inf if most is None else most
    if low < least or high > most:
        raise InputError(
            f"{var.name} may now lie in [{low:g}, {high:g}], beyond the [{least:g}, {most:g}] that "
            "the case allows. Change the case to widen it"
        )
