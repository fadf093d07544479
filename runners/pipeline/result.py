"""What a solve returns."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from ...cases import Case, CheckReport, Dispatch
from ...cases.data.arrays import Floats
from ...cases.reading.schedules.grid import member_names
from ...cases.writing.display import html_table
from ...models.edits.held import HeldValues
from ...models.edits.problem import Point, Problem
from ...models.edits.statement import Statement
from ...models.pyomo_model.model import build_model
from ...models.refinement.fixed_segments import FixedSegments
from ...models.refinement.prices import Prices
from . import frames
from .congestion import LmpParts, binding_pairs, congestion_rent, lmp_parts
from .rows import RowFigures, plain, read_rows
from .settlement import reserves_by_product, settle

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class SolveWarning(UserWarning):
    """A stage failed, a bound is weak, or the dispatch, though checked, needs a caveat."""


class DispatchWarning(SolveWarning):
    """A caveat on the dispatch that was found, which says nothing of any other."""


@dataclass(frozen=True)
class Stage:
    """The best checked dispatch and the bound when a stage ended. None if there was none yet."""

    name: str
    method: str
    cost: float | None
    objective: float | None
    bound: float | None
    seconds: float


@dataclass(frozen=True)
class RollingStage(Stage):
    """What `progress` hears from a rolling horizon: the period that it has reached."""

    reached: str
    seconds_left: float


@dataclass(frozen=True)
class Result:
    """`objective` is what was optimised, and `bound` and `gap` refer to it.

    It equals `cost` unless the case minimises emission. With several periods, every figure that
    has a value in each is a list. What does not apply is None, and `reason` says why there is no
    dispatch. `history` is the search's best penalised value at each iteration, and `trace` has
    (seconds, objective, bound) for each time that either moved. Without a dispatch, `partial` has
    the first periods as a case of their own, if a rolling horizon had solved them.
    """

    case: Case = field(repr=False)
    status: Status
    cost: float | None
    objective: float | None
    bound: float | None
    price: float | list[float | None] | None = field(repr=False)
    seconds: float
    stages: tuple[Stage, ...] = field(repr=False)
    reason: str | None
    warnings: tuple[str, ...] = field(repr=False)
    interrupted: bool = field(repr=False)
    history: tuple[float, ...] = field(repr=False)
    evaluations: int = field(repr=False)
    report: CheckReport | None = field(repr=False)
    trace: tuple[tuple[float, float | None, float | None], ...] = field(repr=False)
    _point: Point | None = field(repr=False)
    _vector: Floats = field(repr=False, compare=False)
    _problem: Problem = field(repr=False)
    _prices: Prices | None = field(repr=False)
    _hull: Prices | None = field(repr=False)
    partial: "Result | None" = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self._problem.is_users:
            _ = self._rows, self._held  # Read now, since the user may go on editing their model.

    def _repr_html_(self) -> str:
        from ..report.tables.dispatch import summary_table  # which builds on this module

        reason = [("reason", self.reason, "")] if self.reason else []
        return html_table(self.case.name, [*summary_table(self).rows, *reason])

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound)

    @property
    def maximises(self) -> bool:
        """Whether a user's objective is maximised, so that `bound` lies above it."""
        return self._problem.edits.sign < 0

    @property
    def loss(self) -> float | list[float] | None:
        return self.report.loss if self.report else None

    @property
    def emission(self) -> float | None:
        return self.report.emission if self.report else None

    @property
    def output(self) -> dict[str, Any] | None:
        """MW by unit, and by store: negative while it charges."""
        if self._point is None:
            return None
        parts = [part for part in (self._point.output, self._point.storage) if part is not None]
        return self._named(member_names(self.case), np.hstack(parts))

    @property
    def on(self) -> dict[str, Any] | None:
        return self._by_unit(self._point.on) if self._point and self.case.commits else None

    @property
    def penalty_factor(self) -> dict[str, Any] | None:
        """`1 / (1 - dloss/dP)`: the MW that a unit must make to deliver one more."""
        point = self._point
        return self._by_unit(frames.penalty_factors(self.case, point)) if point else None

    @property
    def period_minutes(self) -> float:
        return self.case.period_minutes

    @property
    def rows(self) -> dict[str, dict[str, Any]] | None:
        """Each row's `use`, `limit` and `price` by its Pyomo name. Of the lines, those that bind.

        The price is the slope of the objective against the limit, per MWh for our own rows of MW.
        """
        return {name: row.to_dict() for name, row in self._rows.items()} if self._point else None

    @property
    def flow(self) -> dict[str, Any] | None:
        """MW by line, from its `from` bus to its `to` bus."""
        return self._by_line(self.report.flow) if self.report else None

    @property
    def bus_price(self) -> dict[str, Any] | None:
        """What one more MWh at each bus adds to the objective."""
        return self._by_bus(self._prices)

    @property
    def lmp_energy(self) -> dict[str, Any] | None:
        """The part of `bus_price` that all buses share: the LMP of their reference bus."""
        return self._lmp_part("energy")

    @property
    def lmp_congestion(self) -> dict[str, Any] | None:
        """The part of `bus_price` that the limits cause, intact or after an outage."""
        return self._lmp_part("congestion")

    @property
    def lmp_loss(self) -> dict[str, Any] | None:
        """The part of `bus_price` that lossy ties cause."""
        return self._lmp_part("loss")

    @property
    def congestion_rent(self) -> float | None:
        """What demand pays beyond what the units earn because of congestion, over all periods."""
        if self._lmp_parts is None or self.report is None:
            return None
        rent = congestion_rent(self.case, self._lmp_parts.congestion, self.report)
        return None if np.isnan(rent) else rent

    @property
    def contingencies(self) -> list[dict[str, Any]] | None:
        """Each binding pair: `outage`, `line`, `period`, `limit`, `flow` and `shadow_price`."""
        if self._point is None or not self.case.contingencies:
            return None
        return binding_pairs(self._problem, self._vector, self._prices)

    @property
    def overload(self) -> dict[str, Any] | None:
        """MW by line: the most over a limit, intact or after any outage. None for hard limits."""
        return self._by_line(self.report.overload) if self.report else None

    @property
    def overload_cost(self) -> float | None:
        return self.report.overload_cost if self.report and self.report.overload else None

    @property
    def hull_price(self) -> float | list[float | None] | None:
        """The convex hull price of a commitment, which counts start and no-load costs too."""
        if self._hull is None:
            return None
        prices = self._hull.by_period(self._problem)
        return prices if self.case.periods > 1 else prices[0]

    @property
    def hull_bus_price(self) -> dict[str, Any] | None:
        return self._by_bus(self._hull)

    @property
    def stored(self) -> dict[str, Any] | None:
        """MWh by store at the end of the period."""
        return self._by_store(self.report.stored) if self.report and self.case.storage else None

    @property
    def spill(self) -> dict[str, Any] | None:
        """MW of inflow that are not stored, by storage. None where none has an inflow."""
        has_inflow = any(store.inflow for store in self.case.storage)
        return self._by_store(self.report.spill) if self.report and has_inflow else None

    @cached_property
    def reserves(self) -> dict[str, dict[str, Any]] | None:
        """By product: the requirement, each provider's MW and payment, shortfall and price."""
        if self.report is None or self.report.held is None:
            return None
        return reserves_by_product(self._problem, self.report, self._prices)

    @cached_property
    def unit_totals(self) -> pd.DataFrame | None:
        """Each unit's MWh, running hours, starts and fuel use over all periods."""
        if self._point is None or self.report is None:
            return None
        return frames.unit_totals(self.case, self._point, self.report)

    @property
    def curtailed(self) -> dict[str, Any] | None:
        """The available MW that are not used, for each unit of the availability table."""
        if self._point is None or not self.case.availability:
            return None
        unused = self._by_unit(frames.curtailment(self.case, self._point))
        return {entry.unit: unused[entry.unit] for entry in self.case.availability}

    @property
    def unserved(self) -> Any:
        """MW, and by bus with a network. None unless the case has an `unserved_price`."""
        if self.report is None or self.report.unserved is None:
            return None
        if self.case.network:
            return self._named(self.case.network.buses, self.report.unserved)
        return self._named([""], self.report.unserved)[""]

    @property
    def unserved_cost(self) -> float | None:
        allowed = self.case.unserved_price is not None
        return self.report.unserved_cost if self.report and allowed else None

    @property
    def model(self) -> pyo.ConcreteModel:
        """The whole Pyomo model, holding this result's values.

        That is a copy of a user's own model, if theirs has come to hold other values since.
        """
        statement = self._problem.statement
        if not self._problem.is_users:
            return self._own_model
        if self._held.are_current:
            return statement.model
        with self._held.restored():
            return statement.model.clone()

    @cached_property
    def nlp(self) -> pyo.ConcreteModel | None:
        """The fixed-segment Pyomo model at the dispatch. None if it was not refined."""
        if self._point is None or self._prices is None:
            return None
        with self._held.restored():
            return FixedSegments(self._problem, self._vector).model

    @property
    def as_dispatch(self) -> Dispatch | None:
        """The dispatch as arrays."""
        return self._point

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        """A row for each unit and store in each period. Empty if there is no dispatch."""
        if self._point is None or self.report is None:
            return pd.DataFrame(columns=["unit", "output", "cost", "held_by"])
        return frames.dispatch_frame(self._problem, self._point, self.report)

    @cached_property
    def totals(self) -> pd.DataFrame:
        """A row for each period: its demand, output, loss, cost and price."""
        table = frames.totals_frame(self.case, self._point, self.report)
        if self._point:
            table["price"] = np.array(self.price, dtype=float)
        if self.hull_price is not None:
            table["hull_price"] = np.array(self.hull_price, dtype=float)
        return table

    @cached_property
    def row_table(self) -> pd.DataFrame:
        """`rows` as a table, with a line for each period of a row."""
        return frames.rows_frame(self.case, self._rows)

    @cached_property
    def settlement(self) -> pd.DataFrame | None:
        """With commitment, each unit's cost, revenue and make-whole payment, at both prices."""
        case, report = self.case, self.report
        if report is None or not case.commits or case.minimize != "cost":
            return None
        return settle(self._problem, self._vector, report, self._prices, self._hull)

    def to_dict(self) -> dict[str, Any]:
        """What `solve --json` prints. Strict JSON: None stands for whatever is missing."""
        report = self.report
        burns_several = report is not None and any(unit.fuels for unit in self.case.units)
        return {
            "status": self.status,
            "cost": self.cost,
            "bound": self.bound,
            "gap": self.gap,
            "objective": self.objective,
            "minimize": self.case.minimize,
            "fuel_cost": report.fuel_cost if report else None,
            "start_cost": report.start_cost if report else None,
            "stop_cost": report.stop_cost if report else None,
            "storage_cost": report.storage_cost if report else None,
            "unserved_cost": self.unserved_cost,
            "emission": self.emission,
            "period_minutes": self.period_minutes,
            "loss": self.loss,
            "price": self.price,
            "hull_price": self.hull_price,
            "output": self.output,
            "on": self.on,
            "fuel": self._by_unit(report.fuels) if report and burns_several else None,
            "penalty_factor": self.penalty_factor,
            "stored": self.stored,
            "spill": self.spill,
            "reserves": self.reserves,
            "shortfall_cost": report.shortfall_cost if report else None,
            "flow_cost": report.flow_cost if report else None,
            "unit_totals": _unit_records(self.unit_totals),
            "curtailed": self.curtailed,
            "unserved": self.unserved,
            "rows": self.rows,
            "flow": self.flow,
            "bus_price": self.bus_price,
            "lmp_energy": self.lmp_energy,
            "lmp_congestion": self.lmp_congestion,
            "lmp_loss": self.lmp_loss,
            "congestion_rent": self.congestion_rent,
            "contingencies": self.contingencies,
            "islanding_outages": list(report.islanding_outages) if report else None,
            "overload": self.overload,
            "overload_cost": self.overload_cost,
            "hull_bus_price": self.hull_bus_price,
            "settlement": _unit_records(self.settlement),
            "variables": self.variables,
            "seconds": self.seconds,
            "evaluations": self.evaluations,
            "stages": [asdict(stage) for stage in self.stages],
            "reason": self.reason,
            "left_out": list(self.case.left_out),
            "warnings": list(self.warnings),
            "interrupted": self.interrupted,
            "partial": self.partial and self.partial.to_dict(),
        }

    @property
    def variables(self) -> dict[str, float]:
        """The values of a user's own variables, by name."""
        if self._point is None:
            return {}
        pairs = zip(self._problem.edits.names, self._point.extra.tolist(), strict=True)
        return {name: value for name, value in pairs if name}

    @cached_property
    def _held(self) -> HeldValues:
        return HeldValues(self._problem.statement.model)

    @cached_property
    def _own_model(self) -> pyo.ConcreteModel:
        needed = dict.fromkeys(pair.stated[:2] for pair in self._problem.statement.pairs)
        model = build_model(self.case, pairs=needed)
        if self._point:
            Statement(self.case, model).load(self._point, self._point.extra)
        return model

    @cached_property
    def _rows(self) -> dict[str, RowFigures]:
        if self.report is None:
            return {}
        return read_rows(self._problem, self._vector, self.report, self._prices)

    @cached_property
    def _lmp_parts(self) -> LmpParts | None:
        if self.report is None or self._prices is None or self._problem.grid is None:
            return None
        return lmp_parts(self._problem, self._prices.buses, self.report)

    def _lmp_part(self, name: str) -> dict[str, Any] | None:
        if self._lmp_parts is None or self.case.network is None:
            return None
        return self._named(self.case.network.buses, plain(getattr(self._lmp_parts, name)))

    def _by_unit(self, table: Any) -> dict[str, Any]:
        return self._named(self.case.unit_names, table)

    def _by_store(self, table: Any) -> dict[str, Any]:
        return self._named([store.name for store in self.case.storage], table)

    def _by_line(self, table: Any) -> dict[str, Any] | None:
        if table is None or self.case.network is None:
            return None
        return self._named([line.name for line in self.case.network.lines], table)

    def _by_bus(self, prices: Prices | None) -> dict[str, Any] | None:
        if self._point is None or prices is None or (network := self._problem.case.network) is None:
            return None
        return self._named(network.buses, plain(prices.buses))

    def _named(self, names: Sequence[str], table: Any) -> dict[str, Any]:
        values = np.asarray(table)
        columns = values[0] if self.case.periods == 1 else values.T
        return dict(zip(names, columns.tolist(), strict=True))


def _unit_records(table: pd.DataFrame | None) -> dict[str, dict[str, Any]] | None:
    return None if table is None else {row.pop("unit"): row for row in frames.records(table)}
