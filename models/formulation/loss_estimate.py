"""Linear limits on the loss that hold for any B, definite or not.

Along B's eigenvectors the loss is a weighted sum of squares. Each square lies above its
tangents and under its chords, and both close in on it as samples are added. The squares also add
up to those of the outputs, which limits them from above without any further binary variable.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from ...cases import Losses
from ...cases.arrays import Floats


@dataclass(frozen=True)
class LossEstimate:
    """`directions[k] @ P`, squared and times `weights[k]`, is the kth term of P'BP in MW."""

    losses: Losses
    weights: Floats
    directions: Floats
    tangents: tuple[tuple[float, ...], ...]
    corners: tuple[tuple[float, ...], ...]

    @staticmethod
    def within(losses: Losses, low: Floats, high: Floats, parts: int) -> "LossEstimate":
        values, vectors = np.linalg.eigh(losses.b)
        size = float(np.abs(values).max()) or 1.0
        directions = np.sqrt(size) * vectors.T
        centre, radius = directions @ (low + high) / 2, np.abs(directions) @ (high - low) / 2
        samples = np.linspace(centre - radius, centre + radius, parts + 1).T.tolist()
        return LossEstimate(
            losses,
            values / size,
            directions,
            tuple(map(tuple, samples)),
            tuple((points[0], points[-1]) for points in samples),
        )

    def touching(self, output: Floats) -> "LossEstimate":
        """With a tangent at this dispatch in every direction."""
        positions = (self.directions @ output).tolist()
        return replace(self, tangents=tuple(map(_with, self.tangents, positions)))

    def tightened(self, output: Floats, estimated: float) -> "LossEstimate":
        """Mended where it took the loss of this dispatch to be `estimated`.

        Chords cost binary variables, so only the loosest ones that can explain the error are cut.
        """
        positions = self.directions @ output
        true = self.weights @ positions**2 + self.losses.b0 @ output + self.losses.b00
        error = estimated - true
        chords = [
            np.interp(p, c, np.square(c)) for p, c in zip(positions, self.corners, strict=True)
        ]
        looseness = np.maximum(self.weights * np.sign(error), 0) * (chords - positions**2)
        corners = list(self.corners)
        if abs(error) > 1e-7:
            for k in np.flatnonzero(looseness > max(looseness.max(initial=0) / 4, 1e-8)):
                corners[k] = _with(corners[k], float(positions[k]))
        return replace(self.touching(output), corners=tuple(corners))

    def add_to(self, block: pyo.Block) -> None:
        outputs = list(block.output.values())
        block.loss_terms = terms = pyo.Block(range(len(self.weights)), doc="The squares in P'BP")
        for k, direction in enumerate(self.directions.tolist()):
            position = pyo.quicksum(d * p for d, p in zip(direction, outputs, strict=True))
            _add_square(terms[k], position, self.tangents[k], self.corners[k])
        size = float(self.directions[0] @ self.directions[0])
        block.loss_limit = pyo.Constraint(
            expr=sum(term.square for term in terms.values())
            <= sum(size * x * x * share for x, share in block.cost_pieces.vertices),
            doc="A mix of squared vertices is at least the squared output",
        )
        block.loss = pyo.Expression(
            expr=pyo.quicksum(s * terms[k].square for k, s in enumerate(self.weights.tolist()))
            + pyo.quicksum(b * p for b, p in zip(self.losses.b0.tolist(), outputs, strict=True))
            + self.losses.b00,
            doc="Transmission loss, between linear limits, MW",
        )


@dataclass(frozen=True)
class LossPlane:
    """The loss taken as its tangent plane at one dispatch. Close nearby, but never a bound."""

    losses: Losses
    output: Floats

    def add_to(self, block: pyo.Block) -> None:
        pull = self.losses.b @ self.output
        gradient = (2 * pull + self.losses.b0).tolist()
        block.loss = pyo.Expression(
            expr=pyo.quicksum(g * p for g, p in zip(gradient, block.output.values(), strict=True))
            + float(self.losses.b00 - pull @ self.output),
            doc="Transmission loss, linearised, MW",
        )


def _with(points: tuple[float, ...], new: float) -> tuple[float, ...]:
    if min(abs(new - point) for point in points) < 1e-6:
        return points
    return tuple(sorted((*points, new)))


def _add_square(
    term: pyo.Block,
    position: pyo.Expression,
    tangents: tuple[float, ...],
    corners: tuple[float, ...],
) -> None:
    spans = list(pairwise(corners))
    term.position = pyo.Var(bounds=(corners[0], corners[-1]))
    term.square = pyo.Var(within=pyo.NonNegativeReals)
    term.fill = pyo.Var(range(len(spans)), bounds=(0, 1))
    term.full = pyo.Var(range(len(spans) - 1), within=pyo.Binary)
    term.rows = rows = pyo.ConstraintList()
    rows.add(term.position == position)
    for point in tangents:
        rows.add(term.square >= 2 * point * term.position - point**2)
    filled = [(start, end, term.fill[k]) for k, (start, end) in enumerate(spans)]
    rows.add(term.position == corners[0] + sum((b - a) * fill for a, b, fill in filled))
    rows.add(term.square <= corners[0] ** 2 + sum((b * b - a * a) * fill for a, b, fill in filled))
    for k in term.full:
        rows.add(term.fill[k + 1] <= term.full[k])
        rows.add(term.full[k] <= term.fill[k])
