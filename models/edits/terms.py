"""A user's expressions as weights on columns, with a further column for each nonlinear term."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr.visitor import replace_expressions
from pyomo.repn import generate_standard_repn
from scipy.sparse.csgraph import connected_components

from ..matrix.program import Quadratic
from ..matrix.table import Rows, sparse
from ..pyomo_model.as_built import bounds_of
from .statement import Statement

Weights = dict[int, float]
MOST_SQUARES = 32  # Lone squares that share one quadratic, whose matrix is dense.


class Terms:
    """The user's variables take the first added columns. Then come columns that stand for terms.

    `evaluated` pairs each column that only Pyomo can work out with its expression, and
    `defining` has the rows that tie a flow or an angle to the outputs.
    """

    def __init__(self, statement: Statement) -> None:
        self._layout, self._grid = statement.layout, statement.grid
        self.evaluated: list[tuple[int, Any]] = []
        self.bounds = [(-math.inf, math.inf)] * self._layout.size
        self.integer = [False] * self._layout.size
        self.quadratics: dict[object, Quadratic] = {}
        self.defining: list[Rows] = []
        self._column: dict[int, int] = {}
        self._originals: dict[int, Any] = {}
        self._stand_ins: dict[int, Any] = {}
        self._on_grid: dict[int, tuple[str, int, int]] = {}
        for var in statement.edits.variables:
            self._column[id(var)] = self._new_column(*bounds_of(var), not var.is_continuous())
        self._map_ours(statement)

    def column_of(self, var: Any) -> int:
        """A flow or an angle gets its column when it is first used."""
        if id(var) not in self._column:
            assert self._grid is not None
            (quantity, t, k), column = self._on_grid[id(var)], self._new_column(-math.inf, math.inf)
            as_rows = self._grid.flow_rows if quantity == "flow" else self._grid.angle_rows
            row = Rows.joined(column + 1, [as_rows(np.array([k]), t, 0.0, 0.0)])
            itself = sparse([(1.0, 0, column)], 1, column + 1)
            self.defining.append(Rows.of(row.matrix - itself, row.low, row.high))
            self._column[id(var)] = column
            self.evaluated.append((column, var))
        return self._column[id(var)]

    def estimated_signs(self, weights: Weights) -> set[int]:
        """The signs of the weights on costs and emissions, which are estimated from below."""
        return {int(np.sign(w)) for column, w in weights.items() if self._is_estimated(column)}

    def read(self, expression: Any, floored: bool, capped: bool) -> tuple[Weights, float, bool]:
        """The weights, the constant, and whether every term has a relaxation that can tighten."""
        terms = generate_standard_repn(replace_expressions(expression, self._stand_ins))
        weights: Weights = defaultdict(float)
        for var, weight in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            weights[self.column_of(var)] += weight
        rest, products = terms.nonlinear_expr, []
        for (a, b), weight in zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True):
            pair = self.column_of(a), self.column_of(b)
            if any(map(self._is_estimated, pair)):
                rest = weight * a * b + (0 if rest is None else rest)
            elif weight:
                products.append((*pair, weight))
        for block in _blocks(products):
            column, weight = self._quadratic(block, floored, capped)
            weights[column] += weight
        if rest is not None:
            weights[self._opaque(replace_expressions(rest, self._originals))] = 1.0
        return {c: w for c, w in weights.items() if w}, float(terms.constant), rest is None

    def _new_column(self, low: float, high: float, integer: bool = False) -> int:
        self.bounds.append((low, high))
        self.integer.append(integer)
        return len(self.bounds) - 1

    def _map_ours(self, statement: Statement) -> None:
        """Stand-ins keep costs, emissions and losses whole, in place of their algebra."""
        layout, edits = self._layout, statement.edits
        self._placeholders = pyo.VarList()
        self._placeholders.construct()
        for quantity, table in statement.components.items():
            places = [
                (t, k, each)
                for t, row in enumerate(table)
                for k, each in enumerate(row)
                if id(each) in edits.named
            ]
            if quantity in ("flow", "angle"):
                self._on_grid |= {id(var): (quantity, t, k) for t, k, var in places}
                continue
            is_curve = quantity == "curve_cost"
            columns = layout.at("cost" if is_curve else quantity).tolist()
            for t, k, component in places if columns[0] else ():
                if id(component) in edits.rewritten:
                    continue
                if component.is_variable_type() and not is_curve:
                    self._column[id(component)] = columns[t][k]
                else:
                    self._stand_ins[id(component)] = stand_in = self._placeholders.add()
                    self._column[id(stand_in)] = columns[t][k]
                    self._originals[id(stand_in)] = component

    def _is_estimated(self, column: int) -> bool:
        return bool(self._layout["cost"].start <= column < self._layout["emission"].stop)

    def _quadratic(
        self, products: list[tuple[int, int, float]], floored: bool, capped: bool
    ) -> tuple[int, float]:
        """A column and its weight. Multiples of one quadratic share a column, and so agree."""
        first, second, weights = map(np.array, zip(*products, strict=True))
        columns, places = np.unique([first, second], return_inverse=True)
        matrix = np.zeros((len(columns), len(columns)))
        np.add.at(matrix, tuple(places.reshape(2, -1)), weights / 2)
        matrix = matrix + matrix.T
        largest, both = float(matrix.flat[np.abs(matrix).argmax()]), floored and capped
        both |= len(products) == 1 and len(columns) == 2  # One column for all uses of a product.
        # Each quadratic is turned so that, under one limit, only its floor matters.
        weight = (largest if both else abs(largest) if capped else -abs(largest)) or 1.0
        matrix = matrix / weight + 0.0
        key = columns.tobytes(), matrix.tobytes(), both
        if key not in self.quadratics:
            value, linear = self._new_column(-math.inf, math.inf), np.zeros(len(columns))
            self.quadratics[key] = Quadratic(value, columns, matrix, linear, 0.0, both)
        return self.quadratics[key].value, weight

    def _opaque(self, expression: Any) -> int:
        """A column that only interval arithmetic ties to its expression."""
        try:
            low, high = compute_bounds_on_expr(expression)
        except Exception:  # Pyomo's interval rules do not cover every function.
            low = high = None
        column = self._new_column(
            -math.inf if low is None else low, math.inf if high is None else high
        )
        self.evaluated.append((column, expression))
        return column


def _blocks(products: list[tuple[int, int, float]]) -> list[list[tuple[int, int, float]]]:
    """The products in groups that share no column, so that each is tightened by its own error."""
    if not products:
        return []
    columns, places = np.unique([product[:2] for product in products], return_inverse=True)
    first, second = places.reshape(-1, 2).T
    links = sparse([(1.0, first, second)], len(columns), len(columns))
    groups = defaultdict(list)
    labels = connected_components(links, directed=False)[1][first]
    for label, product in zip(labels.tolist(), products, strict=True):
        groups[label].append(product)
    blocks, lone = [], []
    for group in groups.values():
        squares = sum(a == b for a, b, _ in group)
        if squares == len(group) == 1:
            lone += group
        elif squares or len(group) > len({column for each in group for column in each[:2]}):
            blocks.append(group)
        else:  # A few plain products, which other rows are likely to hold too.
            blocks += [[product] for product in group]
    return blocks + [lone[k : k + MOST_SQUARES] for k in range(0, len(lone), MOST_SQUARES)]
