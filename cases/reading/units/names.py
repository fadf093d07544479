"""Which rows of a units table belong to which unit."""

from itertools import pairwise

from ...data.errors import InputError, listed, quoted
from ..cells.numbers import is_name, is_number
from ..cells.table import Row
from ..columns.matching import Rank
from ..columns.renames import IGNORE
from ..columns.sheet import Sheet

_Groups = dict[str, list[Row]]


def rows_by_unit(sheet: Sheet) -> _Groups:
    """A unit has one row, or one for each fuel. A name that repeats may need its plant's."""
    if "unit" not in sheet.columns and "plant_name" in sheet.columns:
        sheet.rename("plant_name", "unit")
    if "unit" not in sheet.columns:
        return _numbered(sheet)
    groups = _grouped(sheet, [sheet.columns["unit"]])
    if len(groups) < len(sheet.rows):
        groups = _told_apart(sheet, groups)
    if "plant_name" in sheet.columns and sheet.columns["plant_name"] not in sheet.remarks:
        sheet.leave_out(["plant_name"], "the units' own names tell them apart")
    if any(len(rows) > 1 and not _has_fuels(sheet, rows) for rows in groups.values()):
        if sheet.ranks["unit"] is Rank.LOOSE:
            sheet.leave_out(["unit"], "its names repeat, so the units are numbered")
            sheet.rivals.clear()
            return _numbered(sheet)
        _refuse_repeats(sheet, groups)
    for row in groups.pop("", ()):
        sheet.fault(row, "unit", "the name is empty")
    return groups


def _numbered(sheet: Sheet) -> _Groups:
    return {f"G{number}": [row] for number, row in enumerate(sheet.rows, 1)}


def _grouped(sheet: Sheet, positions: list[int]) -> _Groups:
    groups: _Groups = {}
    own, parts = sheet.columns["unit"], dict.fromkeys(sorted(positions), "")
    for row in sheet.rows:
        # Papers print a unit's name only beside its first fuel, and a plant's only once.
        for index, earlier in parts.items():
            cell = row.cell(index)
            carries = not cell and (index != own or is_name(sheet.text(row, "fuel")))
            parts[index] = earlier if carries else cell
        groups.setdefault(" ".join(parts.values()).strip() if parts[own] else "", []).append(row)
    return groups


def _told_apart(sheet: Sheet, groups: _Groups) -> _Groups:
    """Rows of one name are several units if they stand in different places."""
    shared = [rows for name, rows in groups.items() if name and len(rows) > 1]
    chained = all(_has_fuels(sheet, rows) and _ranges_meet(sheet, rows) for rows in shared)
    rivals = sheet.rivals.get("unit", [])
    is_counter = {index: len(set(sheet.cells(index))) == len(sheet.rows) for index in rivals}
    candidates = [
        *(sheet.columns[name] for name in ("plant_name",) if name in sheet.columns),
        *(index for index in rivals if not (chained and is_counter[index])),
        *(sheet.columns[name] for name in ("bus",) if name in sheet.columns),
    ]
    positions = [sheet.columns["unit"]]
    for index in candidates:
        if len(finer := _grouped(sheet, [*positions, index])) > len(groups):
            groups = finer
            positions.append(index)
    if len(positions) > 1:
        headers = " and ".join(sheet.title(index) for index in sorted(positions))
        sheet.warn(f"names repeat, so {headers} together name a unit")
        sheet.rivals["unit"] = [index for index in rivals if index not in positions]
        for index in set(positions) - {sheet.columns.get("bus")}:
            sheet.remarks[index] = ("unit", "part of the name")
    elif not chained and shared:
        _doubt_fuels(sheet, shared)
    return groups


def _doubt_fuels(sheet: Sheet, shared: list[list[Row]]) -> None:
    """A column that we do not know may be the plant."""
    for index in sheet.first_unknown:
        differs = any(len({row.cell(index) for row in rows} - {""}) > 1 for rows in shared)
        pairs = {(row.cell(index), sheet.text(row, "unit")) for row in sheet.rows}
        cells = sheet.cells(index)
        is_place = len(set(cells)) < len(cells) or not is_number(cells[0])
        if differs and is_place and len(pairs) == len(sheet.rows):
            header = sheet.title(index)
            text = f"rows of one name differ in {header}, so they may be several units or fuels"
            sheet.doubt([index], text, "plant_name", IGNORE)
            sheet.faults.raise_any()
    place = {row.number: position for position, row in enumerate(sheet.rows)}
    apart = [rows for rows in shared if place[rows[-1].number] - place[rows[0].number] >= len(rows)]
    if names := [quoted(sheet.text(rows[0], "unit")) for rows in apart if _has_fuels(sheet, rows)]:
        sheet.warn(f"the rows of {listed(names)} are read as one unit's fuels")


def _has_fuels(sheet: Sheet, rows: list[Row]) -> bool:
    return all(is_name(sheet.text(row, "fuel")) for row in rows)


def _ranges_meet(sheet: Sheet, rows: list[Row]) -> bool:
    try:
        ranges = sorted(
            [sheet.numbers.read(sheet.text(row, limit)) for limit in ("p_min", "p_max")]
            for row in rows
        )
    except InputError:
        return False
    return all(lower[1] == upper[0] for lower, upper in pairwise(ranges))


def _refuse_repeats(sheet: Sheet, groups: _Groups) -> None:
    advice = "unless each row names a fuel. Without this column the units are numbered"
    for name, rows in groups.items():
        if name and not _has_fuels(sheet, rows):
            text = f"{quoted(name)} is already in row {rows[0].number}. Names must differ, {advice}"
            for row in rows[1:]:
                sheet.fault(row, "unit", text)
            del rows[1:]
