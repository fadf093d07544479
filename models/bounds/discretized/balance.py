"""An hour's balance as a sum of one rising function for each unit, held in a narrow window."""

from dataclasses import dataclass

import numpy as np

from ....cases.data.arrays import Floats, Ints
from ....cases.data.losses import Losses

_LEAST_WEIGHT = 0.2  # a unit that delivers less of its next MW would need too uneven a grid


@dataclass(frozen=True)
class LossyBalance:
    """With d = output - centre, a unit delivers `weight * d - bend * d**2` within its box.

    On any balanced dispatch, the total delivered is at least `need`, and at most
    `need + slack + looseness * sum(d**2)`. Beyond its box a unit's function goes straight on.
    """

    box: Floats
    centre: Floats
    weight: Floats
    bend: Floats
    need: float
    slack: float = 0.0
    looseness: float = 0.0

    @staticmethod
    def of(demand: float, losses: Losses | None, box: Floats, centre: Floats) -> "LossyBalance":
        """It is exact without losses, and with them at the centre."""
        ones, zeros = np.ones(len(centre)), np.zeros(len(centre))
        if losses is None:
            return LossyBalance(box, box[0], ones, zeros, demand - box[0].sum())
        b, centre = losses.b, np.clip(centre, *box)
        far = np.abs(box - centre).max(axis=0)
        weight = 1 - losses.b0 - 2 * b @ centre
        missing = demand + centre @ b @ centre + losses.b0 @ centre + losses.b00 - centre.sum()
        # The balance is weight.d = d'Bd + missing.
        most_curved = far @ np.abs(b) @ far
        if weight.min() > _LEAST_WEIGHT:
            diagonal, along, rest = _split(b, weight)
            # So the part of d'Bd along the weights is 2 (along.d) (d'Bd + missing), which is tiny.
            parallel = along @ weight / (weight @ weight)
            factor = 2 * abs(parallel) * (most_curved + abs(missing))
            factor += 2 * np.abs(along - parallel * weight) @ far
            spill = factor * np.abs(np.linalg.eigvalsh(b)).max()
            least, most = np.linalg.eigvalsh(rest)[[0, -1]] + [-spill, spill]
            bend, error = diagonal + least, factor * abs(missing)
            if (weight - 2 * np.abs(bend) * far).min() > _LEAST_WEIGHT:
                return LossyBalance(
                    box, centre, weight, bend, missing - error, 2 * error, most - least
                )
        error = most_curved + np.abs(1 - weight) @ far
        return LossyBalance(box, centre, ones, zeros, missing - error, 2 * error)

    @property
    def widest(self) -> float:
        """The most by which the total delivered can pass `need`."""
        far = np.abs(self.box - self.centre).max(axis=0)
        return self.slack + self.looseness * float(far @ far)

    @property
    def rates(self) -> Floats:
        """Two rows: the least and the most that each unit delivers of its next MW."""
        return np.sort(self.weight - 2 * self.bend * (self.box - self.centre), axis=0)

    def delivered(self, output: Floats, unit: Ints) -> Floats:
        centre, weight, bend = self.centre[unit], self.weight[unit], self.bend[unit]
        inside = np.clip(output, *self.box[:, unit]) - centre
        beyond = output - centre - inside
        return (weight - bend * inside) * inside + (weight - 2 * bend * inside) * beyond

    def output(self, delivered: Floats, unit: Ints) -> Floats:
        """The inverse of `delivered`."""
        weight, bend = self.weight[unit], self.bend[unit]
        everyone = np.arange(len(self.centre))
        inside = np.clip(delivered, *(self.delivered(end, everyone)[unit] for end in self.box))
        rate = np.sqrt(weight**2 - 4 * bend * inside)
        return self.centre[unit] + 2 * inside / (weight + rate) + (delivered - inside) / rate


def _split(b: Floats, weight: Floats) -> tuple[Floats, Floats, Floats]:
    """B as diag(diagonal) + along weight' + weight along' + rest, with the rest small."""
    between = b - np.diag(b.diagonal())
    normal = np.outer(weight, weight) + np.diag(weight @ weight - 2 * weight**2)
    along = np.linalg.lstsq(normal, between @ weight, rcond=1e-9)[0].astype(float)
    rest = b - np.outer(along, weight) - np.outer(weight, along)
    return rest.diagonal(), along, rest - np.diag(rest.diagonal())
