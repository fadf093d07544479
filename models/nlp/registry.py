"""Which solvers there are, and how to get the ones that are missing."""

from collections.abc import Callable
from typing import Any

from ...cases import InputError
from .ipopt import solve_with_ipopt
from .problem import Answer, Problem, Settings

Backend = Callable[[Problem, Settings], Answer]


def available_solvers() -> list[str]:
    """The names of the NLP solvers that can run here."""
    return ["ipopt"]


def backend_for(solver: Any) -> Backend:
    if solver != "ipopt":
        raise InputError(f"unknown solver {solver!r}. Available: {', '.join(available_solvers())}")
    return solve_with_ipopt


def require_solver(solver: Any) -> None:
    """Raise InputError unless `solver`, a name or a Pyomo solver object, can be used."""
    backend_for(solver)
