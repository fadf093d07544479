"""The smooth NLP that is left once each unit-period is held to one piece, on plain arrays."""

import numpy as np

from ...cases.data.arrays import Flags, Floats, Ints
from ...cases.derived.rounding import hair
from ..matrix.layout import EITHER_WAY
from ..matrix.program import MatrixModel
from ..matrix.table import Rows
from ..nlp.derivatives.rows import Pattern


class Smooth:
    """What NLP solvers ask for. `columns` are the MatrixModel's free ones, and `rows` can bind.

    Integer columns keep the vector's values, and so do the unit-periods that `moving` leaves out.
    """

    sense = 1.0

    def __init__(self, program: MatrixModel, vector: Floats, located: Ints, moving: Flags) -> None:
        self._program, layout = program, program.layout
        running = np.flatnonzero(located >= 0)
        self._vector = vector = vector.copy()
        pieces = program.pieces.select(located[running])
        vector[running] = np.clip(vector[running], pieces.low, pieces.high)
        program.fill(vector, located)
        low, high = (ends.copy() for ends in program.box)
        held = program.integer.copy()
        held[: layout["reserve"].start] = True
        held[running] = ~moving[running]
        low[running], high[running] = pieces.low, pieces.high
        if layout.members["reserve"]:
            high[layout["reserve"]] *= located >= 0
        high[layout["held"]] *= (located >= 0).repeat(len(program.parameters.products))
        for first, second, mode in EITHER_WAY:
            high[layout[first]] *= vector[layout[mode]]
            high[layout[second]] *= 1 - vector[layout[mode]]
        low, high = np.where(held, vector, low), np.where(held, vector, high)
        self.columns = columns = np.flatnonzero(low < high)
        self.lower, self.upper = low[columns], high[columns]
        vector[:] = np.clip(vector, low, high)
        self.start = vector[columns]

        # The free outputs come first, and their costs and emissions follow them.
        unit_periods = columns[columns < layout.unit_periods]
        self._curves = [program.pieces.select(located[unit_periods])]
        self._curved = [unit_periods + layout["cost"].start]
        if program.emission.any():
            self._curves.append(program.emitting(self._curves[0]))
            self._curved.append(unit_periods + layout["emission"].start)
        for at in self._curved:
            low[at], high[at] = -np.inf, np.inf
        self._read_rows(program.rows, low, high)
        self._lay_out_derivatives()

    def _read_rows(self, rows: Rows, low: Floats, high: Floats) -> None:
        least, most = rows.reach(low, high)
        binds = (least < most) & ((least < rows.low) | (most > rows.high) | (rows.low == rows.high))
        self.rows = _without_repeats(rows, np.flatnonzero(binds), low < high)
        self._kept = kept = rows.select(self.rows)
        # Ramps that just meet would leave an interior-point method no interior.
        own = (self.rows >= len(self._program.coupling)) & (kept.low < kept.high)
        room = np.where(own, hair(kept.largest(self._program.sizes)), 0.0)
        zeros = np.zeros(len(self._program.quadratics))
        self.constraint_lower = np.append(kept.low - room, zeros)
        self.constraint_upper = np.append(kept.high + room, zeros)

    def _lay_out_derivatives(self) -> None:
        count = len(self.columns)
        place = np.full(self._program.layout.size, -1)
        place[self.columns] = np.arange(count)
        self._linear = self._kept.entries(self.columns)
        self._on_curves = [self._kept.entries(at) for at in self._curved]
        first = [(part.row, part.column) for part in (self._linear, *self._on_curves)]
        diagonal = np.arange(len(self._curved[0]))
        second = [(diagonal, diagonal)]
        self._free_in: list[Flags] = []
        self._curvatures: list[Floats] = []
        for row, quadratic in enumerate(self._program.quadratics, len(self.rows)):
            free = place[[*quadratic.columns, quadratic.value]]
            self._free_in.append(free >= 0)
            first.append((np.full((free >= 0).sum(), row), free[free >= 0]))
            lower_triangle = (free[:-1, None] >= free[:-1]) & (free[:-1] >= 0)
            i, j = np.nonzero((quadratic.matrix != 0) & lower_triangle)
            second.append((free[i], free[j]))
            self._curvatures.append(2 * quadratic.matrix[i, j])
        self._first = Pattern(*zip(*first, strict=True))
        self._second = Pattern(*zip(*second, strict=True))
        self.jacobian_structure = self._first.rows, self._first.columns
        self.hessian_structure = self._second.rows, self._second.columns

    def vector(self, x: Floats) -> Floats:
        vector = self._vector.copy()
        vector[self.columns] = x
        for curves, at in zip(self._curves, self._curved, strict=True):
            vector[at] = curves.value(x[: len(at)])
        return vector

    def objective(self, x: Floats) -> float:
        return self._program.value(self.vector(x))

    def gradient(self, x: Floats) -> Floats:
        weights = self._program.objective
        gradient = weights[self.columns]
        for curves, at in zip(self._curves, self._curved, strict=True):
            gradient[: len(at)] += weights[at] * curves.slope(x[: len(at)])
        return gradient

    def constraint_values(self, x: Floats) -> Floats:
        vector = self.vector(x)
        curved = [each.at(vector) - vector[each.value] for each in self._program.quadratics]
        return np.append(self._kept.matrix @ vector, curved)

    def jacobian(self, x: Floats) -> Floats:
        entries = [self._linear.weight]
        for curves, part in zip(self._curves, self._on_curves, strict=True):
            if len(part.column):
                entries.append(part.weight * curves.slope(x[part.column], part.column))
        vector = self.vector(x) if self._free_in else x
        for each, free in zip(self._program.quadratics, self._free_in, strict=True):
            entries.append(np.append(each.gradient(vector), -1.0)[free])
        return self._first.add_up(entries)

    def hessian(self, x: Floats, multipliers: Floats, objective_factor: float = 1.0) -> Floats:
        diagonal = np.zeros(len(self._curved[0]))
        for curves, at, part in zip(self._curves, self._curved, self._on_curves, strict=True):
            weights = objective_factor * self._program.objective[at]
            weights += np.bincount(part.column, part.weight * multipliers[part.row], len(at))
            diagonal += weights * curves.curvature(x[: len(at)])
        of_quadratics = zip(multipliers[len(self.rows) :], self._curvatures, strict=True)
        entries = [diagonal, *(multiplier * second for multiplier, second in of_quadratics)]
        return self._second.add_up(entries)


def _without_repeats(rows: Rows, among: Ints, free: Flags) -> Ints:
    """Less each inequality that is a multiple of an equality: it would only blur the prices."""
    equal = (rows.low == rows.high)[among]
    if equal.all():
        return among
    probes = np.random.default_rng(0).uniform(1, 2, (len(free), 2)) * free[:, None]
    first, second = (rows.matrix @ probes)[among].T
    with np.errstate(all="ignore"):
        direction = np.round(first / second, 12)
    return np.asarray(among[equal | ~np.isin(direction, direction[equal])])
