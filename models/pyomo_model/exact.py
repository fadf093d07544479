"""The exact form of a period: true curves, with a disjunct for each segment."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import AbsExpression, UnaryFunctionExpression
from pyomo.gdp import Disjunct, Disjunction

from ...cases import Case
from ...cases.derived.rounding import hair
from ...cases.derived.segments import Curve, Segment, emission_curve
from ..common.tuning import TUNING
from ..formulation.family import Kind
from .rules import add_constraints, is_always

OFF = "off"
KINDS = {"cost_floor": Kind.COST}
_WHEN_OFF: dict[int | str, Segment] = {OFF: Segment(0, 0, Curve())}

# Pyomo 6.11's `scip_direct` has a handler for `abs`, but does not list the class that carries it.
with suppress(ImportError, KeyError):
    from pyomo.contrib.solver.solvers.scip.base import _operator_map

    _operator_map.setdefault(AbsExpression, _operator_map[UnaryFunctionExpression])


@dataclass(frozen=True)
class ExactForm:
    """Without `disjunctions` it serves only where each unit's segment is about to be fixed."""

    case: Case
    disjunctions: bool = True

    def add_costs(
        self, block: pyo.Block, fleet: Mapping[str, list[Segment]], on: Mapping[str, Any]
    ) -> None:
        _add_curve_costs(block, fleet)
        with_points = (unit.name for unit in self.case.units if unit.cost_points)
        convex = {name: fleet[name] for name in with_points if _is_convex_line(fleet[name])}
        _add_cost_floors(block, convex, on)
        if self.disjunctions:
            is_large = self.case.periods * len(fleet) > TUNING.most_convex_disjunctions
            _add_segments(
                block, {g: own for g, own in fleet.items() if not (is_large and g in convex)}, on
            )
        costs = {
            name: curve_expression(unit[0].curve, block.output[name], on[name]) if unit else 0.0
            for name, unit in fleet.items()
            if name not in block.curve_cost
        }
        costs.update(block.curve_cost.items())
        block.unit_cost = pyo.Expression(block.units, initialize=costs, doc="Each unit's cost, $/h")

    def add_emissions(self, block: pyo.Block, on: Mapping[str, Any]) -> None:
        amounts = {
            unit.name: curve_expression(emission_curve(unit), output, on[unit.name])
            for unit, output in zip(self.case.units, block.output.values(), strict=True)
        }
        doc = "Each unit's emission per hour"
        block.unit_emission = pyo.Expression(block.units, initialize=amounts, doc=doc)

    def add_loss(self, block: pyo.Block) -> None:
        losses = self.case.losses
        assert losses is not None
        outputs = list(block.output.values())
        quadratic = sum(
            (b if i == j else 2 * b) * outputs[i] * outputs[j]
            for i, row in enumerate(losses.b.tolist())
            for j, b in enumerate(row[i:], i)
            if b
        )
        linear = sum(b * p for b, p in zip(losses.b0.tolist(), outputs, strict=True) if b)
        block.loss = pyo.Expression(
            expr=quadratic + linear + losses.b00, doc="Transmission loss P'BP + B0.P + B00, MW"
        )


def curve_expression(curve: Curve, output: Any, on: Any = 1) -> Any:
    """The curve at `output`. It is zero when both `on` and `output` are."""
    terms = []
    if curve.quadratic:
        terms.append(curve.quadratic * output**2)
    if curve.linear:
        terms.append(curve.linear * output)
    if curve.constant:
        terms.append(curve.constant * on)
    if curve.amplitude:
        phase = curve.frequency * (curve.origin * on - output)
        terms.append(abs(curve.amplitude * pyo.sin(phase)))
    if curve.exp_scale:
        terms.append(curve.exp_scale * (pyo.exp(curve.exp_rate * output) - (1 - on)))
    return sum(terms)


def _add_curve_costs(block: pyo.Block, fleet: Mapping[str, list[Segment]]) -> None:
    # Big-M needs finite bounds, and any that cover the curves will do.
    sizes = {
        name: max(map(_most_cost, unit))
        for name, unit in fleet.items()
        if len({segment.curve for segment in unit}) > 1
    }
    block.curve_cost = pyo.Var(
        list(sizes),
        bounds={name: (-size, size) for name, size in sizes.items()} or None,
        doc="Cost of a unit whose curve depends on its segment, $/h",
    )


def _most_cost(segment: Segment) -> float:
    curve, output = segment.curve, max(-segment.low, segment.high)
    smooth = (abs(curve.quadratic) * output + abs(curve.linear)) * output
    return smooth + abs(curve.constant) + curve.amplitude


def _add_segments(
    block: pyo.Block, fleet: Mapping[str, list[Segment]], on: Mapping[str, Any]
) -> None:
    choices: dict[str, dict[int | str, Segment]] = {
        name: {**({} if is_always(on[name], 1) else _WHEN_OFF), **dict(enumerate(unit, 1))}
        for name, unit in fleet.items()
        if len(unit) > 1
    }
    block.segment = Disjunct(
        pyo.Set(dimen=2, initialize=[(name, k) for name in choices for k in choices[name]]),
        doc="The unit runs within this range, under this range's cost curve",
    )
    block.one_segment = Disjunction(
        list(choices), doc="A unit with several segments runs in exactly one"
    )
    for name, unit in choices.items():
        output = block.output[name]
        for number, chosen in unit.items():
            disjunct = block.segment[name, number]
            disjunct.within = pyo.Constraint(
                expr=(chosen.low, output, chosen.high), doc="Its range"
            )
            if name in block.curve_cost:
                disjunct.curve = pyo.Constraint(
                    expr=block.curve_cost[name] == curve_expression(chosen.curve, output),
                    doc="Its cost curve",
                )
        block.one_segment[name] = [block.segment[name, number] for number in unit]
    off = {
        name: block.segment[name, OFF].binary_indicator_var == 1 - on[name]
        for name in choices
        if OFF in choices[name]
    }
    add_constraints(block, "off_segment", "A unit is in no segment exactly when it is off", off)


def _is_convex_line(segments: list[Segment]) -> bool:
    """Cost points that leave no gap and only get steeper need no choice of a segment."""
    return all(
        a.high == b.low and a.curve.linear <= b.curve.linear + hair(b.curve.linear)
        for a, b in pairwise(segments)
    )


def _add_cost_floors(
    block: pyo.Block, fleet: Mapping[str, list[Segment]], on: Mapping[str, Any]
) -> None:
    floors = {
        (name, k): block.curve_cost[name]
        >= curve_expression(each.curve, block.output[name], on[name])
        for name, unit in fleet.items()
        for k, each in enumerate(unit, 1)
        if name in block.curve_cost
    }
    doc = "A convex piecewise linear cost lies above each of its lines"
    add_constraints(block, "cost_floor", doc, floors)
