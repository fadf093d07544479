"""The one place that talks to HiGHS: scaled, under a deadline, and open to Ctrl-C and threads.

HiGHS's tolerances are absolute. So every column is brought to about `SIZE`, every row's largest
term too, and the usual cost to about `USUAL_COST`, all by powers of two, which lose no digit.
`small_matrix_value` keeps its default, since it is also the MIP solver's epsilon.
"""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, Literal

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from ...cases.data.arrays import Flags, Floats, Ints, power_of_two
from ..common.tuning import TUNING
from ..matrix.table import Rows

SIZE, USUAL_COST, MOST_COST = 128.0, 16.0, 1e8
PATIENCE = 0.25  # Seconds that a solve gets to notice that it must stop.
LEAN = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 20,
    "mip_pscost_minreliable": 0,
}
# A third quicker on a large fleet's LP, which is scaled already.
DEVEX = {"simplex_dual_edge_weight_strategy": 1, "simplex_scale_strategy": 0}
# For a second opinion: other code than the first one's does the work.
CAREFUL = {"presolve": "off", "mip_detect_symmetry": False, "random_seed": 1}

Verdict = Literal["optimal", "infeasible", "unbounded", "stopped", "error"]
_Status = highspy.HighsModelStatus
_VERDICTS: dict[Any, Verdict] = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kObjectiveBound: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kUnboundedOrInfeasible: "unbounded",
    _Status.kTimeLimit: "stopped",
    _Status.kInterrupt: "stopped",
    _Status.kSolutionLimit: "stopped",
}


@dataclass(frozen=True)
class Linear:
    """Least `cost @ x + offset`. `sizes` is each column's order of magnitude."""

    rows: Rows
    cost: Floats
    offset: float
    low: Floats
    high: Floats
    integer: Flags
    sizes: Floats


@dataclass(frozen=True)
class Outcome:
    """`unbounded` may also mean infeasible. `prices` are the rows' duals, for a linear program."""

    verdict: Verdict
    bound: float = -math.inf
    x: Floats | None = None
    prices: Floats | None = None
    message: str = ""


def solve(
    linear: Linear,
    deadline: float,
    *,
    gap: float = 0.0,
    cutoff: float = math.inf,
    start: Floats | None = None,
    lean: bool | None = None,
    options: Mapping[str, Any] | None = None,
    stop: threading.Event | None = None,
    watch: Callable[[float], None] = lambda _: None,
    salvage: Callable[[Floats], object] = lambda _: None,
) -> Outcome:
    """Minimise to within an absolute `gap`, looking only under `cutoff`.

    `start` gives the integer columns of a known solution. `lean` overrides the choice by size.
    `watch` hears a MILP's bound as it rises. `salvage` gets its best solution on Ctrl-C.
    """
    rows, low, high = linear.rows, linear.low, linear.high
    fixed = np.where(low == high, low, 0.0)
    least, most = rows.reach(low, high)
    leeway = rows.tolerance(linear.sizes)
    if (low > high).any() or ((least > rows.high + leeway) | (most < rows.low - leeway)).any():
        return Outcome("infeasible", math.inf)
    free = np.flatnonzero(low < high)
    kept = np.flatnonzero(((least < rows.low) | (most > rows.high)) & (least < most))
    # An equality that the bounds just meet still has a price.
    kept = np.union1d(kept, np.flatnonzero((rows.low == rows.high) & (least < most)))
    offset = linear.offset + float(linear.cost @ fixed)
    if not len(free):
        return Outcome("optimal", offset, fixed, np.zeros(len(rows)))

    integer = linear.integer[free]
    column = np.where(integer, 1.0, power_of_two(linear.sizes[free] / SIZE))
    used = rows.matrix[kept]
    matrix, taken = csr_array(used[:, free]), used @ fixed
    row = power_of_two(SIZE / Rows.of(matrix, 0.0, 0.0).largest(linear.sizes[free]))
    matrix.data *= column[matrix.indices] * row.repeat(np.diff(matrix.indptr))
    scale = cost_scale(linear.cost[free] * linear.sizes[free] / SIZE)
    highs = Solver()
    limits = (rows.low[kept] - taken) * row, (rows.high[kept] - taken) * row
    bounds = low[free] / column, high[free] / column
    highs.load(matrix, linear.cost[free] * column * scale, *bounds, *limits, integer)
    if integer.any():
        lean = integer.sum() <= TUNING.few_integers if lean is None else lean
        highs.set(mip_rel_gap=0.0, mip_abs_gap=gap * scale, mip_feasibility_tolerance=1e-7)
        highs.set(objective_bound=(cutoff - offset) * scale, **(LEAN if lean else {}))
        if start is not None:
            known = np.flatnonzero(integer & np.isfinite(start[free]))
            highs.suggest(known, start[free][known])
    highs.set(**(options or {}))

    def unscaled(scaled: Floats) -> Floats:
        x = fixed.copy()
        x[free] = np.clip(scaled * column, low[free], high[free])
        x[linear.integer] = x[linear.integer].round()
        return x

    try:
        found = highs.run(deadline, stop, lambda bound: watch(min(bound / scale + offset, cutoff)))
    except KeyboardInterrupt:
        if highs.progress.x is not None:
            salvage(unscaled(highs.progress.x))
        raise
    x, prices = None if found.x is None else unscaled(found.x), None
    if found.prices is not None:
        prices = np.zeros(len(rows))
        prices[kept] = found.prices * row / scale
    bound = min(found.bound / scale + offset, cutoff if integer.any() else math.inf)
    return Outcome(found.verdict, bound, x, prices, found.message)


def solve_together(models: Sequence[Linear], deadline: float, **options: Any) -> list[Outcome]:
    """Each on a core of its own. Ctrl-C stops them all, and is raised."""
    stop = threading.Event()
    with ThreadPoolExecutor(len(models)) as pool:
        try:
            return list(
                pool.map(lambda model: solve(model, deadline, stop=stop, **options), models)
            )
        finally:
            stop.set()


def cost_scale(costs: Floats) -> float:
    sizes = np.abs(costs[costs != 0])
    if not len(sizes):
        return 1.0
    return float(power_of_two(min(USUAL_COST / np.median(sizes), MOST_COST / sizes.max())))


@dataclass
class _Progress:
    """What a MIP has reported so far, in case it must be left running."""

    stop: bool = False
    bound: float = -math.inf
    x: Floats | None = None
    ended: threading.Event = field(default_factory=threading.Event)


class Solver:
    """A model inside HiGHS, already scaled. It keeps its basis while rows and columns change."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._is_mip = self._rejected = False
        self.progress = _Progress()
        self.set(output_flag=False)

    def set(self, **options: Any) -> None:
        """An older HiGHS lacks some of the options that only tune the speed."""
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def load(
        self,
        matrix: csr_array,
        cost: Floats,
        low: Floats,
        high: Floats,
        row_low: Floats,
        row_high: Floats,
        integer: Flags,
    ) -> None:
        self._is_mip = bool(integer.any())
        sizes = *matrix.shape[::-1], matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0
        entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        status = self._highs.passModel(
            *sizes, cost, low, high, row_low, row_high, *entries, integer.astype(np.int32)
        )
        self._rejected = status == highspy.HighsStatus.kError

    def suggest(self, columns: Ints, values: Floats) -> None:
        self._highs.setSolution(len(columns), columns.astype(np.int32), values)

    def add_columns(self, matrix: csc_array, cost: Floats, low: Floats, high: Floats) -> None:
        self._add(self._highs.addCols, matrix, cost, low, high)

    def add_rows(self, matrix: csr_array, low: Floats, high: Floats) -> None:
        self._add(self._highs.addRows, matrix, low, high)

    def _add(self, method: Any, matrix: Any, *figures: Floats) -> None:
        entries = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        status = method(len(figures[0]), *figures, matrix.nnz, *entries)
        self._rejected |= status == highspy.HighsStatus.kError

    def delete_columns(self, columns: Ints) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def delete_rows(self, rows: Ints) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost)

    def run(
        self,
        deadline: float,
        stop: threading.Event | None = None,
        watch: Callable[[float], None] = lambda _: None,
    ) -> Outcome:
        """Where the simplex method breaks down, the interior-point method starts afresh."""
        outcome = self._run_once(deadline, stop, watch)
        if outcome.verdict == "error" and not (self._is_mip or self._rejected):
            self._highs.clearSolver()
            self.set(solver="ipm")
            outcome = self._run_once(deadline, stop, watch)
            self.set(solver="choose")
        return outcome

    def _run_once(
        self, deadline: float, stop: threading.Event | None, watch: Callable[[float], None]
    ) -> Outcome:
        highs, seconds = self._highs, deadline - time.perf_counter()
        if self._rejected:
            return Outcome("error", message="HiGHS rejected the model's coefficients")
        if seconds <= 0:
            return Outcome("stopped")
        self.set(time_limit=highs.getRunTime() + seconds)
        self.progress = progress = self._listen()
        self._wait(progress, deadline, stop or threading.Event(), watch)
        if not progress.ended.is_set():
            self._rejected = True
            return Outcome("stopped", progress.bound, progress.x)

        status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        verdict = _VERDICTS.get(status, "error")
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        found |= verdict == "optimal"
        x = np.array(solution.col_value) if found else None
        bound, prices = math.inf if verdict == "infeasible" else -math.inf, None
        if self._is_mip and verdict in ("optimal", "stopped"):
            bound = info.mip_dual_bound
        elif verdict == "optimal":
            bound, prices = info.objective_function_value, np.array(solution.row_dual)
        message = f"HiGHS ended with: {highs.modelStatusToString(status)}"
        return Outcome(verdict, bound, x, prices, message)

    def _listen(self) -> _Progress:
        progress, most_nodes = _Progress(), self._highs.getOptionValue("mip_max_nodes")

        def on_node(event: Any) -> None:
            # HiGHS first completes a partial start, under a node limit of its own. The bounds
            # that it reports then hold only with the start's columns fixed.
            if self._highs.getOptionValue("mip_max_nodes") == most_nodes:
                progress.bound = event.data_out.mip_dual_bound
            if progress.stop:
                event.interrupt()

        def on_solution(event: Any) -> None:
            progress.x = np.array(event.data_out.mip_solution)

        if self._is_mip:
            self._highs.cbMipInterrupt += on_node
            self._highs.cbMipImprovingSolution += on_solution
        return progress

    def _wait(
        self,
        progress: _Progress,
        deadline: float,
        stop: threading.Event,
        watch: Callable[[float], None],
    ) -> None:
        """Solve on a thread, so that Python still hears Ctrl-C.

        highspy's own `startSolve` shares one lock among all solvers, so it cannot serve threads.
        """

        def work() -> None:
            try:
                self._highs.run()
                highspy.Highs.resetGlobalScheduler(False)
            finally:
                progress.ended.set()

        try:
            threading.Thread(target=work).start()
            while not (
                progress.ended.wait(0.05) or stop.is_set() or time.perf_counter() > deadline
            ):
                watch(progress.bound)
        finally:
            if not progress.ended.is_set():
                # The simplex method and presolve read the limit as they go.
                progress.stop = True
                self.set(time_limit=0.0)
                progress.ended.wait(PATIENCE)
