"""What a user calls: solve, the studies built on it, plots and reports.

Names load on first use, so that the command line starts without Pyomo, pandas or matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .pipeline.result import Result, SolveWarning, Stage
    from .pipeline.solving import solve

_HOMES = {
    "Result": "pipeline.result",
    "SolveWarning": "pipeline.result",
    "Stage": "pipeline.result",
    "solve": "pipeline.solving",
}

__all__ = ["Result", "SolveWarning", "Stage", "solve"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return vars(import_module(f".{_HOMES[name]}", __name__))[name]


def __dir__() -> list[str]:
    return list(__all__)
