"""The bridge from a smooth Pyomo model to NLP solvers."""

from .bridge import Bridge
from .registry import available_solvers, require_solver
from .solve import NlpOutcome, solve_nlp
from .tape import vectorize

__all__ = ["Bridge", "NlpOutcome", "available_solvers", "require_solver", "solve_nlp", "vectorize"]
