"""What each unit earns for energy and reserve, and what it is owed if its cost is more."""

from typing import Any

import numpy as np
import pandas as pd

from ...cases import CheckReport
from ...cases.data.arrays import Floats
from ...cases.reading.schedules.grid import member_names
from ...models.edits.problem import Problem
from ...models.formulation.products import reserve_product
from ...models.formulation.reserve import reserve
from ...models.refinement.prices import Prices
from .rows import plain

ROUNDING = 1e-8  # Of its cost, by which a unit that sets the price may seem to fall short.


def settle(
    problem: Problem,
    vector: Floats,
    report: CheckReport,
    prices: Prices | None,
    hull_prices: Prices | None,
) -> pd.DataFrame:
    """A row for each unit, in $ over all periods. NaN where the prices are unknown."""
    case = problem.case
    emitted = case.emission_price * np.array(report.unit_emissions)
    switching = np.add(report.start_costs, report.stop_costs or 0.0)
    cost = (np.array(report.unit_costs) + switching + emitted).sum(axis=0)
    table = pd.DataFrame({"unit": case.unit_names, "cost": cost})
    for prefix, at in (("", prices), ("hull_", hull_prices)):
        revenue = np.full(len(cost), np.nan) if at is None else _revenue(problem, vector, at)
        if report.held is not None:
            revenue += _reserve_payments(problem, report, at)[: len(cost)].sum(axis=1)
        table[f"{prefix}revenue"] = revenue
        short = cost - revenue
        table[f"{prefix}make_whole"] = np.where(short <= ROUNDING * np.abs(cost), 0.0, short)
    return table


def _revenue(problem: Problem, vector: Floats, prices: Prices) -> Floats:
    """For its output at its bus's price, and for the reserve that it holds at the reserve's."""
    case, layout, coupling = problem.case, problem.layout, problem.program.coupling
    place = problem.grid.flows.place if problem.grid else {}
    at_unit = prices.buses[:, [place.get(unit.bus or "", 0) for unit in case.units]]
    energy: Floats = case.hours * case.counts @ (at_unit * layout.view(vector, "output"))
    of_reserve = np.where(coupling.family == reserve.name, coupling.padded(prices.coupling), 0.0)
    earned = (of_reserve @ coupling.matrix) * vector
    revenue = energy + np.bincount(layout.owner, earned[: layout.units_end], len(case.units))
    # An edit can have made a unit's `spare` or `on` a column of its own.
    for k, var in enumerate(problem.edits.variables):
        if amount := earned[layout["added"]][k]:
            revenue[case.unit_names.index(np.atleast_1d(var.index())[-1])] += amount
    return revenue


def _reserve_prices(problem: Problem, prices: Prices | None) -> Floats:
    """$/MWh by period and product: what one more MW of its requirement adds."""
    case, coupling = problem.statement.stated, problem.program.coupling
    if prices is None:
        return np.full((case.periods, len(case.reserves)), np.nan)
    duals = coupling.padded(prices.coupling)
    if problem.case.reserves:
        duals = duals[coupling.family == reserve_product.name]
    else:  # After an edit they are the user's own constraints, or gone.
        by_name = dict(zip(coupling.name, duals.tolist(), strict=True))
        own = (getattr(block, reserve_product.name, {}) for block in problem.statement.blocks)
        rows = (each[p.name] if p.name in each else None for each in own for p in case.reserves)  # noqa: SIM401
        duals = np.array([0.0 if row is None else by_name.get(row.name, 0.0) for row in rows])
    return np.asarray(duals.reshape(case.periods, -1) / (case.hours * case.counts[:, None]))


def _reserve_payments(problem: Problem, report: CheckReport, prices: Prices | None) -> Floats:
    """$ over all periods, by unit and then storage, and by product."""
    case = problem.statement.stated
    rates = _reserve_prices(problem, prices) * case.hours * case.counts[:, None]
    return np.asarray((rates[:, None] * np.array(report.held)).sum(axis=0))


def reserves_by_product(
    problem: Problem, report: CheckReport, prices: Prices | None
) -> dict[str, dict[str, Any]]:
    case, held, names = problem.statement.stated, np.array(report.held), member_names(problem.case)
    price, paid = _reserve_prices(problem, prices), _reserve_payments(problem, report, prices)

    def by_period(values: Floats) -> Any:
        return plain(values if case.periods > 1 else values[0])

    found = {}
    for p, (product, may) in enumerate(zip(case.reserves, case.providers.T, strict=True)):
        providers = np.flatnonzero(may).tolist()
        found[product.name] = {
            "direction": product.direction,
            "requirement": by_period(np.array(report.required)[:, p]),
            "held": {names[k]: by_period(held[:, k, p]) for k in providers},
            "shortfall": by_period(np.array(report.shortfall)[:, p]),
            "price": by_period(price[:, p]),
            "payment": {names[k]: plain(paid[k, p]) for k in providers},
        }
    return found
