"""Whether supply meets the demand: at a single bus, or on each island of a network."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..data.arrays import Floats
from ..data.case import Case
from ..data.dispatch import Dispatch
from .findings import Findings, Names
from .kept import kept
from .report import Loading


class Balance(NamedTuple):
    """`loss` and `imbalance` are by period, and the others by period and bus or line."""

    loss: list[float]
    imbalance: list[float]
    unserved: Floats | None
    flow: Floats | None = None
    loading: Loading = Loading()


def check_balance(case: Case, given: Dispatch, findings: Findings) -> Balance:
    supply = given.output if given.storage is None else np.hstack([given.output, given.storage])
    loss = _loss(case, given.output)
    if case.network is not None:
        return _on_network(case, given, supply, loss, findings)
    each = zip(supply.tolist(), case.demand, loss, strict=True)
    surplus = np.array([[math.fsum(row) - demand - lost] for row, demand, lost in each])
    unserved = given.unserved
    if unserved is None and case.unserved_price is not None:
        is_short = -surplus > findings.tolerance
        unserved = np.minimum(-surplus, case.bus_demand.clip(0)) * is_short + 0.0
    if unserved is not None:
        _check_unserved(case, unserved, case.bus_demand, [None], findings)
        surplus += unserved
    findings.excess("balance", np.abs(surplus), [None])
    return Balance(loss, surplus[:, 0].tolist(), unserved)


def _loss(case: Case, output: Floats) -> list[float]:
    if case.losses is None:
        return [0.0] * case.periods
    losses = case.losses
    total = ((output @ losses.b) * output).sum(axis=1) + output @ losses.b0 + losses.b00
    return [float(loss) for loss in total]


@kept
def _sites(case: Case) -> tuple[Any, Floats, Floats]:
    """Where the units and stores stand, each bus's demand, and its share of the loss."""
    from .grid import at_buses, grid_of

    assert case.network is not None
    place = grid_of(case.network).place
    buses = [unit.bus for unit in case.units] + [store.bus for store in case.storage]
    demand = case.bus_demand
    share = np.maximum(demand, 0.0)
    share[:, 0] += ~share.any(axis=1)
    stands = at_buses([place[str(bus)] for bus in buses], len(place))
    return stands, demand, share / share.sum(axis=1, keepdims=True)


def _on_network(
    case: Case, given: Dispatch, supply: Floats, loss: list[float], findings: Findings
) -> Balance:
    from .contingencies import best_secure_choice, check_lines
    from .grid import grid_of  # only a network needs scipy, which is slow to import

    assert case.network is not None
    grid, buses = grid_of(case.network), case.network.buses
    stands, demand, share = _sites(case)
    injection = supply @ stands - demand - share * np.array(loss)[:, None]
    unserved = np.zeros(demand.shape) if given.unserved is None else given.unserved.copy()
    ties = np.zeros((case.periods, grid.is_tie.sum())) if given.ties is None else given.ties.copy()

    chooses_ties = given.ties is None and ties.size > 0
    sheds = given.unserved is None and case.unserved_price is not None
    open_periods = np.full(case.periods, chooses_ties)
    if sheds:
        open_periods |= (grid.flows(injection, ties)[1] < -findings.tolerance).any(axis=1)
    for t in np.flatnonzero(open_periods).tolist():
        ties[t], shed = best_secure_choice(
            case,
            injection[t] + unserved[t],
            None if chooses_ties else ties[t],
            np.maximum(demand[t], 0.0) * sheds,
        )
        unserved[t] += shed

    flow, surplus = grid.flows(injection + unserved, ties)
    _check_unserved(case, unserved, demand, buses, findings)
    islands: Names = [buses[bus] for bus in grid.references] if surplus.shape[1] > 1 else [None]
    findings.excess("balance", np.abs(surplus), islands)
    lost, imbalance = (loss + grid.tie_loss(flow)).tolist(), surplus.sum(axis=1).tolist()
    return Balance(lost, imbalance, unserved, flow, check_lines(case, flow, findings))


def _check_unserved(
    case: Case, unserved: Floats, demand: Floats, buses: Names, findings: Findings
) -> None:
    most = 0.0 if case.unserved_price is None else np.maximum(demand, 0.0)
    findings.excess("unserved", np.maximum(unserved - most, -unserved), buses)
