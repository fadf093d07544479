"""A dispatch as plain arrays, in the case's order of units and periods."""

from dataclasses import dataclass

from .arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Outputs in MW and, where it was stated, whether each unit runs. Both are (periods, units)."""

    output: Floats
    on: Flags | None = None
