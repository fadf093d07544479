"""The `SourceData` folder of NREL's RTS-GMLC, with its day-ahead series and reserve products."""

import csv
import math
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ...data.arrays import Floats
from ...data.availability import Availability
from ...data.case import Case
from ...data.errors import InputError, warn
from ...data.network import Line, Network
from ...data.prices import FuelUse
from ...data.reserves import Reserve
from ...data.storage import Store
from ...data.unit import Commitment, Emission, Unit
from ..files.text import decode, read_bytes
from .elements import Element, cost_through, name_the_rest, reading

POINTERS, TONNES_PER_POUND = "timeseries_pointers.csv", 0.45359237e-3
_NAMES = {"gen": "GEN UID", "bus": "Bus ID", "storage": "Storage", "reserves": "Reserve Product"}
# The power flow, reliability, dynamics and geography.
_OF_NO_EFFECT = (
    "Gen ID|MW Inj|MVAR Inj|V Setpoint p.u.|QMax MVAR|QMin MVAR|FOR|MTTF Hr|MTTR Hr|Damping Ratio|"
    "Scheduled Maint Weeks|Inertia MJ/MW|Base MVA|Transformer X p.u.|Unit X p.u.|BaseKV|MVAR Load|"
    "V Mag|V Angle|MVAR Shunt B|Sub Area|Zone|lat|lng|B|STE Rating|Perm OutRate|Duration|Length|"
    "Tran OutRate|Bus ID|Rating MVA|Fuel Sulfur Content %"
)


def source_data(folder: Path) -> Path | None:
    """The folder itself, or the `SourceData` in it."""
    found = (each for each in (folder, folder / "SourceData") if (each / POINTERS).is_file())
    return next(found, None)


def read_rts_gmlc(folder: Path) -> Case:
    with reading(str(folder)):
        return _SourceData(folder.resolve()).case()


def _rows(path: Path) -> list[list[str]]:
    return [row for row in csv.reader(decode(read_bytes(path), path.name).splitlines()) if row]


def _figure(cell: str) -> Any:
    with suppress(ValueError):
        return float(cell)
    return None if cell.strip() in ("", "NA") else cell.strip()


def _name(element: Element, field: str) -> str:
    return str(element.get(field)).removesuffix(".0")


def _listed(element: Element, field: str) -> set[str]:
    return {each.strip() for each in _name(element, field).strip("()").split(",")}


class _SourceData:
    def __init__(self, folder: Path) -> None:
        self._folder, self._times = folder, list[datetime]()
        self._file = cache(self._read_series)
        kinds = "gen", "bus", "branch", "dc_branch", "storage", "reserves"
        self._tables = {kind: self._table(kind) for kind in kinds}
        self._areas = {bus.name: _name(bus, "Area") for bus in self._tables["bus"]}
        self._pointers = {
            (_name(each, "Object"), each.get("Parameter")): each.get("Data File")
            for each in self._table(Path(POINTERS).stem)
            if each.get("Simulation") == "DAY_AHEAD"
        }
        self._units: list[Unit] = []
        self._storage: list[Store] = []
        self._availability: list[Availability] = []
        self._fuel_use: list[FuelUse] = []

    def case(self) -> Case:
        by_bus = self._demand()
        for gen in self._tables["gen"]:
            with reading(gen):
                self._add(gen)
        lines = [*map(_line, self._tables["branch"]), *map(_tie, self._tables["dc_branch"])]
        reserves = [self._reserve(each) for each in self._tables["reserves"]]
        if self._pointers:
            raise InputError(f"{POINTERS}: no use is known for {' '.join(min(self._pointers))}")
        warn(
            f"{self._folder.name}: the data give no initial state, so each unit begins on and free "
            "to stop. Emission is tonnes of CO2, on a straight line between each unit's limits"
        )
        used = (each for kind, rows in self._tables.items() if kind != "dc_branch" for each in rows)
        name_the_rest(self._folder.name, used, _OF_NO_EFFECT.split("|"))
        return Case(
            self._units,
            np.sum(list(by_bus.values()), axis=0),
            period_labels=[f"{time:%Y-%m-%d %H:%M}" for time in self._times],
            name=self._folder.parent.name,
            availability=self._availability,
            storage=self._storage,
            network=Network(lines, by_bus),
            fuel_use=self._fuel_use,
            reserves=reserves,
        )

    def _table(self, kind: str) -> list[Element]:
        path = self._folder / f"{kind}.csv"
        if kind in ("dc_branch", "storage", "reserves") and not path.exists():
            return []
        header, *rows = _rows(path)
        fields = (dict(zip(header, row, strict=True)) for row in rows)
        return [
            Element(kind, row.get(_NAMES.get(kind, "UID"), ""), {k: _figure(row[k]) for k in row})
            for row in fields
        ]

    def _series(self, name: str, parameter: str, column: str | None = None) -> Floats | None:
        """The files hold MW, so a pointer's scaling factor only says what they peak at."""
        if (target := self._pointers.pop((name, parameter), None)) is None:
            return None
        columns = self._file(target)
        if (found := columns.get("", columns.get(column or name))) is None:
            raise InputError(f"{target} has no column {column or name}")
        return found

    def _read_series(self, target: str) -> dict[str, Floats]:
        """A row for each hour, or for each day. The pointers' capitals differ from the files'."""
        path = self._folder
        for part in Path(target).parts:
            alike = (each for each in path.iterdir() if each.name.lower() == part.lower())
            path = path / part if (path / part).exists() else next(alike, path / part)
        header, *rows = _rows(path)
        with reading(path.name):
            table = np.array(rows, dtype=float)
            days = [datetime(year, month, day) for year, month, day in table[:, :3].astype(int)]
            if header[3] == "Period":
                hours = zip(days, table[:, 3].tolist(), strict=True)
                times = [day + timedelta(hours=hour - 1) for day, hour in hours]
                columns = dict(zip(header[4:], table[:, 4:].T, strict=True))
            else:
                offsets = [timedelta(hours=int(hour) - 1) for hour in header[3:]]
                times = [day + offset for day in days for offset in offsets]
                columns = {"": table[:, 3:].ravel()}
            self._times = self._times or times
            if times != self._times or any(b - a != timedelta(hours=1) for a, b in pairwise(times)):
                raise InputError("its rows must be the same run of hours as every other series")
        return columns

    def _demand(self) -> dict[str, Floats]:
        """Each area's series, shared among its buses as their own loads are."""
        loads = {bus.name: bus.number("MW Load") for bus in self._tables["bus"]}
        found: dict[str, Floats] = {}
        for area in dict.fromkeys(self._areas.values()):
            buses = [bus for bus in loads if self._areas[bus] == area]
            if (series := self._series(area, "MW Load")) is None:
                raise InputError(f"{POINTERS} has no day-ahead MW Load for area {area}")
            total = sum(loads[bus] for bus in buses)
            found |= {bus: series * loads[bus] / total for bus in buses}
        return {bus: found[bus] for bus in loads}

    def _add(self, gen: Element) -> None:
        name, bus, p_max = gen.name, _name(gen, "Bus ID"), gen.number("PMax MW")
        most, least = self._series(name, "PMax MW"), self._series(name, "PMin MW")
        if gen.get("Unit Type") in ("STORAGE", "CSP"):
            self._storage.append(self._store(gen, bus, p_max))
        elif most is not None:
            cost, runs = gen.number("VOM", 0), Commitment(must_run=True)
            size = max(p_max, most.max())
            self._units.append(Unit(name, 0, size, 0, cost, commitment=runs, bus=bus))
            self._availability.append(Availability(name, most, () if least is None else least))
            self._fuel_use.append(FuelUse(name, gen.get("Fuel")))
        elif p_max > 0:
            self._add_thermal(gen, bus, p_max)

    def _add_thermal(self, gen: Element, bus: str, p_max: float) -> None:
        """Heat rates are in Btu/kWh: an average up to the first point, and then increments."""
        p_min, price = gen.number("PMin MW"), gen.number("Fuel Price $/MMBTU")
        shares = [share for k in range(5) if (share := gen.get(f"Output_pct_{k}")) is not None]
        outputs = [p_min, *(p_max * share for share in shares[1:])]
        rates = [gen.number(f"HR_incr_{k}" if k else "HR_avg_0") for k in range(len(outputs))]
        heat = list(accumulate(np.diff([0, *outputs]) * rates / 1000))
        burnt = cost_through(list(zip(outputs, heat, strict=True)), p_min, p_max)["cost_points"]
        co2 = gen.number("Emissions CO2 Lbs/MMBTU", 0) * TONNES_PER_POUND
        slope = (burnt[-1][1] - burnt[0][1]) / (p_max - p_min)
        down, ramp = gen.number("Min Down Time Hr"), 60 * gen.number("Ramp Rate MW/Min")
        # Where two start-up categories begin together, the colder one holds.
        starts = {
            max(gen.number(f"Start Time {state} Hr"), down): gen.number("Non Fuel Start Cost $", 0)
            + price * gen.number(f"Start Heat {state} MBTU")
            for state in ("Hot", "Warm", "Cold")
        }
        rules = Commitment(
            gen.number("Min Up Time Hr"),
            down,
            start_costs=sorted(starts.items()),
            stop_cost=gen.number("Non Fuel Shutdown Cost $", 0),
        )
        unit = Unit(
            gen.name,
            p_min,
            p_max,
            ramp_up=ramp,
            ramp_down=ramp,
            cost_points=tuple((mw, price * use + gen.number("VOM", 0) * mw) for mw, use in burnt),
            emission=Emission(0, co2 * slope, co2 * (burnt[0][1] - slope * p_min)),
            commitment=rules,
            bus=bus,
        )
        self._units.append(unit)
        use = FuelUse(gen.name, gen.get("Fuel"), price, points=tuple(burnt), measure="MMBtu")
        self._fuel_use.append(use)

    def _store(self, gen: Element, bus: str, p_max: float) -> Store:
        """A solar-thermal plant is a storage that its inflow fills."""
        rows = (each for each in self._tables["storage"] if each.get("GEN UID") == gen.name)
        if (head := next((row for row in rows if row.get("position") == "head"), None)) is None:
            raise InputError("storage.csv has no head storage for it")
        each_way = math.sqrt(gen.number("Storage Roundtrip Efficiency", 0) / 100 or 1.0)
        inflow = self._series(head.name, "Natural_Inflow", gen.name)
        if gen.number("PMin MW") > 0:
            warn(f"{gen.name} is taken as a storage, without its minimum output and start-up cost")
        return Store(
            gen.name,
            gen.number("Pump Load MW", 0),
            p_max,
            1000 * head.number("Max Volume GWh"),
            1000 * head.number("Initial Volume GWh"),
            charge_efficiency=each_way,
            discharge_efficiency=each_way,
            bus=bus,
            discharge_cost=gen.number("VOM", 0),
            inflow=() if inflow is None else tuple(inflow.tolist()),
        )

    def _reserve(self, row: Element) -> Reserve:
        areas, kinds = (_listed(row, f"Eligible {f}") for f in ("Regions", "Device SubCategories"))
        providers = tuple(
            gen.name
            for gen in self._tables["gen"]
            if gen.get("Category") in kinds and self._areas[_name(gen, "Bus ID")] in areas
        )
        if not providers:
            raise InputError(f"no unit is eligible for the reserve {row.name}")
        series, steady = self._series(row.name, "Requirement"), row.number("Requirement (MW)")
        requirement = steady if series is None else tuple(series.tolist())
        minutes = row.number("Timeframe (sec)") / 60
        return Reserve(row.name, requirement, row.get("Direction").lower(), minutes, providers)


def _line(row: Element) -> Line:
    """A transformer's tap multiplies its reactance, as in a DC power flow."""
    with reading(row):
        return Line(
            row.name,
            _name(row, "From Bus"),
            _name(row, "To Bus"),
            row.number("X") * (row.number("Tr Ratio", 0) or 1.0),
            row.number("Cont Rating"),
            resistance=row.number("R", 0),
            emergency_limit=row.get("LTE Rating"),
        )


def _tie(row: Element) -> Line:
    with reading(row):
        ends = _name(row, "From Bus"), _name(row, "To Bus")
        return Line(row.name, *ends, limit=row.number("MW Load"))
