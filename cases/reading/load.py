"""Load a case from a built-in name, a folder or a file."""

import csv
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..case import Case, Losses
from ..unit import Commitment, Emission, Fuel, Unit


def load_case(
    source: str | os.PathLike[str],
    *,
    demand: Any = None,
    losses: Any = None,
    columns: Mapping[str, str] | str | None = None,
    base_mva: float | None = None,
) -> Case:
    path = Path(source)
    if not path.exists():
        path = Path(__file__).parent.parent / "systems" / path
    reserve = None
    if path.is_dir():
        demand = path / "demand.csv" if demand is None else demand
        if losses is None and (path / "losses.csv").exists():
            losses = path / "losses.csv"
    if isinstance(demand, str | Path):
        rows = _rows(Path(demand))
        demand = [float(row["demand"]) for row in rows]
        reserve = tuple(float(row["reserve"]) for row in rows) if "reserve" in rows[0] else None
    if isinstance(losses, str | Path):
        lines = [[float(c) for c in r if c] for r in csv.reader(Path(losses).read_text().split())]
        losses = Losses(lines[:-2], lines[-2], lines[-1][0])
    groups: dict[str, list[dict[str, str]]] = {}
    for row in _rows(path / "units.csv" if path.is_dir() else path):
        groups.setdefault(row.pop("unit"), []).append(row)
    units = tuple(_unit(name, rows) for name, rows in groups.items())
    return Case(units, demand, losses, reserve, name=path.stem)


def _rows(path: Path) -> list[dict[str, str]]:
    return [
        {k: v for k, v in r.items() if v} for r in csv.DictReader(path.read_text().splitlines())
    ]


def _unit(name: str, rows: list[dict[str, str]]) -> Unit:
    if "fuel" in rows[0]:
        fuels = tuple(Fuel(r.pop("fuel"), **{k: float(v) for k, v in r.items()}) for r in rows)
        return Unit(name, fuels[0].p_min, fuels[-1].p_max, fuels=fuels)
    zones = [zone.split("-") for zone in rows[0].pop("zones", "").split()]
    data: dict[str, Any] = {key: float(value) for key, value in rows[0].items()}
    emission = {k[9:]: data.pop(k) for k in list(data) if k.startswith("emission_")}
    rules: Any = {k: int(data.pop(k)) for k in list(data) if k in Commitment.__annotations__}
    return Unit(
        name,
        zones=tuple((float(low), float(high)) for low, high in zones),
        emission=Emission(**emission) if emission else None,
        commitment=Commitment(**rules) if rules else None,
        **data,
    )
