"""A fleet's pieces, arranged for looking up a whole population at once."""

import numpy as np

from ..cases import Losses
from ..cases.data.arrays import Floats, Ints
from ..cases.derived.loss_formula import delivery_factors, loss_at
from ..cases.derived.pieces import Pieces

# A ripple whose curvature is below this many times the quadratic's leaves a unit free to sit
# between valve points.
WEAK_RIPPLE = 2.0


class Fleet:
    def __init__(self, pieces: Pieces, losses: Losses | None) -> None:
        self.pieces, self.losses = pieces, losses
        # All units laid end to end on one axis, so that one sorted search locates them all.
        bottom, top = pieces.box
        span = top - bottom + 2.0
        self._offset = np.cumsum(span) - span - bottom + 1.0
        self._lows = pieces.low + self._offset[pieces.unit]
        self._highs = pieces.high + self._offset[pieces.unit]
        self._borders = (self._highs[:-1] + self._lows[1:]) / 2
        # Where two fuels meet, the cheaper owns the meeting point.
        jump = pieces.value(pieces.low)[1:] - pieces.value(pieces.high)[:-1]
        self._borders += np.where(np.abs(jump) > 1e-9, 1e-8 * np.sign(jump), 0.0)

        middle = (pieces.low + pieces.high) / 2
        amplitude, frequency = pieces.terms[3:5]
        self.convex = WEAK_RIPPLE * pieces.smooth_curvature(middle) >= amplitude * frequency**2
        self.convex_units = np.unique(pieces.unit[self.convex & (pieces.high > pieces.low)])
        self.all_convex = bool(self.convex.all())

        rise = pieces.value(top, pieces.last) - pieces.value(bottom, pieces.first)
        self.mean_slopes = mean_slopes = rise / np.where(top > bottom, top - bottom, 1.0)
        self.merit_order = np.argsort(mean_slopes, kind="stable")
        self.typical_price = float(np.abs(np.median(mean_slopes)))

    def locate(self, output: Floats) -> Ints:
        """The nearest piece. Each output must lie within its unit's outer limits."""
        located: Ints = self._borders.searchsorted(output + self._offset)
        return located

    def pieces_within(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """Each unit's first and last piece that meets the window."""
        first = self._highs.searchsorted(low + self._offset - 1e-9)
        last = self._lows.searchsorted(high + self._offset + 1e-9) - 1
        own = self.pieces.first, self.pieces.last
        return np.clip(first, *own), np.clip(last, *own)

    def delivered(self, output: Floats) -> Floats:
        """Total output less the loss, over the last axis."""
        total: Floats = output.sum(axis=-1)
        if self.losses:
            total -= loss_at(self.losses, output)
        return total

    def delivery_factors(self, output: Floats) -> Floats:
        """Kept above zero, since the repair divides by them."""
        if not self.losses:
            return np.ones(1)
        return np.maximum(delivery_factors(self.losses, output), 1e-3)
