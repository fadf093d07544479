"""Find a units table's header and settle its columns: assume what is safe, and ask the rest."""

import re

from ...data.errors import listed
from ...data.unit import COST_TERMS, VALVE_TERMS
from ..account import unclear
from ..cells.numbers import is_none, is_number
from ..cells.table import Table
from ..columns.headers import parse_header
from ..columns.layout import TableLayout, likely_header
from ..columns.matching import Rank, column_named, find_layout
from ..columns.measures import measure_of
from ..columns.renames import IGNORE, Renames
from ..columns.sheet import Sheet
from ..columns.unit_vocabulary import LETTERS, UNITS
from ..columns.vocabulary import DEMAND, DISPATCH
from ..columns.words import has_other_meaning
from .commitment import settle_status
from .formulas import refuse_formulas_left
from .fuel_costs import settle_fuel_costs
from .letters import count_terms_from_one, settle_letters

PAIRED = (VALVE_TERMS, ("emission_exp_scale", "emission_exp_rate"))
_ASSUMED = ("p_min", *COST_TERMS)
_COSTS = {*COST_TERMS, "cost_points", "fuel_price", "variable_om"}
# Such as K1 or beta, which say nothing of what they are.
_SYMBOL = re.compile(r"[^\W\d][0-9]|[\u03b1-\u03b3]i?|(?:alpha|alfa|beta|gamma)i?|\D{1,5}[012]")
_WITH_POWER = ("MW", "MW/h", "$/MWh", "$/MW2h", "rad/MW")
_TELLING = {"p_min", "p_max", "cost_quadratic", "cost_constant", "heat_rate", *LETTERS}


def units_layout(table: Table, renames: Renames) -> TableLayout:
    layout = find_layout(table, UNITS, renames)
    if layout and (layout.by_position or table.stated is not None):
        return layout
    header = layout.header.cells if layout else []
    known = {column_named(cell, UNITS, renames) for cell in header} - {None}
    if not known & _TELLING:
        first = [cell for row in table.rows[:1] for cell in row.cells]
        _refuse_other_tables(table, header or first)
    # One known word may be a title, or a name in a row of data.
    if layout is None or len(known) < 2 or sum(map(is_number, header)) > len(known):
        layout = likely_header(table) or (layout if len(table.rows) == 1 else None)
    if layout is None or sum(map(is_number, layout.header.cells)) > len(layout.header.filled) / 2:
        raise unclear(f"{table.headless}. Name the columns in a header, or with --columns")
    return layout


def _refuse_other_tables(table: Table, header: list[str]) -> None:
    """With two files in the wrong order, a list of missing columns would only mislead."""
    for vocabulary, name, advice in (
        (DEMAND, "demand", "a demand table. Give it with --demand"),
        (DISPATCH, "output", "a dispatch. The case comes first, as in check CASE DISPATCH"),
    ):
        names = [column_named(cell, vocabulary) for cell in header if cell]
        if name in names and names.count(None) < len(names) / 2:
            raise unclear(f"{table.source}: has no p_min or p_max, and looks like {advice}")


def settle_columns(sheet: Sheet) -> None:
    refuse_formulas_left(sheet)
    _zone_as_bus(sheet)
    count_terms_from_one(sheet)
    if sheet.ranks.get("fuel") is Rank.SURE and sheet.heading("fuel").text != "fuel":
        cells = sheet.cells(sheet.columns["fuel"])
        if any(len(cell) > 1 for cell in cells) and all(map(is_number, filter(None, cells))):
            sheet.set_aside("fuel", "it holds numbers, and not the names of fuels")
    if "cost_points" in sheet.columns or sheet.columns.keys() >= set("abc"):
        for term in [term for term in COST_TERMS if sheet.ranks.get(term) is Rank.LOOSE]:
            sheet.set_aside(term, "other columns give the cost")
    settle_letters(sheet)
    settle_status(sheet)
    settle_fuel_costs(sheet)
    _ask_for_missing(sheet)
    for pair in PAIRED:
        if sheet.has(*pair):
            slips = {sheet.likely(index) for index in sheet.first_unknown}
            sheet.require(*(name for name in pair if name not in slips))
    _ask_for_measures(sheet)
    _ask_about_shares(sheet)
    _doubt_costless_rows(sheet)
    sheet.report_unknown()
    sheet.faults.raise_any()
    assumed = _ASSUMED if sheet.has(*COST_TERMS) else ("p_min",)
    if absent := [name for name in assumed if name not in sheet.columns]:
        sheet.warn(f"has no column for {listed(absent)}, so that is taken as 0")


def _zone_as_bus(sheet: Sheet) -> None:
    """A zone that holds no range is a place."""
    if "zones" in sheet.columns and sheet.heading("zones").key == "zone":
        cells = sheet.given("zones") - {"0"}
        if cells and not any(re.search(r"[0-9]\W+[0-9]|[0-9] ?to", cell) for cell in cells):
            if "bus" in sheet.columns:
                sheet.leave_out(["zones"], "it holds no ranges of output")
            else:
                sheet.rename("zones", "bus")


def _ask_for_missing(sheet: Sheet) -> None:
    """An absent term is 0, unless a column that is not understood may be that term."""
    has = sheet.columns.keys()
    if letters := {sheet.columns[x]: sheet.heading(x).key for x in LETTERS if x in has}:
        text = f"papers disagree on what the columns {listed([*letters.values()])} mean"
        advice = f"Map each to one of {listed([*COST_TERMS, *VALVE_TERMS])}"
        sheet.doubt(letters, f"{text}, and this table does not settle it. {advice}")
    sheet.require("p_max")
    by_fuel = has & {"fuel_price", "cost_points"}
    absent = [name for name in (_ASSUMED[:1] if by_fuel else _ASSUMED) if name not in has]
    # Hardly any table has other terms and no linear one.
    lacks_linear = "cost_linear" in absent and "variable_om" not in has and not letters
    doubted = []
    for index in (index for index in sheet.first_unknown if index not in sheet.doubts):
        header = parse_header(sheet.header.cells[index])
        may_be_term = lacks_linear or (set(absent) - {"p_min"} and _SYMBOL.fullmatch(header.key))
        is_figure = is_number(sheet.rows[0].cell(index)) and not has_other_meaning(header.text)
        doubted += [index] * bool(sheet.likely(index) in absent or (may_be_term and is_figure))
    hints = {index: hint for index in doubted if (hint := sheet.hint(index))}
    headers = sheet.titles(doubted, 20)
    sheet.doubts.update(dict.fromkeys(doubted, ()))
    if not has & {*_COSTS, *"abc"}:
        rest = f". These are not known: {headers}" if doubted else ""
        sheet.ask(f"missing column cost_linear or another cost{rest}", hints)
    elif doubted:
        text = f"missing column {listed(absent)}, which would be 0, but {headers} is not known"
        sheet.ask(f"{text}. Map it, or {IGNORE} it", hints)


def _doubt_costless_rows(sheet: Sheet) -> None:
    """A column that is filled in only where the cost is not may be that cost, in another form."""
    if not sheet.unknown or "cost_linear" not in sheet.columns or "cost_points" in sheet.columns:
        return
    lacks = [is_none(sheet.text(row, "cost_linear")) for row in sheet.rows]
    for index in sheet.first_unknown if any(lacks) else ():
        cells = sheet.cells(index)
        if [not is_none(cell) for cell in cells] == lacks and re.search("[0-9]", "".join(cells)):
            text = f"has no value, and {sheet.title(index)} is not read"
            row = sheet.rows[lacks.index(True)]
            sheet.fault(row, "cost_linear", f"{text}. Give a piecewise cost as cost_points")


def _ask_for_measures(sheet: Sheet) -> None:
    """Beside limits in kW, a cost that states no measure may be for a kWh or for a MWh."""
    if "p_max" not in sheet.columns or not sheet.scales["p_max"].converts:
        return
    factor = sheet.scales["p_max"].measure.factor
    power = "kW" if factor < 1 else "GW" if factor == 1000 else f"{factor}MW"
    is_per_unit = measure_of(sheet.heading("p_max").measure) == "share"
    for name, index in sheet.columns.items():
        column, scale = UNITS.by_name[name], sheet.scales[name]
        is_stated = scale.stated and not (is_per_unit and scale.of)
        if column.measure not in _WITH_POWER or is_stated or sheet.ranks[name] is Rank.USER:
            continue
        # Nobody quotes a price for a GWh, and our own names for costs are defined by the MW.
        is_ours = sheet.header.cells[index] == name and not is_per_unit
        if "/MW" in column.measure and (power == "GW" or is_ours):
            sheet.warn(f"{sheet.written(name)} is taken to be in {column.measure}")
        else:
            choices = (f"{name}[{column.measure.replace('MW', size)}]" for size in (power, "MW"))
            text = f"p_max is not in MW, and {sheet.written(name)} does not say what it is in"
            sheet.doubt([index], text, *choices)


def _ask_about_shares(sheet: Sheet) -> None:
    """A minimum or a ramp of 0.3 beside 500 MW is hardly in MW, unless the header is our own."""
    for name in ("p_min", "ramp", "ramp_up", "ramp_down"):
        if name not in sheet.columns or "p_max" not in sheet.columns or sheet.scales[name].stated:
            continue
        is_ours = sheet.header.cells[sheet.columns[name]] == name != "ramp"
        if is_ours or sheet.ranks[name] is Rank.USER or not 0 < sheet.largest(name) <= 1:
            continue
        is_whole = set(sheet.cells(sheet.columns[name])) <= {"0", "1", "1.0", "0.0", ""}
        if sheet.largest("p_max") >= 50 and not is_whole:
            text = f"no value under {sheet.written(name)} is above 1"
            choices = f"{name}[pu]", f"{name}[MW]"
            sheet.doubt([sheet.columns[name]], f"{text}, so they may be shares of p_max", *choices)
