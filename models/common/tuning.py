"""The constants that trade speed for quality. None of them can make a claim false."""

import os
from dataclasses import dataclass

CORES = min(os.cpu_count() or 1, 4)


@dataclass(frozen=True)
class Tuning:
    """Each group names the script in `benchmarks/` on whose cases it was set, by trial.

    A cap is no more than a guard on time or memory. Numerical tolerances stand beside the
    arithmetic that they protect, and `bounds/discretized` keeps its own constants.
    """

    # The breakpoint search: proof.py
    first_breakpoints: int = 24  # About how many alternatives the first budget admits.
    least_states: int = 100  # Of its dynamic programme, below which capping them gains nothing.
    most_states: int = 30_000  # A cap. Beyond it a unit's range is split instead.
    breakpoint_price_rounds: int = 12  # A cap.

    # Lagrangian relaxation: schedules.py and commitment.py
    subproblem_parts: int = 8  # Of each lobe or convex range, while columns are generated.
    final_parts: int = 48  # The same, for the bound that is claimed at the end.
    smoothing: float = 0.7  # The weight of the best duals, against the master's new ones.
    first_margin: float = 0.05  # Of the usual price: the box that stabilises the duals.
    stretch: float = 1.5  # On a network, of a side of that box in each round that presses on it.
    columns_per_row: int = 4  # That the restricted master keeps.
    penalties_at_once: int = 20  # Columns of unserved demand that enter it, by round and period.
    unit_periods_per_thread: int = 1000
    most_subproblem_pieces: int = 1_500_000  # A cap.

    # The adaptive MILP: rows.py and own_models.py
    lp_rounds: int = 8  # Of solving the LP relaxation and adding breakpoints.
    trim_rounds: int = 3  # Of reduced-cost fixing.
    idle_rounds: int = 4  # Without gain, after which it gives up.
    few_integers: int = 400  # Up to here plain branching beats HiGHS's cuts and heuristics.

    # The Pyomo model: edited_day.py
    most_convex_disjunctions: int = 2000  # Unit-periods. Beyond, convex cost points get none.

    # The refinement: proof.py and schedules.py
    ordinary_size: int = 64  # Units, with 8 loss terms as one, that are refined in Pyomo.
    many_outputs: int = 150  # Beyond here, those on a valve point are held until they pull.
    most_crossings: int = 30  # A cap.

    # The choice of stages, by unit-periods: stages.py and year.py
    few_unit_periods: int = 100  # Up to here the MILP alone is quickest.
    many_unit_periods: int = 3000  # Beyond here it cannot finish, if the periods are coupled.
    most_beside: int = 10_000  # Beyond here it is not worth a core of its own.
    milp_pace: float = 300  # The same, for each second of the limit, where blocks can use the core.
    few_lines: int = 25  # Whose limits are no larger than the rest of the MILP.
    most_in_milp: int = 100_000  # Pieces, with 10 loss terms as one. Beyond, it cannot even begin.
    most_in_one_model: int = 250_000  # A cap. Beyond it nothing is polished or priced.
    most_for_hull: int = 500  # Whose convex hull prices are worth a stage of their own.
    hull_hours: int = 14 * 24  # Of a horizon in blocks that still gets them, a day at a time.
    hull_seconds: float = 5.0  # A cap.
    milp_fleet: int = 120  # Units, beyond which the Lagrangian bound is nearly the MILP's.
    large_fleet: int = 200  # Units, beyond which not every output may move in a MILP.
    least_progress: float = 0.1  # Of its gap, that a method must close or else hand over.
    stalled_rounds: int = 20  # Of column generation, over which that is judged.
    polish_margin: float = 1.3  # On the last refinement's time, kept back for the next.

    # The priority list, recovery and local search: commitment.py
    spare_shares: tuple[float, ...] = (0.0, 0.05, 0.2)  # More capacity than is needed.
    first_states: int = 150  # On/off states that a MILP may change. It follows their time.
    near_columns: int = 200  # Of the restricted master, whose units may move too.
    most_flips: int = 48  # Periods in which each state's reduced cost is found. A cap.
    most_repricings: int = 4  # A cap.
    most_line_rounds: int = 30  # A cap.
    recovery_seconds: float = 4.0  # The least for one MILP, since a wider one is no quicker.
    local_search_seconds: float = 2.5  # For one MILP.

    # Fix-and-optimise, and Lagrangian relaxation on a rolling horizon: schedules.py
    moving_units: int = 14  # In one neighbourhood.
    most_samples: int = 4  # Of each period, at which the underestimator is made exact.
    most_tries: int = 3  # Of one neighbourhood.
    least_gain: float = 2e-6  # Of a neighbourhood's cost.
    day_periods: int = 24
    overlap_periods: int = 8

    # Blocks and the rolling horizon: year.py
    long_hours: float = 72  # Beyond here a commitment is cut into blocks.
    block_hours: float = 24  # At first, or a small fleet's multiple of it:
    block_unit_periods: int = 700
    most_block_days: int = 4
    blocks_in_ascent: int = 4  # In one LP of the units alone. More take too much memory.
    steady_hours: float = (
        72  # On each side of a block, in which a unit that is held kept its state.
    )
    blocks_in_stretch: int = 7  # Of a large fleet's rolling horizon, of which several roll at once.
    small_fleet: int = 20  # Units.
    block_parts: int = 8  # Of each convex range.
    first_block_gap: float = 2e-3  # Of a block's cost, where no gap is asked for.
    block_gap_share: float = 0.8  # Of the gap that is asked for. Most blocks end well inside it.
    hurried_gap: float = 20  # Times a window's own, while the rolling horizon is behind.
    worst_guide: float = 0.1  # A block that ends with a wider gap guides worse than its LP.
    wide_hours: float = 24  # A constraint or a storage that spans more needs the whole LP.
    likely_limits: int = 6  # Of lines, that every block is given.
    seam_hours: float = 3  # On each side of a cut, in which every unit may start or stop.
    clash_hours: float = 8  # The same, for one unit, round a rule that the blocks' states break.
    search_hours: float = 48  # In a window of the local search.
    search_margin: float = 0.98  # Of what its windows say that they save, which is counted on.
    peak_share: float = 1 / 6  # Of a window's periods, in which idle units stand by,
    standby_units: int = 16  # and so many of them.
    hoped_gain: float = 0.25  # Of the gap, from the first sweep of the local search.
    least_gain_of_sweep: float = 0.03  # Of the gap, for a round of either to be worth another.
    usual_pace: float = 500  # Unit-periods a second, which sets the default time limit.
    hurried_pace: float = 1000  # At which the blocks may not finish, so a priority list goes first.


@dataclass(frozen=True)
class Caps:
    """The most that a stage may take of the time that is left. Set on the cases of stages.py."""

    brief: float = 0.1  # Before a stage that is likelier to close the gap.
    loose: float = 0.2  # A bound that leaves out what couples the periods.
    start: float = 0.3  # A first answer, or a first try.
    half: float = 0.5
    most: float = 0.8  # The stage that is likeliest to close the gap.
    search: float = 0.25
    second_search: float = 0.03  # When there is a dispatch already.
    lone_search: float = 0.7  # Without the proof.
    refinement: float = 0.15
    late_lp: float = 0.4
    recovery: float = 0.4  # For one of its MILPs.
    lagrangian: float = 0.6
    fix_and_optimize: float = 0.7
    breakpoints: float = 0.9
    discretized: float = 0.95
    beside: float = 0.98  # The rest is for the prices.
    sweeps: float = 0.92  # The same, over a long horizon.
    ascent: float = 0.45  # A large fleet's first prices.
    block: float = 0.7  # Of a block's even share. The rest is for joining them.
    window: float = 0.4  # Of a window's even share.
    one_of_many: float = 0.05  # For either, where that is under three times its even share.


TUNING, CAP = Tuning(), Caps()
