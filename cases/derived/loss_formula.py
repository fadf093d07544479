"""The loss formula, and its B-coefficients from a network. The checker has its own formula."""

import math

import numpy as np

from ..data.arrays import Floats
from ..data.case import Case, require_case
from ..data.errors import InputError, listed, warn
from ..data.limits import MAX_CELLS
from ..data.losses import Losses
from ..data.network import BASE_MVA

MOST_UNITS = math.isqrt(MAX_CELLS) - 2  # B, B0 and B00 must fit a table that can be read back


def loss_at(losses: Losses, output: Floats) -> Floats:
    """Over the last axis of the outputs."""
    loss: Floats = ((output @ losses.b + losses.b0) * output).sum(axis=-1) + losses.b00
    return loss


def delivery_factors(losses: Losses, output: Floats) -> Floats:
    """How much of one more MW from each unit reaches the demand."""
    return 1 - 2 * output @ losses.b - losses.b0


def derive_losses(case: Case) -> Losses:
    """The loss in a case's lines as a function of its units' outputs.

    A line loses its resistance times the square of its DC flow. As in Kron's formula, every bus's
    demand keeps its share of the total, here of its island's over all periods. So the coefficients
    hold at any level of demand. Voltages are taken as nominal, and reactive flows as 0.
    """
    from .flows import Flows  # only a network needs scipy, which is slow to import

    require_case(case, "derive_losses")
    if case.network is None:
        raise InputError(
            f"{case.name} has no network to derive losses from. Give a table of lines, or load a "
            "MATPOWER file with network=True"
        )
    if len(case.units) > MOST_UNITS:
        raise InputError(
            f"{case.name} has {len(case.units):,} units, and a loss matrix holds {MOST_UNITS:,}"
        )
    flows = Flows(case.network)
    weights = np.array([line.resistance for line in flows.lines]) / BASE_MVA
    if not weights.any():
        raise InputError(f"no line of {case.name} has both a reactance and a resistance")
    if idle := [each.name for each in case.network.ties] + [each.name for each in case.storage]:
        warn(f"the loss formula takes these ties and storage as idle: {listed(idle)}")

    demand = np.sum(case.network.demand, axis=0)
    totals = np.bincount(flows.island, demand)[flows.island]
    shares = np.where(totals > 0, demand / np.where(totals > 0, totals, 1.0), 0.0)
    buses = [flows.place[str(unit.bus)] for unit in case.units]
    # For each unit, one MW from its bus to its island's loads.
    transfers = -shares * (flows.island[buses, None] == flows.island)
    transfers[np.arange(len(buses)), buses] += 1.0
    circulating = flows.flows(np.zeros((1, len(demand))))[0]  # driven by phase shifters
    per_mw = flows.flows(transfers) - circulating
    b = (per_mw * weights) @ per_mw.T
    return Losses((b + b.T) / 2, 2 * per_mw @ (weights * circulating), weights @ circulating**2)


def with_offsets(losses: Losses, offsets: Floats) -> Losses:
    """The same loss for outputs that are counted this many MW higher."""
    pull = losses.b @ offsets
    constant = losses.b00 + float((pull - losses.b0) @ offsets)
    return Losses(losses.b, losses.b0 - 2 * pull, constant)
