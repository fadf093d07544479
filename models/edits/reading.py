"""A user's edits, read back as columns, rows and quadratics of the MatrixModel."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ...cases.data.arrays import Floats, Ints
from ..common.clock import Clock
from ..matrix.compiling import Additions, compile_program
from ..matrix.program import MatrixModel
from ..matrix.table import Rows, sparse
from ..pyomo_model.as_built import bounds_of
from .discrete import Choice, Gate, Rule
from .settling import Counter, Settler
from .statement import Statement
from .switching import BigM, Options, Switched
from .terms import Terms, Weights


class _Row(NamedTuple):
    """A rule in columns. It is `whole` if each of its terms has a relaxation that can tighten."""

    weights: Weights
    low: float
    high: float
    constant: float
    name: str
    whole: bool


class Reading:
    """`own` has the columns of the user's variables, and `bounded` those of ours that they bound.

    `bodies` has a row for each of the edits' rules, as if none could be switched off.
    `left_out` says what is held only loosely, or not at all.
    """

    def __init__(self, statement: Statement, clock: Clock) -> None:
        edits = statement.edits
        self._terms = terms = Terms(statement)
        self.left_out: list[str] = []
        self.bounds_objective = True
        self.evaluated = terms.evaluated
        self.own = [terms.column_of(var) for var in edits.variables]
        self.bounded = [terms.column_of(var) for var in edits.bounded]
        for column, var in zip(self.bounded, edits.bounded, strict=True):
            terms.bounds[column] = bounds_of(var)
        rows = []
        for rule in edits.rules:
            clock.require_time()
            rows.append(self._row(rule))
        choices = [self._options(choice) for choice in edits.discrete.choices]
        counters = [self._counter(gate) for gate in edits.discrete.gates]
        objective, offset = None, 0.0
        if edits.objective is not None:
            objective, offset = self._objective(edits.objective)

        size, (low, high) = len(terms.bounds), np.array(terms.bounds).T
        self.bodies = _as_rows(rows, size)
        is_switched = np.array([rule.is_switched for rule in edits.rules], dtype=bool)
        always = self.bodies.select(~is_switched)
        always.name[len(edits.constraints) :] = ""  # Only rows that the user wrote are reported.
        for k, row in enumerate(edits.constraints):
            if built := edits.labels.get(id(row)):
                always.name[k] = always.family[k] = built.family
                always.period[k] = (built.period or 0) - 1
        rules = [rule for rule in edits.rules if rule.is_switched]
        self._switched = Switched(
            self.bodies.select(is_switched),
            np.array([self._column_or_none(rule.when) for rule in rules], dtype=np.intp),
            [self._columns(rule.unless).tolist() for rule in rules],
            [not row.whole for row, switched in zip(rows, is_switched, strict=True) if switched],
            choices,
        )
        unlimited = Rows.of(self._switched.bodies.matrix, -np.inf, np.inf)
        self.additions = Additions(
            low,
            high,
            np.array(terms.integer),
            Rows.joined(size, [always, *terms.defining, unlimited]),
            edits.dropped,
            objective,
            offset,
            list(terms.quadratics.values()),
        )
        own = np.isin(np.arange(size), self.own)
        self.settler = Settler(low, high, own, self.additions.integer, choices, counters)
        if rules:
            self._add_big_m(statement)

    def fill(self, vector: Floats) -> None:
        """From the model, which must hold the vector's point."""
        for column, expression in self.evaluated:
            try:
                vector[column] = float(pyo.value(expression, exception=False))
            except (ArithmeticError, ValueError, TypeError):
                vector[column] = 0.0  # Outside a function's domain, which the final check refuses.

    def chosen(self, program: MatrixModel, vector: Floats) -> MatrixModel:
        """The program once the user's disjuncts are those of this vector."""
        if not len(self._switched.bodies):
            return program
        return self._switched.chosen(program, self._switched_rows, vector)

    def _add_big_m(self, statement: Statement) -> None:
        program = compile_program(statement.case, statement.layout, statement.grid, self.additions)
        names = dict(zip(self.own, statement.edits.names, strict=True))
        big_m = BigM(self._switched, program, names)
        rows, coupling, quadratics = big_m.rows(), len(program.coupling), self.additions.quadratics
        gaps = big_m.gaps() if quadratics else {}
        quadratics = [
            replace(each, gaps=tuple((c, *gap) for c in each.columns for gap in gaps.get(c, ())))
            for each in quadratics
        ]
        self._switched_rows = slice(coupling - len(self._switched.bodies), coupling + len(rows))
        joined = Rows.joined(program.layout.size, [self.additions.rows, rows])
        self.additions = replace(self.additions, rows=joined, quadratics=quadratics)

    def _row(self, rule: Rule) -> _Row:
        low = -math.inf if rule.lb is None else rule.lb
        high = math.inf if rule.ub is None else rule.ub
        weights, constant, whole = self._terms.read(rule.body, low > -math.inf, high < math.inf)
        # Costs and emissions are estimated from below, so a limit that rewards one is dropped.
        signs = self._terms.estimated_signs(weights)
        kept = -math.inf if 1 in signs else low, math.inf if -1 in signs else high
        if not whole or kept != (low, high):
            self.left_out.append(f"{rule.name} is not linear")
        return _Row(weights, *kept, constant, rule.name, whole)

    def _objective(self, expression: Any) -> tuple[Floats, float]:
        """It must be read last, to have a weight for every column."""
        terms = self._terms
        weights, constant, whole = terms.read(expression, False, True)
        unlimited = any(terms.bounds[c][0] == -math.inf for c, _ in self.evaluated if c in weights)
        self.bounds_objective = -1 not in terms.estimated_signs(weights) and (
            whole or not unlimited
        )
        if not (whole and self.bounds_objective):
            self.left_out.append("the objective is not linear in the outputs and their costs")
        dense = np.zeros(len(terms.bounds))
        dense[list(weights)] = list(weights.values())
        return dense, constant

    def _options(self, choice: Choice) -> Options:
        parent, members = self._column_or_none(choice.parent), self._columns(choice.members)
        return Options(self._columns(choice.options), parent, choice.exclusive, members)

    def _counter(self, gate: Gate) -> Counter:
        weights, constant, _ = self._terms.read(gate.count, True, True)
        columns, figures = np.array([*weights], dtype=np.intp), np.array([*weights.values()])
        return Counter(self._terms.column_of(gate.value), columns, figures, gate.least - constant)

    def _columns(self, variables: Any) -> Ints:
        return np.array([self._terms.column_of(var) for var in variables], dtype=np.intp)

    def _column_or_none(self, var: Any) -> int:
        return -1 if var is None else self._terms.column_of(var)


def _as_rows(rows: list[_Row], size: int) -> Rows:
    entries = [([*row.weights.values()], k, [*row.weights]) for k, row in enumerate(rows)]
    return Rows.of(
        sparse(entries, len(rows), size),
        [row.low for row in rows],
        [row.high for row in rows],
        [row.constant for row in rows],
        [row.name for row in rows],
    )
