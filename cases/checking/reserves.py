"""The rules on reserve products."""

from typing import Any, NamedTuple

import numpy as np

from ..data.arrays import Flags, Floats
from ..data.case import Case
from ..data.dispatch import Dispatch
from ..data.errors import InputError
from .findings import Findings
from .fleet import columns, fleet_of


class Holdings(NamedTuple):
    """`held` is MW by period, member and product. The others are by period and product."""

    held: Floats
    required: Floats
    shortfall: Floats
    cost: Floats


def check_reserves(
    case: Case, given: Dispatch, running: Flags, stored: Floats | None, findings: Findings
) -> Holdings:
    """Unless the dispatch says who holds what, the holdings that fall short least are taken."""
    products, units = case.reserves, len(case.units)
    names = [*case.unit_names, *(store.name for store in case.storage)]
    is_down = np.array([product.direction == "down" for product in products])
    is_largest = np.array([isinstance(product.requirement, str) for product in products])
    price, minutes = columns(products, "shortfall_price", "minutes")
    ramps = columns(case.units, "ramp_up", "ramp_down")[1 * is_down].T
    most = np.full((len(names), len(products)), np.inf)
    most[:units] = np.fmin(np.inf, ramps * minutes / 60)
    most[~case.providers] = 0.0
    room, made = _room(case, given, running, stored), given.output * running
    required = np.zeros((case.periods, len(products)))
    for p, product in enumerate(products):
        required[:, p] = made.max(axis=1).clip(0) if is_largest[p] else product.requirement
    held = given.held
    if held is None:
        rules = most, is_down, is_largest, price
        held = np.array([_best(*each, *rules) for each in zip(room, required, made, strict=True)])

    beyond = np.maximum(held - most, -held).max(axis=2)
    for down in (0, 1):
        beyond = np.maximum(beyond, held[..., is_down == down].sum(axis=2) - room[:, down])
    findings.excess("headroom", beyond, names)
    # The reserve of the unit that trips is lost with it.
    needed = np.where(is_largest, (made[..., None] + held[:, :units]).max(axis=1), required)
    short = np.maximum(needed - held.sum(axis=1), 0.0)
    findings.excess("reserve_product", short * np.isnan(price), [each.name for each in products])
    return Holdings(held, required, short, short * np.nan_to_num(price))


def _room(case: Case, given: Dispatch, running: Flags, stored: Floats | None) -> Floats:
    """By period, up or down, and member. Storage must be able to keep it up for the period."""
    fleet, stores = fleet_of(case), case.storage
    up = (fleet.ceiling - given.output) * running
    down = (given.output - np.fmax(fleet.p_min, fleet.least)) * running
    if given.storage is not None and stored is not None:
        takes, gives, least, most = columns(
            stores, "charge_max", "discharge_max", "energy_min", "energy_max"
        )
        retained, delivered = columns(stores, "charge_efficiency", "discharge_efficiency")
        hours = case.storage_hours[:, None]
        more = np.minimum(gives - given.storage, (stored - least) * delivered / hours)
        less = np.minimum(takes + given.storage, (most - stored) / retained / hours)
        up, down = np.hstack([up, more]), np.hstack([down, less])
    return np.asarray(np.stack([up, down], axis=1).clip(0))


def _best(
    room: Floats,
    required: Floats,
    made: Floats,
    most: Floats,
    is_down: Flags,
    is_largest: Flags,
    price: Floats,
) -> Floats:
    """One period's holdings, by a linear program."""
    # Slow to import, and seldom needed.
    from scipy import sparse
    from scipy.optimize import linprog

    members, count = most.shape
    each, shares = sparse.eye_array(count), np.array([~is_down, is_down], dtype=float)
    trips = each.tocsr()[np.flatnonzero(is_largest)]
    own = sparse.kron(sparse.eye_array(len(made), members), trips)
    # Columns: each holding, each product's need, and its shortfall.
    blocks: Any = [
        [sparse.kron(sparse.eye_array(members), shares), None, None],
        [-sparse.kron(np.ones((1, members)), each), each, -each],
        [own, -sparse.vstack([trips] * len(made)), None],
    ]
    sides = [room.T.ravel(), np.zeros(count), -made.repeat(is_largest.sum())]
    hard = 1e3 * (1 + np.nansum(price))
    cost = np.concatenate([np.zeros(most.size + count), np.nan_to_num(price, nan=hard)])
    bounds: Any = [*((0, top) for top in most.flat), *((mw, None) for mw in required)]
    bounds += [(0, None)] * count
    found = linprog(cost, sparse.block_array(blocks), np.concatenate(sides), bounds=bounds)
    if found.x is None:
        raise InputError(f"the reserves held could not be worked out ({found.message}). State them")
    return np.asarray(found.x[: most.size].reshape(most.shape).clip(0, most))
