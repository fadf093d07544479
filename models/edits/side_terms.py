"""A user's additions to the model, evaluated over a whole population at once."""

from functools import partial
from typing import Any

import numpy as np

from ...cases.data.arrays import Floats
from ..matrix.ranges import reachable
from ..nlp import vectorize
from .problem import Problem


class ModelTerms:
    """Outputs and unit costs come as (agent, period, unit), the user's variables as (agent, k)."""

    def __init__(self, problem: Problem) -> None:
        edits, case = problem.edits, problem.case
        statement, layout = problem.statement, problem.layout
        components = statement.components
        self._leaves = [var for row in components["output"] for var in row]
        self._cost_columns: list[int] = []
        # The search has the costs already, and knows which curve applies.
        for name in ("cost", "curve_cost"):
            for column, cost in enumerate(each for row in components.get(name, ()) for each in row):
                if cost is not None and id(cost) not in edits.rewritten:
                    self._leaves.append(cost)
                    self._cost_columns.append(column)
        self._leaves += edits.variables
        self._held = []
        # The search moves none of our other variables. A reserve counts as all that it may be.
        for name in components.keys() & layout.members.keys() - {"output"}:
            ends = problem.program.high if name == "reserve" else problem.program.low
            variables = (var for row in components[name] for var in row)
            for var, value in zip(variables, ends[layout[name]], strict=False):
                if id(var) in edits.named and var.is_variable_type():
                    self._leaves.append(var)
                    self._held.append(value)

        self.low, self.high = _search_range(problem)
        self._problem = problem

        self.own_balance = np.isin(np.arange(case.periods), [*statement.own_balances])
        self.waives_cap = ("emission_cap", None) in edits.dropped
        assert problem.reading is not None
        self._reading, sizes = problem.reading, problem.program.sizes
        # Whatever its units, a broken rule counts as the MW that would mend it.
        scales = sizes[problem.layout["output"]].max() / problem.reading.bodies.largest(sizes)
        compiled = partial(vectorize, leaves=self._leaves)
        self._rows = []
        for rule, scale in zip(edits.rules, scales.tolist(), strict=True):
            switch = (1 if rule.when is None else rule.when) - sum(rule.unless)
            applies = compiled(switch) if rule.is_switched else None
            self._rows.append((compiled(rule.body), rule.lb, rule.ub, scale, applies))
        self._objective = None if edits.objective is None else compiled(edits.objective)
        self._surpluses = {
            t: compiled(sign * (row.body - (row.ub if row.lb is None else row.lb)))
            for t, own in statement.own_balances.items()
            for row, sign in ([own] if own else [])
        }

    def judge(self, output: Floats, costs: Floats, extra: Floats) -> tuple[Floats | None, Floats]:
        """The user's objective, if there is one, and the sum of their constraints' violations."""
        values = self._values(output, costs, extra)
        broken = np.zeros(len(output))
        with np.errstate(all="ignore"):
            for body, low, high, scale, applies in self._rows:
                value = body(values)
                excess = np.maximum(
                    0 if low is None else low - value, 0 if high is None else value - high
                )
                excess = np.maximum(scale * excess - 1e-9, 0)
                broken += excess if applies is None else np.where(applies(values) > 0.5, excess, 0)
            objective = None if self._objective is None else self._objective(values) + 0 * broken
        return objective, broken

    def surpluses(self, output: Floats, extra: Floats) -> dict[int, Floats]:
        """For each period with a balance of the user's own, the supply beyond what it asks."""
        values = self._values(output, np.zeros_like(output), extra)
        with np.errstate(all="ignore"):
            return {t: np.nan_to_num(surplus(values)) for t, surplus in self._surpluses.items()}

    def _values(self, output: Floats, costs: Floats, extra: Floats) -> list[Any]:
        agents, reading, layout = len(output), self._reading, self._problem.layout
        if reading.settler.integer.any():
            vectors = np.zeros((agents, layout.size))
            vectors[:, layout["output"]] = output.reshape(agents, -1)
            vectors[:, layout["on"]] = self._problem.program.high[layout["on"]]
            vectors[:, reading.own] = extra
            extra = reading.settler.settled(vectors)[:, reading.own]
        return [
            *output.reshape(agents, -1).T,
            *costs.reshape(agents, -1).T[self._cost_columns],
            *extra.T,
            *self._held,
        ]


def _search_range(problem: Problem) -> tuple[Floats, Floats]:
    """What the rows leave of each variable's bounds. With none, a few times its size."""
    assert problem.reading is not None
    program, own = problem.program, problem.reading.own
    (low, high), reach = (end[own] for end in reachable(program)), 4 * program.sizes[own]
    low = np.where(np.isfinite(low), low, np.minimum(high, 0) - reach)
    high = np.where(np.isfinite(high), high, np.maximum(low, 0) + reach)
    # Every whole number gets an equal stretch to be rounded from.
    whole = np.sort([np.ceil(low - 1e-6) - 0.499, np.floor(high + 1e-6) + 0.499], axis=0)
    low, high = np.where(program.integer[own], whole, [low, high])
    return low, high
