"""A case with a user's edits, as every stage of a solve sees it."""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pyomo.environ as pyo

from ...cases import Case, Dispatch
from ...cases.data.arrays import Flags, Floats
from ...cases.derived.rounding import SLACK, TOLERANCE
from ...cases.derived.timing import allowed_states
from ..common.clock import Clock
from ..formulation.products import holdings, topped_up
from ..matrix.compiling import compile_program
from ..matrix.network import ALWAYS
from ..matrix.program import MatrixModel
from ..matrix.table import Rows
from .reading import Reading
from .statement import Statement


@dataclass(frozen=True, eq=False)
class Point(Dispatch):
    """A dispatch, and the values of a user's own variables."""

    on: Flags = field(default_factory=lambda: np.ones((0, 0), dtype=bool))
    extra: Floats = field(default_factory=lambda: np.zeros(0))


class Problem:
    """`program` is the problem on arrays. It gains coupling constraints as lines prove to bind.

    `statement` is the same problem in Pyomo, which is built only if something needs it.
    """

    def __init__(
        self, case: Case, model: pyo.ConcreteModel | None = None, clock: Clock | None = None
    ) -> None:
        """Raises TimeoutError if the clock runs out while a user's edits are read."""
        clock = clock or Clock()
        self.statement = Statement(case, model, clock)
        self.case, self.edits = self.statement.case, self.statement.edits
        self.is_users = model is not None
        layout, self.grid = self.statement.layout, self.statement.grid
        self.reading = Reading(self.statement, clock) if self.is_users else None
        additions = self.reading.additions if self.reading else None
        self.program: MatrixModel = compile_program(self.case, layout, self.grid, additions)
        self.layout = self.program.layout
        if not self.is_users:
            self.statement.parameters = self.program.parameters  # The same, and built already.

    @cached_property
    def given_on(self) -> Flags | None:
        """Which units run, unless that is still to be decided."""
        return None if self.case.chooses_commitment else allowed_states(self.case)[1]

    @property
    def left_out(self) -> list[str]:
        """The parts of a user's edits that the program holds only loosely, or not at all."""
        return self.reading.left_out if self.reading else []

    @property
    def has_bound(self) -> bool:
        """Whether the program's objective lies under the true one."""
        return self.reading is None or self.reading.bounds_objective

    def settled(self, vector: Floats) -> Floats:
        """With a user's integers rounded, and one disjunct chosen in each of their disjunctions."""
        return self.reading.settler.settled(vector[None])[0] if self.reading else vector

    def chosen(self, vector: Floats) -> MatrixModel:
        """The program once a user's disjuncts are those of this settled vector."""
        return self.reading.chosen(self.program, vector) if self.reading else self.program

    def point(self, vector: Floats) -> Point:
        view, members = self.layout.view, self.layout.members
        on = view(vector, "on") > 0.5
        return Point(
            np.where(on, view(vector, "output"), 0.0),
            on,
            view(vector, "discharge") - view(vector, "charge") if members["charge"] else None,
            view(vector, "tie").copy() if members["tie"] else None,
            view(vector, "unserved").copy() if members["unserved"] else None,
            stored=view(vector, "state_of_charge").copy() if members["charge"] else None,
            held=self._held(vector) if self.case.reserves else None,
            extra=self.settled(vector)[self.layout["added"]][: len(self.edits.variables)].copy(),
        )

    def vector(self, point: Point) -> Floats:
        """Every column of the program at this point."""
        layout, vector = self.layout, np.zeros(self.layout.size)
        given = {"output": point.output, "on": point.on, "tie": point.ties}
        for name, values in (given | {"unserved": point.unserved}).items():
            layout.view(vector, name)[:] = 0.0 if values is None else values
        for name, table in self.program.parameters.directions(layout.view(vector, "tie")).items():
            layout.view(vector, name)[:] = table
        if self.case.storage or self.case.reserves:
            tables = self._operation(point.output, point.on, point.storage, point.stored)
            if self.case.reserves:
                tables |= holdings(self.program.parameters, tables, point.held)
            for name, table in tables.items():
                vector[layout[name]] = table.ravel()
        vector[layout["added"]][: len(point.extra)] = point.extra
        if self.reading and self.reading.evaluated:
            self.statement.load(point, point.extra, whole=False)
            self.reading.fill(vector)
        self.program.fill(vector)
        if self.grid and layout.members["overload"]:
            layout.view(vector, "overload")[:] = self.grid.overloads(vector)
        return vector

    def _operation(
        self, output: Floats, on: Flags, net: Floats | None, stored: Floats | None
    ) -> dict[str, Floats]:
        net = np.zeros(self.layout.at("charge").shape) if net is None else net
        return {
            "output": output,
            "on": on.astype(float),
            **self.program.parameters.operation(net, stored),
        }

    def _held(self, vector: Floats) -> Floats:
        view, on = partial(self.layout.view, vector), self.layout.view(vector, "on") > 0.5
        net = view("discharge") - view("charge")
        values = self._operation(view("output") * on, on, net, view("state_of_charge"))
        wish = np.hstack([view("held"), view("storage_held")])
        wish = wish.reshape(len(wish), -1, len(self.case.reserves))
        return topped_up(self.program.parameters, values, wish, view("shortfall"))

    def enforce(self, vector: Floats, binding: bool = False, periods: slice = ALWAYS) -> bool:
        """List the limits that this vector breaks, or also meets. Returns whether any are new."""
        margin = -TOLERANCE if binding else SLACK / 2
        return self.add(self.grid.overloaded(vector, margin, periods) if self.grid else [])

    def add(self, rows: list[Rows]) -> bool:
        if rows:
            coupling = Rows.joined(self.layout.size, [self.program.coupling, *rows])
            self.program = self.program.changed(coupling=coupling)
        return bool(rows)
