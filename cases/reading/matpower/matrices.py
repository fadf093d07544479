"""A MATPOWER file's matrices, checked in the columns that are used."""

from functools import cached_property

import numpy as np

from ...data.arrays import Floats
from ...data.errors import Faults, InputError
from ...data.limits import MAX_COEFFICIENT
from ..files.matlab import Literal, array, assignments, matrix


class MatpowerMatrix:
    def __init__(self, values: Floats, literal: Literal, name: str, source: str) -> None:
        self.values, self.literal, self._name, self._source = values, literal, name, source

    def __len__(self) -> int:
        return len(self.values)

    def place(self, row: int) -> str:
        return f"{self._source}, line {self._lines[row]}"

    @cached_property
    def _lines(self) -> list[int]:
        """Only a fault needs them, and they take long to find."""
        return [row.line for row in matrix(self.literal, self._name, self._source, Faults())]


class CaseFile:
    """Keeps track of the fields that were read, so that the others can be named."""

    def __init__(self, text: str, source: str) -> None:
        self.source, self.faults = source, Faults()
        self.fields = assignments(text, source)
        self._read = {"version", "baseMVA", "branch"}  # a notice names the network as a whole

    @property
    def unread(self) -> list[str]:
        names = (name.partition(".")[0] for name in self.fields)
        return [f"mpc.{name}" for name in dict.fromkeys(names) if name not in self._read]

    def read(
        self, name: str, finite: tuple[int, ...], limits: tuple[int, ...] = ()
    ) -> MatpowerMatrix:
        """The columns of `limits` may be infinite too."""
        if name not in self.fields:
            raise InputError(
                f"{self.source}: a MATPOWER case needs mpc.{name}, and this file has none"
            )
        self._read.add(name)
        literal, width = self.fields[name], max(finite + limits) + 1
        values = array(literal, name, self.source, self.faults)
        self.faults.raise_any()
        found = MatpowerMatrix(
            values if len(values) else np.zeros((0, width)), literal, name, self.source
        )
        if found.values.shape[1] < width:
            raise InputError(f"{found.place(0)}: a row of {name} needs at least {width} values")
        sound = np.ones(found.values.shape, dtype=bool)
        sound[:, finite] = np.abs(found.values[:, finite]) < MAX_COEFFICIENT
        sound[:, limits] = ~np.isnan(found.values[:, limits])
        for row, column in np.argwhere(~sound).tolist():
            value = found.values[row, column]
            self.faults.add(f"{found.place(row)}, column {column + 1}: {value:g} is out of range")
        self.faults.raise_any()
        return found


def bus_name(number: float) -> str:
    return f"{number:.15g}"
