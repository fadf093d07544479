"""Which solvers there are, and how to get the ones that are missing."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

from ...cases import InputError
from .backends.ipopt import solve_with_ipopt
from .backends.scipy_methods import solve_with_slsqp, solve_with_trust_constr
from .backends.uno import solve_with_uno
from .problem import Answer, Problem, Settings

Backend = Callable[[Problem, Settings], Answer]

_BRIDGED: dict[str, Backend] = {
    "ipopt": solve_with_ipopt,
    "slsqp": solve_with_slsqp,
    "trust-constr": solve_with_trust_constr,
    "uno": solve_with_uno,
}
# Pyomo cannot say which of its solvers take nonlinear models, so these are the ones to suggest.
_PYOMO_NLP_SOLVERS = ("scip_direct", "scip", "baron", "bonmin", "conopt", "couenne", "knitroampl")
_HOW_TO_GET = {
    "uno": "Install it with: pip install unopy",
    "scip_direct": "Install it with: pip install pyscipopt",
    "scip_persistent": "Install it with: pip install pyscipopt",
    "scip": "Put its executable on PATH, or pip install pyscipopt and ask for scip_direct",
}


def _bridged_solvers() -> list[str]:
    return [name for name in _BRIDGED if name != "uno" or find_spec("unopy")]


def available_solvers() -> list[str]:
    """The names of the NLP solvers that can run here. Other names that Pyomo knows work too."""
    from .backends.external import find_solver

    return _bridged_solvers() + [name for name in _PYOMO_NLP_SOLVERS if find_solver(name)]


def backend_for(solver: Any) -> Backend:
    if isinstance(solver, str) and solver in _BRIDGED and solver in _bridged_solvers():
        return _BRIDGED[solver]

    from .backends import (
        external,  # it loads all of Pyomo's plugins, which the bridge does not need
    )

    if not isinstance(solver, str):
        if not callable(getattr(solver, "solve", None)):
            raise InputError(f"a solver is a name or a Pyomo solver object, got {solver!r}")
        if not hasattr(solver, "available") or external.is_available(solver):
            return partial(external.solve_with_pyomo, solver)
        fault = f"the solver object ({type(solver).__name__}) says that it is not available"
    elif solver not in _BRIDGED and (found := external.find_solver(solver)) is not None:
        return partial(external.solve_with_pyomo, found)
    elif solver in _HOW_TO_GET or external.is_known(solver):
        advice = _HOW_TO_GET.get(solver, "Install its Python package, or put it on PATH")
        fault = f"the solver {solver!r} is not installed. {advice}"
    else:
        fault = f"unknown solver {solver!r}: Pyomo does not know it, and it is not on PATH"
    raise InputError(f"{fault}. Available: {', '.join(available_solvers())}")


def require_solver(solver: Any) -> None:
    """Raise InputError unless `solver`, a name or a Pyomo solver object, can be used."""
    backend_for(solver)
