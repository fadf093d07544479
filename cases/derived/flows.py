"""A network's DC flows as a linear function of what each bus injects. The checker has its own."""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ..data.arrays import Floats, Ints
from ..data.errors import InputError
from ..data.network import BASE_MVA, Line, Network


class Flows:
    """`lines` are those with a reactance. An island is the buses that they join.

    Each island's first bus is its `reference`, whose angle is 0 and which takes up any imbalance.
    Arrays by bus or by line have that as their last axis.
    """

    def __init__(self, network: Network) -> None:
        self.place = {bus: index for index, bus in enumerate(network.buses)}
        self.lines = [line for line in network.lines if not line.is_tie]
        self.starts = np.array([self.place[line.from_bus] for line in self.lines], dtype=np.intp)
        self.finishes = np.array([self.place[line.to_bus] for line in self.lines], dtype=np.intp)
        self.incidence = self.ends(self.lines, 1.0, -1.0)
        self._susceptance = BASE_MVA / np.array([line.reactance for line in self.lines], float)
        self._shifted = self._susceptance * np.radians([line.shift for line in self.lines])
        joined = abs(self.incidence).T @ abs(self.incidence)
        self.island: Ints = connected_components(joined, directed=False)[1].astype(np.intp)
        self.reference: Ints = np.unique(self.island, return_index=True)[1]
        self._others = np.setdiff1d(np.arange(len(self.place)), self.reference)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_factorised"}

    def after_outages(self) -> "Flows":
        """The same lines in their places, but those that only hold an angle join nothing."""
        is_real = np.array([not line.holds_angle for line in self.lines], dtype=bool)
        if is_real.all():
            return self
        real = copy(self)
        real._susceptance = self._susceptance * is_real
        real.finishes = np.where(is_real, self.finishes, self.starts)
        return real

    def ends(self, lines: list[Line], at_start: Any, at_end: Any) -> csr_array:
        """A matrix by line and bus, with these weights at each line's two ends."""
        count = len(lines)
        buses = [self.place[line.from_bus] for line in lines]
        buses += [self.place[line.to_bus] for line in lines]
        weights = np.concatenate([np.broadcast_to(w, count) for w in (at_start, at_end)])
        at = np.tile(np.arange(count), 2), np.array(buses, dtype=np.intp)
        return csr_array((weights, at), shape=(count, len(self.place)))

    def angles(self, injection: Floats) -> Floats:
        """In radians, for (period, bus) injections in MW."""
        return self._solved(injection + self._shifted @ self.incidence)

    def flows(self, injection: Floats) -> Floats:
        flows: Floats = self.angles(injection) @ self.incidence.T * self._susceptance
        return np.asarray(flows - self._shifted)

    def shift_factors(self, lines: Ints) -> Floats:
        """The MW on each of these lines for each MW that a bus sends to its reference."""
        return self._solved(self.incidence[lines].toarray() * self._susceptance[lines, None])

    def transfers(self, lines: Ints) -> Floats:
        """The MW on every line, with a column for one MW between the ends of each of these."""
        _, factors, incidence, by_angle = self._factorised
        return np.asarray(by_angle @ factors.solve(incidence[lines].toarray().T))

    def angle_factors(self, buses: Ints) -> Floats:
        """The same for the angles of these buses."""
        return self._solved((np.arange(len(self.place)) == buses[:, None]).astype(float))

    def prices(self, line_prices: Floats) -> Floats:
        """The sum of each line's price times its shift factors, by period and bus."""
        return self._solved((line_prices * self._susceptance) @ self.incidence)

    def _solved(self, sides: Floats) -> Floats:
        answer = np.zeros(sides.shape)
        if len(self._others):
            matrix, factors, *_ = self._factorised
            wanted = np.ascontiguousarray(sides[:, self._others].T)
            found = factors.solve(wanted)
            # Reactances span many orders of magnitude, and one correction restores the digits.
            answer[:, self._others] = (found + factors.solve(wanted - matrix @ found)).T
        return answer

    @cached_property
    def _factorised(self) -> tuple[Any, Any, Any, Any]:
        incidence = self.incidence[:, self._others]
        by_angle = diags_array(self._susceptance) @ incidence
        matrix = (incidence.T @ by_angle).tocsc()
        try:
            factors = splu(matrix, "MMD_AT_PLUS_A", 0.1, options={"SymmetricMode": True})
            return matrix, factors, incidence, by_angle
        except RuntimeError:
            raise InputError("the lines' reactances cancel, so the flows are undefined") from None
