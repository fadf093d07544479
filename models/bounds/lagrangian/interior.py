"""Prices for a convex hour under many dense rows, such as a large network's lines.

The simplex method and sparse factorisations gain nothing there. A primal-dual interior-point method
(Mehrotra's predictor and corrector) needs only one small dense Cholesky factorisation a step.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from ....cases.data.arrays import Floats
from ....cases.derived.rounding import SLACK
from ...common.clock import Clock
from ...matrix.program import MatrixModel
from ...matrix.table import Rows
from ...refinement.fixed_segments import Refinement
from ..incumbent import Incumbent
from .reduced_costs import PieceBound, Priced, cut_at_prices

METHOD = "price bound"
MOST_STEPS, PRECISION, ROUGH = 120, 1e-12, 1e-5
NEARLY_FULL = 0.02  # A row with more than this share of its range to spare sits a round out.


def _suits(program: MatrixModel) -> bool:
    """Convex quadratic costs, continuous columns with bounds, and nothing else."""
    layout, (low, high) = program.layout, program.box
    others = slice(layout.units_end, layout.size)
    plain = layout.periods == 1 and not (
        program.is_split or program.quadratics or program.pieces.has_exponential
    )
    plain &= not (program.integer & (low < high)).any() and layout.members["reserve"] == 0
    low, high = low.copy(), high.copy()
    high[layout["overload"]] = 0.0
    on_curves = program.coupling.matrix[:, layout["cost"].start : layout["emission"].stop].nnz
    return plain and not on_curves and bool(np.isfinite([low[others], high[others]]).all())


def price_dense_rows(incumbent: Incumbent, clock: Clock) -> None:
    """Solve under the rows that seem to matter, list the lines that are overloaded, and repeat."""
    problem, precision = incumbent.problem, ROUGH
    times_active, active = np.zeros(0), np.zeros(0, dtype=bool)
    while not clock.out and _suits(problem.program):
        program, coupling = problem.program, problem.program.coupling
        new = len(coupling) - len(active)
        active, times_active = (
            np.pad(active, (0, new), constant_values=True),
            np.pad(times_active, (0, new)),
        )
        if (solved := _solved(program, active, precision, clock)) is None:
            if precision > 1e3 * PRECISION:
                return
            precision *= 10  # Rows that are nearly parallel may not allow the last digits.
            continue
        vector, prices = solved
        priced = Priced.of(program, coupling, prices, *program.box, program.layout["emission"].stop)
        cells = cut_at_prices(program.pieces, program.curves(priced.weights))
        incumbent.add_dual_bound(METHOD, PieceBound(program.changed(pieces=cells), priced).bound)
        excess = coupling.excess(vector)
        broken = ~active & (excess > SLACK / 2)
        if not (problem.enforce(vector) or broken.any()):
            if precision < ROUGH:
                if (
                    incumbent.try_solution(vector) < np.inf
                    and incumbent.closed
                    and incumbent.refines
                ):
                    incumbent.refinement = Refinement(vector, True, "", prices, np.zeros(0))
                return
            precision = PRECISION
        # A row that has had to come back stays, so that the rounds cannot go in circles.
        times_active += broken
        spare = -excess > NEARLY_FULL * np.minimum(
            coupling.high - coupling.low, coupling.largest(program.sizes)
        )
        active = broken | (active & ~(spare & (times_active < 2) & (coupling.low < coupling.high)))


def _with_most_overloads(program: MatrixModel, rows: Rows) -> Floats:
    """The upper bounds, with one on each overload that is more than these rows can need."""
    (low, high), overloads = program.box, program.layout["overload"]
    high = high.copy()
    high[overloads] = 0.0
    least, most = rows.reach(low, high)
    need = np.maximum(np.maximum(rows.low - least, most - rows.high), 0.0)
    entries = rows.entries(np.arange(overloads.start, overloads.stop))
    np.maximum.at(high[overloads], entries.column, 1.5 * need[entries.row])
    return high


def _solved(
    program: MatrixModel, active: np.ndarray, precision: float, clock: Clock
) -> tuple[Floats, Floats] | None:
    """Each piece and each other column is a share of its range, and so is each row's use."""
    layout, rows, curves = (
        program.layout,
        program.coupling.select(active),
        program.curves(program.objective),
    )
    low, high = program.box[0], _with_most_overloads(program, rows)
    others = np.flatnonzero(low < high)
    others = others[others >= layout.units_end]
    wide = curves.select(curves.high > curves.low)
    column, width = (
        np.append(wide.unit, others),
        np.append(wide.high - wide.low, (high - low)[others]),
    )
    slope = np.append(wide.slope(wide.low), program.objective[others]) * width
    curvature = np.append(2 * wide.terms[0], 0.0 * others) * width**2
    base = np.where(np.isfinite(low), low, 0.0)
    matrix, taken = rows.matrix[:, column].toarray() * width, rows.matrix @ base
    reach = np.minimum(matrix, 0).sum(axis=1), np.maximum(matrix, 0).sum(axis=1)
    size = np.abs(matrix).max(axis=1, initial=0.0)
    moves = size > 0
    least, most = (
        np.maximum(rows.low - taken, reach[0] - size),
        np.minimum(rows.high - taken, reach[1] + size),
    )
    if not len(column) or not moves.any() or (least > most)[moves].any():
        return None
    scale, size = float(np.median(np.abs(slope[slope != 0]))) if slope.any() else 1.0, size[moves]
    boxed = _Boxed(
        matrix[moves] / size[:, None],
        least[moves] / size,
        (most - least)[moves] / size,
        slope / scale,
        curvature / scale,
    )
    if (found := boxed.solve(precision, clock)) is None:
        return None
    vector = np.asarray(base + np.bincount(column, found[0] * width, layout.size), dtype=float)
    prices = np.zeros(len(active))
    prices[np.flatnonzero(active)[moves]] = found[1] * scale / size
    return program.fill(vector), prices


@dataclass(frozen=True)
class _Boxed:
    """Least `slope @ x + curvature @ x**2 / 2`, with `matrix @ x = least + room * s`.

    Both x and s lie between 0 and 1.
    """

    matrix: Floats
    least: Floats
    room: Floats
    slope: Floats
    curvature: Floats

    def solve(self, precision: float, clock: Clock) -> tuple[Floats, Floats] | None:
        """x and the rows' prices, or None if they do not settle, as when there is no solution."""
        rows, count = self.matrix.shape
        slope, curvature = (np.pad(each, (0, rows)) for each in (self.slope, self.curvature))
        # Each variable's distances from its two bounds, and their prices.
        gaps, y = np.full((2, count + rows), 0.5), np.zeros(rows)
        duals = np.maximum([slope, -slope], 0) + 1 + curvature
        for _ in range(MOST_STEPS):
            unmet = self.least - self._times(gaps[0])
            pull = slope + curvature * gaps[0] - self._transposed(y)
            slack, worth = float((gaps * duals).sum()), float(np.abs(slope) @ gaps[0]) + 1
            balanced = np.abs(pull - duals[0] + duals[1]).sum() < 1e3 * precision * worth
            if (
                slack < 10 * precision * worth
                and balanced
                and np.abs(unmet).max() < 100 * precision
            ):
                binds = (self.room == 0) | (gaps < duals).any(axis=0)[count:]
                return gaps[0, :count], y * binds
            if clock.out or (step := self._step(gaps, duals, curvature, pull, unmet)) is None:
                return None
            gaps, duals, y = gaps + step[0], duals + step[1], y + step[2]
        return None

    def _step(
        self, gaps: Floats, duals: Floats, curvature: Floats, pull: Floats, unmet: Floats
    ) -> tuple[Floats, Floats, Floats] | None:
        count = self.matrix.shape[1]
        ease = 1 / (curvature + (duals / gaps).sum(axis=0))
        rooted = self.matrix * np.sqrt(ease[:count])
        normal = rooted @ rooted.T
        normal[np.diag_indices_from(normal)] *= 1 + 1e-14
        normal[np.diag_indices_from(normal)] += self.room**2 * ease[count:]
        try:
            factors = cho_factor(normal)
        except (LinAlgError, ValueError):
            return None

        def direction(target: Floats) -> tuple[Floats, Floats, Floats, float]:
            move, dy = ease * (target[0] / gaps[0] - target[1] / gaps[1] - pull), 0 * unmet
            for _ in range(3):  # The later passes win back the digits that the first loses.
                change = cho_solve(factors, unmet - self._times(move), check_finite=False)
                move, dy = move + ease * self._transposed(change), dy + change
            moves = np.array([move, -move])
            changes = (target - duals * moves) / gaps - duals
            return moves, changes, dy, 1 / max((-moves / gaps).max(), (-changes / duals).max(), 1.0)

        moves, changes, _, length = direction(np.zeros(gaps.shape))
        now, then = (
            (gaps * duals).mean(),
            ((gaps + length * moves) * (duals + length * changes)).mean(),
        )
        moves, changes, dy, length = direction(now * (then / now) ** 3 - length * moves * changes)
        length *= 0.995
        return length * moves, length * changes, length * dy

    def _times(self, variables: Floats) -> Floats:
        count = self.matrix.shape[1]
        return self.matrix @ variables[:count] - self.room * variables[count:]

    def _transposed(self, y: Floats) -> Floats:
        return np.append(y @ self.matrix, -self.room * y)
