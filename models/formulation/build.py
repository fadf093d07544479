"""The whole model: its parameters, variables, constraints and objective."""

from functools import cached_property
from typing import Any

import numpy as np

from ...cases import Case
from ...cases.data.arrays import Flags, Floats
from ...cases.data.security import soft_lines
from . import balance, commitment, generation, overload, products, ramping, reserve, storage, ties
from .family import Algebra, Model, Rule
from .products import ProductParameters
from .storage import StorageParameters
from .ties import TieParameters
from .units import UnitParameters

# Beside these, every model has `output`, and `on`, `start`, `stop` and `category` if it commits.
VARIABLES = (
    *reserve.VARIABLES,
    products.OF_UNITS,
    *storage.VARIABLES,
    *products.VARIABLES,
    *ties.VARIABLES,
    *overload.VARIABLES,
)

COSTS = (
    generation.fuel_cost,
    generation.emission,
    balance.unserved_cost,
    storage.storage_cost,
    products.shortfall_cost,
    overload.overload_cost,
    ties.flow_cost,
    commitment.start_cost,
    commitment.stop_cost,
)

CONSTRAINTS = (
    balance.balance,
    balance.most_unserved,
    reserve.reserve,
    generation.emission_cap,
    storage.store_energy,
    storage.most_charge,
    storage.most_discharge,
    products.reserve_product,
    products.largest_unit,
    products.room_up,
    products.room_down,
    products.within_minutes,
    products.power_up,
    products.energy_up,
    products.power_down,
    products.energy_down,
    ties.tie_directions,
    ties.most_forward,
    ties.most_backward,
    generation.least_output,
    generation.most_output,
    ramping.ramp_up,
    ramping.ramp_down,
    ramping.start_limit,
    ramping.stop_limit,
    ramping.spare_at_stop,
    ramping.least_at_start,
    ramping.least_at_stop,
    reserve.most_spare,
    commitment.switch,
    commitment.min_up,
    commitment.min_down,
    commitment.must_run,
    commitment.outage,
    commitment.still_hot,
    commitment.still_warm,
    commitment.hot_if_started,
)


def total_cost(m: Model) -> Algebra:
    """Total cost, $"""
    # No `+=` here: it would unwrap a named Expression, and a user's edit of that would be lost.
    running = m.weighted(m.fuel_cost) + m.weighted(m.storage_cost) + m.weighted(m.flow_cost)
    unmet = m.weighted(m.unserved_cost) + m.weighted(m.shortfall_cost) + m.weighted(m.overload_cost)
    switching = m.total(m.start_cost) + m.total(m.stop_cost)
    return m.hours * (running + unmet + m.weighted(m.emission_price * m.emission)) + switching


def total_emission(m: Model) -> Algebra:
    """Total emission"""
    return m.hours * m.weighted(m.emission)


def objective_of(case: Case) -> Rule:
    return total_emission if case.minimize == "emission" else total_cost


class Parameters(UnitParameters, StorageParameters, ProductParameters, TieParameters):
    """A case as arrays. `is_switched` marks the unit-periods whose `on` is a variable."""

    def __init__(self, case: Case, as_modelled: bool = False) -> None:
        UnitParameters.__init__(self, case, as_modelled)
        StorageParameters.__init__(self, case)
        ProductParameters.__init__(self, case)
        TieParameters.__init__(self, case)
        self.hours, self.periods = case.hours, np.arange(case.periods)
        self.counts, self.start_counts = case.counts, case.start_counts
        self.every_period = np.ones(case.periods, dtype=bool)
        self.is_later = self.periods[:, None] > 0
        self.is_last = self.periods[:, None] == case.periods - 1
        self.is_switched: Any = case.commits
        self.demand = np.array(case.demand, dtype=float)
        self.has_network, self.has_reserve = case.network is not None, bool(case.reserve)
        self.buses = case.network.buses if case.network else [None]
        self.reserve_requirement = np.broadcast_to(case.reserve or 0.0, case.periods)
        self.unserved_price = case.unserved_price
        soft = soft_lines(case)
        self.soft_lines, self.overload_price = list(soft), np.array([*soft.values()], dtype=float)
        self.has_emissions, self.emission_price = case.has_emissions, case.emission_price
        self.most_emission = case.emission_cap

    @cached_property
    def bus_demand(self) -> Floats:
        return self._case.bus_demand

    @cached_property
    def has_demand(self) -> Flags:
        """In a period without demand, where it would be: the Pyomo model's may be changed."""
        network, demand = self._case.network, self.bus_demand
        if network is None:
            return demand >= 0
        return np.where(demand.any(axis=1, keepdims=True), demand, network.demand) > 0

    def initial(self, variable: str) -> Any:
        """A variable's value before the first period, by member."""
        known = {"output": np.nan_to_num(self.p_previous), "on": 1.0 * self.initially_on}
        known |= {each.name: each.initial(self) for each in VARIABLES}
        return known.get(variable, 0.0)
