"""Which solvers there are, and how to get the ones that are missing."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

from ...cases import InputError
from .backends.ipopt import solve_with_ipopt
from .backends.native import load
from .backends.scipy_methods import solve_with_slsqp, solve_with_trust_constr
from .backends.uno import solve_with_uno
from .problem import Answer, FreeProblem, SolverSettings

Backend = Callable[[FreeProblem, SolverSettings], Answer]

BRIDGED: dict[str, Backend] = {
    "ipopt": solve_with_ipopt,
    "slsqp": solve_with_slsqp,
    "trust-constr": solve_with_trust_constr,
    "uno": solve_with_uno,
}
_COMPILED = {"ipopt": "cyipopt", "uno": "unopy"}
# Pyomo cannot say which of its solvers take nonlinear models, so these are the ones to suggest.
_PYOMO_NLP_SOLVERS = ("scip_direct", "scip", "baron", "bonmin", "conopt", "couenne", "knitroampl")
_HOW_TO_GET = {
    "cyipopt": "It needs Pyomo's PyNumero ASL library. Ask for ipopt, which is the same solver",
    "uno": "Install it with: pip install unopy",
    "scip_direct": "Install it with: pip install pyscipopt",
    "scip_persistent": "Install it with: pip install pyscipopt",
    "scip": "Put its executable on PATH, or pip install pyscipopt and ask for scip_direct",
}


def _loads(name: str) -> bool:
    try:
        return name not in _COMPILED or bool(load(_COMPILED[name], name))
    except InputError:
        return False


def _is_installed(name: str) -> bool:
    return name != "uno" or find_spec("unopy") is not None


def available_solvers() -> list[str]:
    """The names of the NLP solvers that can run here. Other names that Pyomo knows work too."""
    from .backends.external import find_solver

    bridged = [name for name in BRIDGED if _is_installed(name) and _loads(name)]
    return bridged + [name for name in _PYOMO_NLP_SOLVERS if find_solver(name)]


def backend_for(solver: Any) -> Backend:
    if isinstance(solver, str) and solver in BRIDGED and _is_installed(solver):
        if solver in _COMPILED:
            load(_COMPILED[solver], solver)
        return BRIDGED[solver]

    # It loads all of Pyomo's plugins, which the bridge does not need.
    from .backends import external

    if not isinstance(solver, str):
        if not callable(getattr(solver, "solve", None)):
            raise InputError(f"a solver is a name or a Pyomo solver object, got {solver!r}")
        if not hasattr(solver, "available") or external.is_available(solver):
            return partial(external.solve_with_pyomo, solver)
        fault = f"the solver object ({type(solver).__name__}) says that it is not available"
    elif solver not in BRIDGED and (found := external.find_solver(solver)) is not None:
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
