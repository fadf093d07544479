"""From the restricted master's blend to a commitment, and on by local search with small MILPs.

Few units are mixed, so the first MILP holds all the others. Later ones also free the on/off
states that are cheapest to flip at the master's duals.
"""

import math
from dataclasses import replace

import numpy as np

from ...cases.data.arrays import Flags, Floats
from ..bounds.incumbent import Incumbent
from ..bounds.lagrangian.column_generation import PRECISION
from ..bounds.lagrangian.master import RestrictedMaster
from ..bounds.lagrangian.subproblems import Subproblems
from ..common.clock import Clock
from ..common.tuning import CAP, TUNING
from ..highs import solver as highs
from ..highs.relaxation import LinearRelaxation
from ..matrix.underestimator import evenly_divided
from .fix_and_optimize import Neighborhood, held_outside


class Recovery:
    def __init__(self, incumbent: Incumbent, master: RestrictedMaster) -> None:
        self.incumbent, self.master, self.layout = incumbent, master, master.layout
        self.random = np.random.default_rng(0)
        self.states = float(TUNING.first_states)
        self._mixed, self._moving = self._differences(0)
        self._flips: Floats | None = None

    def first(self, clock: Clock, levels: int = 4) -> None:
        """Widen the MILP until it has a schedule."""
        incumbent, layout = self.incumbent, self.layout
        blend, before = self.master.mix.copy(), incumbent.primal_bound
        blend[layout["on"]] = blend[layout["on"]].round()
        blend[layout["output"]] *= blend[layout["on"]]
        incumbent.problem.program.fill(blend)
        every = np.ones(layout.shape, dtype=bool)
        for level in range(levels):
            switching = (
                self._cheapest(self.flips(clock), TUNING.first_states * level**2)
                if level
                else self._mixed
            )
            moving = every if level > 1 else self._movable(switching, bool(level))
            for _ in range(TUNING.most_line_rounds):
                coupling = len(incumbent.problem.program.coupling)
                window = Neighborhood(range(layout.periods), moving, switching)
                self._solve([window], blend, clock.share(CAP.recovery, TUNING.recovery_seconds))
                if len(incumbent.problem.program.coupling) == coupling or clock.out:
                    break
            if incumbent.primal_bound < before or clock.out:
                return

    def _repriced(self, clock: Clock) -> "Recovery":
        """Fix the mixed states as the best schedule has them, and find the duals again."""
        incumbent, program = self.incumbent, self.master.program
        assert incumbent.best is not None
        fixed = np.zeros(self.layout.size, dtype=bool)
        fixed[self.layout["on"]] = self._mixed.ravel()
        subproblems = Subproblems(
            program.held(incumbent.best.vector, fixed), TUNING.subproblem_parts
        )
        master = RestrictedMaster(incumbent.problem, subproblems, self.master.coupling_duals)
        for _ in master.rounds(clock, 5 * PRECISION):
            pass
        return Recovery(incumbent, master)

    def improve(self, clock: Clock) -> None:
        """Stops when the windows have grown to free nearly everything."""
        incumbent, layout, periods = self.incumbent, self.layout, self.layout.periods
        recovery, brief, rounds = self, clock.share(0.4), 0
        # A large fleet has many units to make up for each one that was rounded.
        for _ in range(TUNING.most_repricings * (layout.shape[1] > TUNING.large_fleet)):
            before = incumbent.primal_bound
            if not (incumbent.closed or brief.out):
                recovery = recovery._repriced(brief)
                recovery.first(brief, levels=1)
            if incumbent.primal_bound == before:
                break
        while incumbent.best and not (incumbent.closed or clock.out):
            flips = self.flips(clock)
            if self.states > np.isfinite(flips).sum() and rounds:
                return
            schedule, before, windows = incumbent.best.vector, incumbent.primal_bound, []
            on = layout.view(schedule, "on") > 0.5
            for k in range(incumbent.cores):
                width = (
                    periods
                    if rounds + k == 0
                    else int(self.random.choice([periods // 3, periods // 2, periods]))
                )
                start = int(
                    np.clip(
                        self.random.integers(-width // 2, periods - width // 2), 0, periods - width
                    )
                )
                hours = range(start, start + max(width, 1))
                costs = np.full(layout.shape, np.inf)
                costs[hours] = np.where(on != self._base, flips * self.random.random(), flips)[
                    hours
                ]
                if rounds + k:
                    costs = (costs + self._usual_flip) * self.random.lognormal(
                        0, 1.2, layout.shape[1]
                    )
                switching = self._cheapest(costs, self.states, with_mixed=rounds + k == 0)
                near = range(max(start - 2, 0), min(start + width + 2, periods))
                moving = self._movable(switching, True) & np.isin(np.arange(periods), near)[:, None]
                windows.append(Neighborhood(near, moving, switching))
            finished = self._solve(
                windows, schedule, clock.share(1.0, most=TUNING.local_search_seconds), before
            )
            self.states *= 0.85 if not finished else 1.0 if incumbent.primal_bound < before else 1.2
            rounds += 1

    def flips(self, clock: Clock) -> Floats:
        """By period and unit, the least reduced cost of a schedule that has the other state."""
        if self._flips is not None:
            return self._flips
        master, layout, subproblems = self.master, self.layout, self.master.subproblems
        priced, must, may = master.priced(master.centre), subproblems.must, subproblems.may
        base = subproblems.ask(priced)
        self._base = on = layout.view(base.vector, "on") > 0.5
        self._flips = np.where(self._mixed, 0.0, np.inf)
        # Spread over the horizon first, in case time runs out.
        order = sorted(range(layout.periods), key=lambda t: f"{t:016b}"[::-1])
        for t in order[: TUNING.most_flips]:
            if clock.out:
                break
            row = (np.arange(layout.periods) == t)[:, None]
            flipped = subproblems.ask(priced, must | (row & ~on), may & ~(row & on))
            differs = (layout.view(flipped.vector, "on") > 0.5) != on
            cost = np.where(differs, np.maximum(flipped.values - base.values, 0), np.inf)
            self._flips = np.minimum(self._flips, cost)
        known = np.sort(self._flips[np.isfinite(self._flips)])[: 4 * TUNING.first_states]
        self._usual_flip = float(known.mean()) if len(known) else 0.0
        return self._flips

    def _differences(self, count: int) -> tuple[Flags, Flags]:
        """Where the plans in use, and so many more, differ in state; and which differ in output."""
        low, high = self.master.near_plans(count)
        spread = (high - low) / self.master.program.sizes
        return self.layout.view(spread, "on") > 1e-6, self.layout.view(spread, "output").max(
            axis=0
        ) > 1e-6

    def _cheapest(self, costs: Floats, count: float, with_mixed: bool = True) -> Flags:
        most = np.sort(costs.ravel())[min(int(count), costs.size - 1)]
        return ((costs <= most) & np.isfinite(costs)) | (self._mixed & with_mixed)  # type: ignore[no-any-return]

    def _movable(self, switching: Flags, generous: bool) -> Flags:
        units = self._differences(TUNING.near_columns)[1] if generous else self._moving
        units = units | switching.any(axis=0) | (generous and len(units) <= TUNING.large_fleet)
        return np.broadcast_to(units, switching.shape)

    def _solve(
        self, windows: list[Neighborhood], held: Floats, clock: Clock, cutoff: float = math.inf
    ) -> bool:
        """Try what the MILPs find. Returns whether they all finished."""
        incumbent, program = self.incumbent, self.incumbent.problem.program
        program = program.held(held, self.master.unused) if self.master.unused.any() else program
        matrices, models = [], []
        for window in windows:
            part = held_outside(program, program.pieces, held, window)
            pieces = evenly_divided(part.pieces, 1 if part.pieces.has_ripple else 8)
            matrix = LinearRelaxation(
                part.changed(pieces=pieces.cut_at(held[self.layout["output"]])), around=held
            )
            integer = matrix.linear.integer.copy()
            # Valve points are left to the refinement and the windows.
            integer[self.layout.size :] &= not pieces.has_ripple
            matrices.append(matrix)
            models.append(replace(matrix.linear, integer=integer))
        open_gap = min(incumbent.primal_bound, 1.01 * abs(self.master.value)) - incumbent.dual_bound
        gap = max(min(abs(open_gap) / 50, 1e-4 * abs(self.master.value)), incumbent.tolerance / 20)
        outcomes = highs.solve_together(
            models, clock.deadline, gap=gap, cutoff=cutoff - gap / 10, lean=True
        )
        found = [
            (program.value(v := m.vector(o.x)), v)
            for m, o in zip(matrices, outcomes, strict=True)
            if o.x is not None
        ]
        for value, vector in sorted(found, key=lambda each: each[0]):
            incumbent.try_solution(vector)
            if program.is_curved and value < incumbent.primal_bound and not incumbent.closed:
                incumbent.refine(vector)
        return all(outcome.verdict != "stopped" for outcome in outcomes)
