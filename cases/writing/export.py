"""Write a case as a folder of CSV files, to edit and load again."""

import os
import warnings
from pathlib import Path

from ..case import Case, require_case
from ..errors import InputError, InputWarning, listed, reason_of, warn
from ..reading.columns.renames import Renames
from ..reading.columns.vocabulary import UNITS
from ..reading.files.delimited import text_table
from ..reading.folders import ROLES, role_of
from ..reading.units import read_units
from ..unit import COST_TERMS, VALVE_TERMS, Unit
from .files import require_writable, write_text
from .tables import delimited_text, number_text

_OPTIONS = {
    "commit": None,
    "on": None,
    "emission_cap": None,
    "emission_price": 0.0,
    "minimize": "cost",
}


def export_case(case: Case, folder: str | os.PathLike[str]) -> list[Path]:
    """Write units.csv, demand.csv and any losses.csv, and return their paths.

    The folder loads to an equal case. Nothing is written if it holds another case's files.
    """
    require_case(case, "export_case")
    target = Path(folder)
    texts = {"units.csv": _units_text(case), "demand.csv": _demand_text(case)}
    if case.losses is not None:
        rows = [*case.losses.b.tolist(), case.losses.b0.tolist(), [case.losses.b00]]
        texts["losses.csv"] = delimited_text(rows)
    try:
        target.mkdir(parents=True, exist_ok=True)
        in_the_way = [file.name for file in sorted(target.iterdir()) if _conflicts(file, texts)]
    except (OSError, ValueError) as error:
        raise InputError(f"{folder}: cannot be used as a folder: {reason_of(error)}") from None
    if in_the_way:
        raise InputError(
            f"{folder}: already holds a different {listed(in_the_way)}. "
            "Export to another folder, or move those files"
        )
    for name in texts:
        require_writable(target / name)
    for name, text in texts.items():
        write_text(target / name, text)
    if options := [name for name, default in _OPTIONS.items() if getattr(case, name) != default]:
        warn(f"{folder}: a case folder holds data and no options, so set {listed(options)} again")
    return [target / name for name in texts]


def _conflicts(file: Path, texts: dict[str, str]) -> bool:
    """Whether the file would be overwritten, or loaded along with the export."""
    if file.name in texts:
        return file.read_bytes() != texts[file.name].encode()
    return role_of(file) in ROLES


def _units_text(case: Case) -> str:
    records = [record for unit in case.units for record in _records(unit)]
    used = {name for record in records for name in record}
    names = [name for name in UNITS.by_name if name in used]
    text = delimited_text([names, *([record.get(name) for name in names] for record in records)])
    _require_same_units(case, text)
    return text


def _records(unit: Unit) -> list[dict[str, object]]:
    whole: dict[str, object] = {"unit": unit.name}
    whole.update(p_previous=unit.p_previous, ramp_up=unit.ramp_up, ramp_down=unit.ramp_down)
    whole.update(zones=_pairs(unit.zones, "-"), cost_points=_pairs(unit.cost_points, ":"))
    if unit.emission:
        whole.update({f"emission_{name}": value for name, value in vars(unit.emission).items()})
    if unit.commitment:
        whole.update(vars(unit.commitment))
    whole = {name: value for name, value in whole.items() if value is not None}
    records = []
    for curve in unit.fuels or (unit,):
        terms = ["p_min", "p_max", *(() if unit.cost_points else COST_TERMS)]
        if curve.valve_amplitude or curve.valve_frequency:
            terms += VALVE_TERMS
        fuel = {"fuel": curve.name} if unit.fuels else {}
        records.append({**whole, **fuel, **{term: getattr(curve, term) for term in terms}})
    return records


def _pairs(pairs: tuple[tuple[float, float], ...], link: str) -> str | None:
    return " ".join(link.join(map(number_text, pair)) for pair in pairs) or None


def _require_same_units(case: Case, text: str) -> None:
    """A few units have no row that stands for them, such as one called Total."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        table = text_table(text.removeprefix("\ufeff"), "units.csv", text.count("\n"))
        read = set(read_units(table, Renames(None)))
    if changed := [unit.name for unit in case.units if unit not in read]:
        raise InputError(
            f"unit {listed(changed)} would not read back as it is. In a file, a unit's limits are "
            "those of its fuel ranges, no unit is called Total, and no fuel is called none"
        )


def _demand_text(case: Case) -> str:
    columns = {"period": case.labels, "demand": case.demand, "reserve": case.reserve}
    given = {name: values for name, values in columns.items() if values is not None}
    return delimited_text([list(given), *zip(*given.values(), strict=True)])
