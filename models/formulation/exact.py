"""The exact form of a period: true curves, with a disjunct for each segment."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from ...cases import Case
from ...cases.segments import Curve, Segment, emission_curve, period_segments

OFF = "off"


@dataclass(frozen=True)
class ExactForm:
    case: Case
    period: int

    def add_costs(self, block: pyo.Block, on: Mapping[str, Any]) -> None:
        fleet = dict(zip(block.units, period_segments(self.case, self.period), strict=True))
        _add_curve_costs(block, fleet)
        _add_segments(block, fleet, on)
        _add_limits(block, fleet, on)

        def unit_cost(_: pyo.Block, name: str) -> Any:
            if name in block.curve_cost:
                return block.curve_cost[name]
            if not fleet[name]:
                return 0.0
            return curve_expression(fleet[name][0].curve, block.output[name], on[name])

        block.unit_cost = pyo.Expression(block.units, rule=unit_cost, doc="Each unit's cost, $/h")

    def add_emissions(self, block: pyo.Block, on: Mapping[str, Any]) -> None:
        block.unit_emission = pyo.Expression(
            block.units,
            initialize={
                unit.name: curve_expression(
                    emission_curve(unit), block.output[unit.name], on[unit.name]
                )
                for unit in self.case.units
            },
            doc="Each unit's emission per hour",
        )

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


def curve_of(disjunct: Disjunct) -> Any:
    """The cost under a segment of a unit with several curves."""
    return disjunct.curve.expr.args[1]


def is_always_on(on: Any) -> bool:
    return isinstance(on, int | float) and on == 1


def _add_curve_costs(block: pyo.Block, fleet: Mapping[str, list[Segment]]) -> None:
    def reach(_: pyo.Block, name: str) -> tuple[float, float]:
        # Big-M needs finite bounds, and any that cover the curves will do.
        size = max(
            (abs(s.curve.quadratic) * s.high + abs(s.curve.linear)) * s.high
            + abs(s.curve.constant)
            + s.curve.amplitude
            for s in fleet[name]
        )
        return -size, size

    several = [name for name, unit in fleet.items() if len({s.curve for s in unit}) > 1]
    block.curve_cost = pyo.Var(
        several, bounds=reach, doc="Cost of a unit whose curve depends on its segment, $/h"
    )


def _add_segments(
    block: pyo.Block, fleet: Mapping[str, list[Segment]], on: Mapping[str, Any]
) -> None:
    choices: dict[str, list[int | str]] = {
        name: [*range(1, len(unit) + 1)]
        if is_always_on(on[name])
        else [OFF, *range(1, len(unit) + 1)]
        for name, unit in fleet.items()
        if len(unit) > 1
    }

    def segment(disjunct: Disjunct, name: str, number: int | str) -> None:
        chosen = fleet[name][number - 1] if isinstance(number, int) else Segment(0, 0, Curve())
        output = block.output[name]
        disjunct.within = pyo.Constraint(expr=(chosen.low, output, chosen.high), doc="Its range")
        if name in block.curve_cost:
            disjunct.curve = pyo.Constraint(
                expr=block.curve_cost[name] == curve_expression(chosen.curve, output),
                doc="Its cost curve",
            )

    block.segment = Disjunct(
        pyo.Set(dimen=2, initialize=[(name, k) for name in choices for k in choices[name]]),
        rule=segment,
        doc="The unit runs within this range, under this range's cost curve",
    )
    block.one_segment = Disjunction(
        list(choices),
        rule=lambda _, name: [block.segment[name, k] for k in choices[name]],
        doc="A unit with several segments runs in exactly one",
    )
    switched = [name for name in choices if OFF in choices[name]]
    if switched:
        block.off_segment = pyo.Constraint(
            switched,
            rule=lambda _, name: block.segment[name, OFF].binary_indicator_var == 1 - on[name],
            doc="A unit is in no segment exactly when it is off",
        )


def _add_limits(
    block: pyo.Block, fleet: Mapping[str, list[Segment]], on: Mapping[str, Any]
) -> None:
    switched = [name for name in fleet if not is_always_on(on[name])]
    if not switched:
        return
    # A unit whose zones leave it no segment gets limits that only `off` can meet.
    low = {name: fleet[name][0].low if fleet[name] else 1.0 for name in switched}
    high = {name: fleet[name][-1].high if fleet[name] else 0.0 for name in switched}
    block.least_output = pyo.Constraint(
        switched,
        rule=lambda _, name: block.output[name] >= low[name] * on[name],
        doc="A running unit makes at least its minimum",
    )
    block.most_output = pyo.Constraint(
        switched,
        rule=lambda _, name: block.output[name] <= high[name] * on[name],
        doc="A running unit makes at most its maximum, and an off unit nothing",
    )
