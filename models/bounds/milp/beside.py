"""The whole MILP on a core of its own, while the plan's other stages use the rest."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace

from ...common.tuning import CAP, TUNING
from ...edits.problem import Problem
from ..incumbent import Incumbent
from .adaptive import AdaptiveMilp

# The other side looks for dispatches, so this one spends little on heuristics.
FOR_THE_BOUND = {
    "mip_find_analytic_centre": False,
    "mip_heuristic_effort": 0.01,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 2,
}


@contextmanager
def milp_beside(
    incumbent: Incumbent, record: Callable[[str, str], AbstractContextManager[None]]
) -> Iterator[None]:
    """The two sides share nothing, and the MILP's proof stops the other and replaces its dispatch.

    So a run that ends with a proof gives the same dispatch, whichever side was the quicker.
    """
    clock, cores, stop = incumbent.clock, incumbent.cores, threading.Event()
    own = replace(clock.share(CAP.beside), halt=stop)
    apart = Incumbent(Problem(incumbent.problem.case), own)

    def branch() -> None:
        # A MILP begins afresh for each limit that it lacks, so a small network's are all listed.
        if (grid := apart.problem.grid) and len(grid.limits) <= TUNING.few_lines:
            apart.problem.add(grid.intact_limits())
        AdaptiveMilp(apart, FOR_THE_BOUND).branch(own)
        if apart.closed:
            stop.set()

    incumbent.clock, incumbent.cores = own, max(cores - 1, 1)
    try:
        with ThreadPoolExecutor(1) as pool:
            branching = pool.submit(branch)
            try:
                yield
                with record("proof", "adaptive MILP"):
                    branching.result()
                    _merge(apart, incumbent)
            finally:
                stop.set()
    except KeyboardInterrupt:
        _merge(apart, incumbent)
        raise
    finally:
        incumbent.clock, incumbent.cores = clock, cores


def _merge(apart: Incumbent, incumbent: Incumbent) -> None:
    if apart.best:
        if apart.closed and apart.dual_bound <= incumbent.primal_bound + incumbent.rounding:
            incumbent.best = incumbent.refinement = None
        incumbent.try_solution(apart.best.point)
    for method, bound in apart.bounds.items():
        incumbent.add_dual_bound(method, bound)
    for note in apart.notes:
        incumbent.note(note)
