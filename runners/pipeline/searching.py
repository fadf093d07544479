"""The search stage: HSCA, or a user's own optimiser in its place."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, diags_array

from ...cases import InputError
from ...cases.data.arrays import Floats
from ...cases.derived.timing import allowed_states
from ...heuristics import Landscape, SearchResult, Settings, search
from ...heuristics.budget import returned_point
from ...heuristics.rows import OutputRows
from ...models.bounds.incumbent import Incumbent
from ...models.common.clock import Clock
from ...models.edits.problem import Problem
from ...models.edits.side_terms import ModelTerms
from ...models.formulation.family import Kind
from ...models.matrix.program import MatrixModel

Optimizer = Callable[[Callable[[Floats], Any], Floats, int], object]
Callback = Callable[[int, Floats, float], bool | None]
# No repair mends a user's variables, so the search never stalls, and the MILP does far better.
BRIEF_ITERATIONS = 15
PATIENCE_WITH_INTEGERS = 150


@dataclass
class Searcher:
    """What the plan calls. It works on the outputs and a user's variables, and holds the rest."""

    incumbent: Incumbent
    settings: Settings
    seed: int
    optimizer: Optimizer | None
    x0: ArrayLike | None
    callback: Callback | None
    brief: bool
    least_emission: Callable[[Clock], None]
    found: SearchResult = field(default_factory=lambda: SearchResult(np.zeros(0), np.inf, (), 0))

    def __post_init__(self) -> None:
        self.name = "hsca" if self.optimizer is None else "optimizer"
        given = self.optimizer, self.x0, self.callback
        self.insisted = self.settings != Settings() or any(each is not None for each in given)

    def run(self, clock: Clock, seed: Floats | None) -> Floats:
        problem = self.incumbent.problem
        held = np.zeros(problem.layout.size) if seed is None else seed
        landscape = _landscape(problem, self.settings.penalty, held)
        if self.optimizer is None:
            start = None if seed is None or self.insisted else seed[problem.layout["output"]]
            if self.x0 is not None:
                start = _as_vector(self.x0, problem.layout.unit_periods, "x0")
            options = {"callback": self.callback, "deadline": clock.deadline, "brief": self.brief}
            self.found = search(landscape, self._settings(), self.seed, x0=start, **options)  # type: ignore[arg-type]
        else:
            self.found = _run_optimizer(self.optimizer, landscape, self.settings.repair, self.seed)
        vector = _closed(problem, landscape, self.found.best, held)
        self.incumbent.try_solution(vector)
        if self.found.interrupted:
            raise KeyboardInterrupt
        return vector

    def _settings(self) -> Settings:
        """The default effort knows only of the units' choices, and a user's model may add more."""
        settings, variables = self.settings, self.incumbent.problem.edits.variables
        if self.brief and not self.insisted and variables:
            return settings.replace(iterations=BRIEF_ITERATIONS)
        if settings.patience is None and settings.repair and any(v.is_integer() for v in variables):
            return settings.replace(patience=PATIENCE_WITH_INTEGERS)
        return settings

    def repaired(self, vector: Floats) -> Floats:
        problem = self.incumbent.problem
        landscape = _landscape(problem, None, vector)
        output = vector[problem.layout["output"]]
        point = np.pad(output, (0, len(landscape.low) - len(output)))
        return _closed(problem, landscape, point, vector)


def _closed(problem: Problem, landscape: Landscape, point: Floats, held: Floats) -> Floats:
    """A penalised point is never exactly balanced, so it is closed before it is checked."""
    point = np.clip(point, landscape.low, landscape.high)
    output, extra = landscape.split(landscape.repair(point[None, :], seek=False))
    vector, layout = held.copy(), problem.layout
    vector[layout["output"]], vector[layout["on"]] = output.ravel(), landscape.reach.running.ravel()
    vector[layout["added"]][: extra.size] = extra[0]
    return problem.vector(problem.point(vector))


def _landscape(problem: Problem, penalty: float | None, held: Floats) -> Landscape:
    """The units alone, under the demand less what stores, ties and shedding give at `held`."""
    case, program, layout = problem.case, problem.program, problem.layout
    others = slice(layout.units_end, layout["loss"].start)
    is_plain = others.start == others.stop and not case.network
    if case.chooses_commitment:
        case = case.replace(on=layout.view(held, "on"))
    if not is_plain:
        view = partial(layout.view, held)
        given = view("discharge").sum(axis=1) - view("charge").sum(axis=1)
        given += view("unserved").sum(axis=1)
        demand = np.maximum(case.demand - given, -np.inf if (program.pieces.low < 0).any() else 0)
        case = case.replace(
            demand=demand, network=None, storage=(), reserves=(), unserved_price=None
        )
    side = ModelTerms(problem) if is_plain and not problem.edits.none else None

    ends = layout.view(program.low, "output"), layout.view(program.high, "output")
    rest = held.copy()
    rest[layout["output"]], rest[layout["on"]] = 0.0, allowed_states(case)[1].ravel()
    return Landscape(case, penalty, ends, side, rows=_output_rows(program, others, rest))


def _output_rows(program: MatrixModel, others: slice, rest: Floats) -> OutputRows | None:
    """The rows whose other columns stay at `rest`. The landscape has the balance and the cap."""
    layout, coupling = program.layout, program.coupling
    kept = coupling.kind != Kind.BALANCE
    if not kept.any():
        return None
    moves = np.ones(layout.size)
    moves[layout["output"]] = moves[layout["on"]] = moves[others] = 0.0
    outputs = csr_array(coupling.matrix[:, layout["output"]])
    kept &= (abs(coupling.matrix) @ moves == 0) & (np.diff(outputs.indptr) > 0)
    if not kept.any():
        return None
    coupling = coupling.select(kept)
    scale, taken = 1 / abs(outputs[kept]).max(axis=1).toarray().ravel(), coupling.matrix @ rest
    limits = (coupling.low - taken) * scale, (coupling.high - taken) * scale
    return OutputRows(csr_array(diags_array(scale) @ outputs[kept]), *limits, layout.periods)


def _run_optimizer(
    optimizer: Optimizer, landscape: Landscape, repair: bool, seed: int
) -> SearchResult:
    history: list[float] = []
    evaluations, best_tried = 0, None

    def prepared(points: Floats) -> Floats:
        points = np.clip(points, landscape.low, landscape.high)
        return landscape.repair(points) if repair else points

    def objective(points: Floats) -> Any:
        """One value for one point, or an array of them for an array with a point in each row."""
        nonlocal evaluations, best_tried
        points = np.asarray(points, dtype=float)
        if points.ndim > 2 or points.shape[-1:] != landscape.low.shape:
            raise InputError(
                f"the objective takes rows of {len(landscape.low)} values, not shape {points.shape}"
            )
        values = landscape(prepared(np.atleast_2d(points)))
        evaluations += len(values)
        if values.min() < (history[-1] if history else np.inf):
            best_tried = np.atleast_2d(points)[values.argmin()].copy()
        history.append(min([float(values.min()), *history[-1:]]))
        return values if points.ndim == 2 else float(values[0])

    answer = optimizer(objective, np.column_stack([landscape.low, landscape.high]), seed)
    point = returned_point(answer, len(landscape.low))
    if (point := best_tried if point is None else point) is None:
        raise InputError("the optimizer returned no point, and tried none that has a value")
    best = prepared(_as_vector(point, len(landscape.low), "the optimizer's answer")[None, :])
    return SearchResult(best[0], float(landscape(best)[0]), tuple(history), evaluations)


def _as_vector(values: ArrayLike, size: int, what: str) -> Floats:
    try:
        vector = np.asarray(values, dtype=float).ravel()
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of {size} numbers") from error
    if len(vector) != size or not np.isfinite(vector).all():
        raise InputError(f"{what} must hold {size} finite numbers")
    return vector
