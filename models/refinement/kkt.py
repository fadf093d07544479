"""The KKT conditions at a dispatch, with its on/off states and other integers fixed.

Duals y are true if a constraint with room has none, each other has the sign of the limit that it
rests on, and no step that the bounds allow lowers the Lagrangian `objective - y @ constraints`.
This reads only the problem and the dispatch, and takes no solver's word.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack
from scipy.sparse.csgraph import connected_components

from ...cases.data.arrays import Flags, Floats, Ints
from ...cases.derived.rounding import hair
from ..common.clock import Clock
from ..highs import solver as highs
from ..matrix.layout import EITHER_WAY
from ..matrix.program import MatrixModel
from ..matrix.table import Rows, sparse

PRECISION = 5e-5  # Of the terms of a step's slope, by which they may fail to cancel.
OPTIONAL = 1e-3  # The weight of a step that may leave the fixed problem.
SHORT = 3e-5  # Of the largest unit: a change that even an optional step can follow.
DETERMINED = ("cost", "emission", "start", "stop", "category")  # By the outputs and the states.


class Steps(NamedTuple):
    """Step k moves `columns[:, k]` at `rates[:, k]`: a variable, then its cost and emission.

    `rises` and `falls` say which ways it can go. One that is not `required` crosses a breakpoint
    into the next segment, or charges an idle storage.
    """

    columns: Ints
    rates: Floats
    rises: Flags
    falls: Flags
    required: Flags


class KktConditions:
    """`rows` are the constraints, with a tangent for each that is curved.

    Whatever is within `near` of a limit, as a share of its size, rests on it.
    """

    def __init__(self, program: MatrixModel, rows: Rows, vector: Floats, near: float) -> None:
        self._program, self._rows, layout = program, rows, program.layout
        self._reach = reach = near * program.sizes
        vector = vector.copy()
        charge, discharge, mode = (
            np.concatenate([layout.at(name).ravel() for name in names])
            for names in zip(*EITHER_WAY, strict=True)
        )
        idle = (vector[charge] <= reach[charge]) & (vector[discharge] <= reach[discharge])
        if idle.any():
            # Halfway between its modes a storage may go either way, unless a user's rule cares.
            named = rows.matrix.indices[(rows.name != "")[rows.row_of_entries]]
            idle &= ~np.isin(mode, named)
            vector[mode[idle]] = 0.5
        self._idle = charge[idle], discharge[idle]

        use = rows.matrix @ vector
        room = rows.largest(reach * ~program.integer + hair(program.sizes)) + hair(use)
        self._on_low, self._on_high = use <= rows.low + room, use >= rows.high - room
        self.resting: Flags = self._on_low | self._on_high
        parts = zip(*self._of_outputs(vector), self._of_others(vector), strict=True)
        self._steps = Steps(*(np.concatenate(each, axis=-1) for each in parts))
        self._sizes = program.sizes[self._steps.columns[0]]
        self._gradient = self._along(program.objective)

    def admissible(self, duals: Floats) -> Floats:
        """Less any dual whose constraint does not rest on the limit that its sign asks for."""
        rests = np.where(duals > 0, self._on_low, self._on_high)
        return np.where(rests & np.isfinite(duals), duals, 0.0)

    def broken(self, duals: Floats, strictly: bool = False) -> Flags:
        """The steps that would pay at these admissible duals. `strictly` counts optional ones."""
        steps, matrix = self._steps, self._rows.matrix
        weights = self._program.objective - duals @ matrix
        slopes = self._along(weights)
        gain = np.maximum(-slopes * steps.rises, slopes * steps.falls)
        worth = np.abs(self._gradient) * self._sizes
        usual = float(np.median(worth[worth > 0])) if worth.any() else 0.0
        terms = np.abs(steps.rates * (np.abs(duals) @ abs(matrix))[steps.columns]).sum(axis=0)
        # Enormous duals that cancel must not widen their own tolerance.
        terms = np.minimum(terms, 100 * worth.max(initial=0.0) / self._sizes)
        allowed = PRECISION * (np.abs(self._gradient) + terms + 1e-3 * usual / self._sizes)
        if strictly:
            return np.asarray(gain > allowed)
        # Where wasting energy pays, a storage would charge and discharge at once, and may not.
        charge, discharge = self._idle
        counts = np.isin(steps.columns[0], charge[weights[charge] + weights[discharge] >= 0])
        return np.asarray((gain > allowed) & (steps.required | counts))

    def fitted(self, clock: Clock) -> Floats | None:
        """The duals that break the conditions least: those of the LP for the steepest descent."""
        return self._duals_of(self._descent(), clock)[0]

    def extreme(self, shift: Floats, opened: Ints, clock: Clock) -> tuple[Floats | None, bool]:
        """The true duals that give the right slope, and whether that slope is infinite.

        For each MW, the rows' limits move by `shift`, and the `opened` columns may rise by one.
        """
        linear, resting = self._descent(), self.resting
        mw = SHORT * float(self._program.sizes[self._program.layout["output"]].max())
        low, high = (ends + mw * shift[resting] for ends in (linear.rows.low, linear.rows.high))
        matrix = hstack([linear.rows.matrix, self._rows.matrix[resting][:, opened]], format="csr")
        linear = highs.Linear(
            Rows.of(csr_array(matrix), low, high),
            np.append(linear.cost, self._program.objective[opened]),
            0.0,
            np.append(linear.low, 0.0 * opened),
            np.append(linear.high, 0.0 * opened + mw),
            np.zeros(matrix.shape[1], dtype=bool),
            np.append(linear.sizes, 0.0 * opened + mw / SHORT),
        )
        duals, is_infeasible = self._duals_of(linear, clock)
        return None if duals is None or self.broken(duals).any() else duals, is_infeasible

    def _descent(self) -> highs.Linear:
        steps, resting = self._steps, self.resting
        low, high = (np.where(on, 0.0, np.inf)[resting] for on in (self._on_low, self._on_high))
        rows = Rows.of(self._jacobian(resting), -low, high)
        length = self._sizes * np.where(steps.required, 1.0, OPTIONAL)
        box = -length * steps.falls, length * steps.rises
        return highs.Linear(rows, self._gradient, 0.0, *box, length < 0, self._sizes)

    def _duals_of(self, linear: highs.Linear, clock: Clock) -> tuple[Floats | None, bool]:
        outcome = highs.solve(linear, clock.deadline)
        if outcome.prices is None:
            return None, outcome.verdict == "infeasible"
        duals = np.zeros(len(self._rows))
        duals[self.resting] = outcome.prices
        return self.admissible(duals), False

    def in_doubt(self, broken: Flags) -> Flags:
        """The rows that these steps reach, directly or through constraints that bind."""
        links = abs(self._jacobian(self.resting))
        row, step = links.nonzero()
        size = sum(links.shape)
        graph = sparse([(1.0, step, len(broken) + row)], size, size)
        part = connected_components(graph, directed=False)[1][: len(broken)]
        every = abs(self._jacobian(np.ones(len(self._rows), dtype=bool)))
        return np.asarray(every @ np.isin(part, part[broken]) > 0)

    def _along(self, weights: Floats) -> Floats:
        return np.asarray((weights[self._steps.columns] * self._steps.rates).sum(axis=0))

    def _jacobian(self, kept: Flags) -> csr_array:
        steps, count = self._steps, len(self._sizes)
        entries = [(steps.rates, steps.columns, np.arange(count))]
        matrix = self._rows.matrix[kept] @ sparse(entries, self._program.layout.size, count)
        return csr_array(matrix)

    def _of_outputs(self, vector: Floats) -> list[Steps]:
        """Within each running unit's segment, and on into one that continues its cost curve."""
        program, pieces = self._program, self._program.pieces
        located = program.locate(vector)
        unit_periods = np.flatnonzero(located >= 0)
        at, output, reach = located[unit_periods], vector[unit_periods], self._reach[unit_periods]
        starts = [program.layout[name].start for name in ("output", "cost", "emission")]
        columns = unit_periods + np.array(starts)[:, None]
        emitted = program.emitting(pieces.select(at)).slope(output)

        def steps(piece: Ints, rises: Flags, falls: Flags, required: bool) -> Steps:
            rates = np.array([np.ones(len(unit_periods)), pieces.slope(output, piece), emitted])
            k = np.flatnonzero(rises | falls)
            return Steps(columns[:, k], rates[:, k], rises[k], falls[k], np.full(len(k), required))

        rises, falls = output < pieces.high[at] - reach, output > pieces.low[at] + reach
        found = [steps(at, rises, falls, True)]
        if len(pieces) == len(pieces.first):
            return found
        for side, edge, far_edge, inside in (
            (1, pieces.high[at], pieces.low, rises),
            (-1, pieces.low[at], pieces.high, falls),
        ):
            beyond = np.clip(at + side, 0, len(pieces) - 1)
            joins = ~inside & (beyond != at) & (pieces.unit[beyond] == unit_periods)
            joins &= np.abs(far_edge[beyond] - edge) <= hair(edge)
            joins &= pieces.high[beyond] - pieces.low[beyond] > reach
            value = pieces.value(edge, at)
            joins &= np.abs(pieces.value(edge, beyond) - value) <= 1e3 * hair(value, 1.0)
            found.append(steps(beyond, joins & (side > 0), joins & (side < 0), False))
        return found

    def _of_others(self, vector: Floats) -> Steps:
        program, layout = self._program, self._program.layout
        free = ~program.integer & (program.low < program.high)
        for name in ("output", *DETERMINED):
            free[layout[name]] = False
        rises = free & (vector < program.high - self._reach)
        falls = free & (vector > program.low + self._reach)
        at = np.flatnonzero(rises | falls)
        rates = np.outer([1.0, 0.0, 0.0], np.ones(len(at)))
        return Steps(np.tile(at, (3, 1)), rates, rises[at], falls[at], ~np.isin(at, self._idle[0]))
