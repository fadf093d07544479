"""Arrays of linear expressions, which let one call of a rule give all of its rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...cases.data.arrays import Floats, Ints

# Weights, the places of their expressions in the flattened array, and their columns.
Terms = tuple[Floats, Ints, Ints]


class Affine:
    """`constant` has the array's shape. Parameters that it meets must broadcast to that."""

    __array_ufunc__ = None  # So that numpy leaves `weights * affine` to this class.

    def __init__(self, constant: Any, terms: Sequence[Terms] = ()) -> None:
        self.constant, self.terms = np.asarray(constant, dtype=float), terms

    def __add__(self, other: Any) -> "Affine":
        if isinstance(other, Affine):
            return Affine(self.constant + other.constant, [*self.terms, *other.terms])
        return Affine(self.constant + other, self.terms)

    def __mul__(self, factor: Any) -> "Affine":
        if np.ndim(factor) == 0:
            terms = [(factor * weight, *at) for weight, *at in self.terms]
        else:
            each = (factor + np.zeros(self.constant.shape)).ravel()
            terms = [(each[place] * weight, place, column) for weight, place, column in self.terms]
        return Affine(self.constant * factor, terms)  # type: ignore[arg-type]

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Affine":
        return self * -1.0

    def __sub__(self, other: Any) -> "Affine":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "Affine":
        return (-self).__add__(other)

    def __le__(self, other: Any) -> "Relation":
        body, limit = self._against(other)
        return Relation(body, -np.inf, limit)

    def __ge__(self, other: Any) -> "Relation":
        body, limit = self._against(other)
        return Relation(body, limit, np.inf)

    def __eq__(self, other: Any) -> "Relation":  # type: ignore[override]
        body, limit = self._against(other)
        return Relation(body, limit, limit)

    def _against(self, other: Any) -> tuple["Affine", Any]:
        return (self - other, 0.0) if isinstance(other, Affine) else (self, other)

    def added_up(self, into: Ints, count: int) -> "Affine":
        """`count` sums. `into` says which of them each expression joins."""
        constant = np.bincount(into, self.constant.ravel(), count)
        return Affine(constant, [(weight, into[at], column) for weight, at, column in self.terms])


class Relation(NamedTuple):
    body: Affine
    low: Any
    high: Any


class Columns:
    """A variable by period and member. Where its column is -1, it is the constant beside it."""

    def __init__(self, columns: NDArray[np.signedinteger[Any]], constants: Floats) -> None:
        self._columns, self._constants = columns, constants

    def __getitem__(self, index: Any) -> Affine:
        columns = self._columns[index].ravel()
        place = (columns >= 0).nonzero()[0]
        terms = [(np.ones(len(place)), place, columns[place])] if len(place) else []
        return Affine(self._constants[index], terms)
