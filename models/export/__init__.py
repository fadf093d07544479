"""A Pyomo model as text, as LaTeX, or as a file for another solver."""

from collections.abc import Callable
from typing import Any

from pyomo.core.base.block import BlockData

from ...cases import InputError
from .latex import as_latex
from .solver_files import as_gms, as_lp, as_nl
from .text import as_text

__all__ = ["FORMATS", "export_model"]

_WRITERS: dict[str, Callable[[Any], str]] = {
    "text": as_text,
    "latex": as_latex,
    "nl": as_nl,
    "gms": as_gms,
    "lp": as_lp,
}
FORMATS = tuple(_WRITERS)


def export_model(model: Any, format: str = "text") -> str:
    """The model as it stands, with any additions, in one of `FORMATS`. It is not changed.

    `text` and `latex` are for reading. `nl` and `gms` hold the whole mixed-integer model, with
    disjunctions in big-M form. `lp` holds a linear relaxation of a model from `build_model`.
    """
    if format not in FORMATS:
        raise InputError(f"unknown format {format!r}. Choose from: {', '.join(FORMATS)}")
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InputError(f"expected a concrete Pyomo model, got {type(model).__name__}")
    return _WRITERS[format](model)
