"""A linear model that grows by blocks of columns and rows."""

from typing import Any

import numpy as np

from ...cases.data.arrays import Ints
from ..matrix.table import Rows, sparse

# Weights, the rows that they stand in, and their columns.
Entry = tuple[Any, Any, Any]


class Builder:
    def __init__(self) -> None:
        self.size = 0
        self._columns: list[list[Any]] = []
        self._rows: list[Rows] = []
        # Rows wait to become one matrix, since making each costs more than a small solve can spare.
        self._entries: list[Entry] = []
        self._limits: list[tuple[Any, Any]] = []

    def columns(self, low: Any, high: Any, sizes: Any, integer: Any = False) -> Ints:
        """As many as the arguments broadcast to."""
        block = [np.ravel(part) for part in np.broadcast_arrays(low, high, sizes, integer)]
        self._columns.append(block)
        self.size += len(block[0])
        return np.arange(self.size - len(block[0]), self.size)

    def rows(
        self, count: int, entries: list[Entry], low: Any = -np.inf, high: Any = np.inf
    ) -> None:
        first = sum(len(each) for each, _ in self._limits)
        self._entries += [(weight, np.add(row, first), column) for weight, row, column in entries]
        self._limits.append((np.full(count, low, dtype=float), np.full(count, high, dtype=float)))

    def add(self, *rows: Rows) -> None:
        if self._limits:
            low, high = map(np.concatenate, zip(*self._limits, strict=True))
            self._rows.append(Rows.of(sparse(self._entries, len(low), self.size), low, high))
            self._entries, self._limits = [], []
        self._rows += rows

    def finished(self) -> tuple[Rows, Any, Any, Any, Any]:
        """The rows, and the columns' lows, highs, sizes and integer flags."""
        self.add()
        low, high, sizes, integer = map(np.concatenate, zip(*self._columns, strict=True))
        figures = (part.astype(float) for part in (low, high, sizes))
        return Rows.joined(self.size, self._rows), *figures, integer.astype(bool)  # type: ignore[return-value]
