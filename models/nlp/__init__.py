"""The bridge from a smooth Pyomo model to NLP solvers.

Importing it registers the bundled Ipopt with Pyomo as `SolverFactory("valvepoint.ipopt")`.
"""

from .bridge import Bridge
from .derivatives.tape import vectorize
from .factory import BundledIpopt
from .registry import available_solvers, require_solver
from .solve import NlpOutcome, solve_nlp

__all__ = [
    "Bridge",
    "BundledIpopt",
    "NlpOutcome",
    "available_solvers",
    "require_solver",
    "solve_nlp",
    "vectorize",
]
