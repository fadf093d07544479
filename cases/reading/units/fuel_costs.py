"""Costs that a table gives as heat rate times fuel price, plus variable O&M."""

from fractions import Fraction
from typing import Any

from ...data.unit import COST_TERMS
from ..cells.table import Row
from ..columns.measures import Measure, parse_measure
from ..columns.scales import Scale
from ..columns.sheet import Sheet
from ..columns.unit_vocabulary import HEAT_TERMS, STEPS, WARMTHS
from ..columns.words import meanings_of

_ENDS = [f"step_end_{n}" for n in STEPS]
_STEP_RATES = [f"step_{kind}_{n}" for kind in ("heat_rate", "average") for n in STEPS]
_RATES = ["heat_rate", *_STEP_RATES]
_BURNT = [*_RATES, "heat_quadratic"]
_START_HEATS = [f"start_heat_{warmth}" for warmth in WARMTHS]
_HEATS = [*_BURNT, "heat_constant", *_START_HEATS]
_PER_MWH_OF_FUEL = "$/MWh_th"
_MMBTU_IN_A_MWH = 3.412141633127942
# Shares are printed to a few digits, so a step this near a limit ends at it.
_ROUNDING = 1e-4


def settle_fuel_costs(sheet: Sheet) -> None:
    """Keep the columns that make up a cost, and leave out those that another cost outranks."""
    burns, has_price = sheet.has(*_BURNT), sheet.has("fuel_price")
    if sheet.has("cost_linear", "cost_points", *"abc"):
        _settle_beside_a_cost(sheet, burns)
    elif has_price:
        _require_like_measures(sheet)
        settle = _settle_heat_rates if burns else _settle_price_alone
        settle(sheet)
    elif burns:
        sheet.refuse("a heat rate needs a column fuel_price, in $/MMBtu, $/GJ, $/L or $/kg")
    else:
        sheet.leave_out([*_HEATS, *_ENDS, "efficiency"], "there is no fuel price")
    if not sheet.has(*_START_HEATS):
        sheet.leave_out([f"start_time_{warmth}" for warmth in WARMTHS], "no start heat is read")


def _settle_beside_a_cost(sheet: Sheet, burns: bool) -> None:
    """Prices are left out only where they are plainly the parts of that cost, or change nothing."""
    prices = [name for name in ("fuel_price", "variable_om") if name in sheet.columns]
    header = sheet.heading("cost_linear").key if "cost_linear" in sheet.columns else ""
    is_whole = header == "costlinear" or "marginal" in (meanings_of(header) or ())
    has_parts = "fuel_price" in prices and (burns or "efficiency" in sheet.columns)
    for name in () if is_whole and has_parts else prices:
        if name != "fuel_price" or set(sheet.cells(sheet.columns[name])) - {"1", "1.0", "1.00"}:
            sheet.set_aside(name, "another column gives a cost, which it may add to or multiply")
    unused = [*_HEATS, *_ENDS, "efficiency", "fuel_price", "variable_om"]
    sheet.leave_out(unused, "another column gives the whole cost")


def _settle_heat_rates(sheet: Sheet) -> None:
    sheet.leave_out(["efficiency"], "the heat rate says the same")
    if sheet.has(*_STEP_RATES):
        terms = ["heat_rate", "heat_quadratic", "cost_quadratic"]
        sheet.leave_out(terms, "the steps give the cost")
        if not sheet.has(*_ENDS):
            sheet.require("step_end_1")
    else:
        sheet.leave_out(_ENDS, "no heat rate goes with it")
    if sheet.scales["fuel_price"].measure.standard == "$/MWh":
        text = f"{sheet.written('fuel_price')} may be for a MWh of fuel, or of output"
        choices = f"fuel_price[{_PER_MWH_OF_FUEL}]", "cost_linear"
        sheet.doubt([sheet.columns["fuel_price"]], text, *choices)
    bare = [name for name in _RATES if name in sheet.columns and not sheet.scales[name].stated]
    # No unit burns 100 MMBtu for a MWh, and none as little as 100 Btu for a kWh.
    if max(map(sheet.largest, bare), default=0) > 100:
        per_kwh = Scale("Btu/kWh", Measure("heat/MWh", Fraction(1, 1000)))
        sheet.scales.update(dict.fromkeys(bare, per_kwh))
    _announce(sheet, "heat rate x fuel price")


def _settle_price_alone(sheet: Sheet) -> None:
    sheet.leave_out([*_HEATS, *_ENDS], "there is no heat rate")
    index, measure = sheet.columns["fuel_price"], sheet.scales["fuel_price"].measure
    is_stated = measure.standard in ("$/MWh", "$/heat")
    if "efficiency" in sheet.columns and is_stated:
        if not sheet.scales["efficiency"].stated and sheet.largest("efficiency") > 1:
            sheet.scales["efficiency"] = Scale("%", Measure("share", Fraction(1, 100)))
        _announce(sheet, "fuel price / efficiency")
    elif "efficiency" in sheet.columns:
        text = f"{sheet.written('fuel_price')} does not say if it is for a MWh, a GJ or an MMBtu"
        measures = _PER_MWH_OF_FUEL, "$/GJ", "$/MMBtu"
        sheet.doubt([index], text, *(f"fuel_price[{each}]" for each in measures))
    elif measure.standard == "$/MWh":
        _announce(sheet, sheet.written("fuel_price"))
    elif is_stated or "heat_rate" in map(sheet.likely, sheet.first_unknown):
        sheet.require("heat_rate")
    else:
        text = f"{sheet.written('fuel_price')} has no heat rate beside it, and may be for a MWh"
        sheet.doubt([index], f"{text}. If it is, map it to cost_linear")


def _require_like_measures(sheet: Sheet) -> None:
    """No litre is a number of GJ or kg until the fuel is known, and 0.25 L may be for a kWh."""
    price, heats = sheet.scales["fuel_price"], [name for name in _HEATS if name in sheet.columns]
    first = sheet.scales[heats[0]] if heats else Scale()
    is_plain = first.measure.amount and not first.stated.lower().startswith(("g", "t", "kl"))
    if is_plain and not price.measure.fuel and price.measure.standard != "$/MWh":
        measure = price.measure._replace(amount=first.measure.amount)
        price = sheet.scales["fuel_price"] = price._replace(measure=measure)
    for name in heats or {"efficiency"} & sheet.columns.keys():
        if sheet.scales[name].measure.ratio(price.measure) is None:
            sheet.header_fault(
                f"{sheet.written(name)} and {sheet.written('fuel_price')} must count the fuel "
                "alike, and both say how, as in (L/kWh) and ($/L)"
            )


def price_scale(stated: str, own: Scale) -> Scale | None:
    """For a fuel's price elsewhere, which by default is stated as the units table's is."""
    if not stated:
        return own
    measure = parse_measure(stated)
    if measure is None or measure.standard != "$/heat" or not (ratio := own.measure.ratio(measure)):
        return None
    return Scale(stated, measure._replace(factor=measure.factor * Fraction(ratio)))


def fuel_scale(sheet: Sheet) -> Scale:
    """That of the fuel's price. If it names no measure of fuel, it takes the heat rate's."""
    scale = sheet.scales.get("fuel_price", Scale())
    heats = (sheet.scales[name].measure.heat for name in _HEATS if name in sheet.columns)
    heat = scale.measure.heat or next(filter(None, heats), None)
    return scale._replace(measure=scale.measure._replace(heat=heat))


def _announce(sheet: Sheet, formula: str) -> None:
    more = " + variable O&M" if "variable_om" in sheet.columns else ""
    if not sheet.faults:
        sheet.warn(f"the cost of a MWh is {formula}{more}")


def work_out_cost(
    sheet: Sheet, row: Row, values: dict[str, Any], is_priced: bool
) -> dict[str, Any]:
    """Replace the row's heat and prices by cost terms or cost points, and by start costs.

    Returns the fields of its `FuelUse`, if it has one. `is_priced` says that the table of prices
    has its fuel.
    """
    if not sheet.has("fuel_price", "variable_om"):
        return {}
    price = values.pop("fuel_price", 0.0 if is_priced else None)
    upkeep = values.pop("variable_om", None)
    heats = {name: values.pop(name) * _heat_ratio(sheet, name) for name in _HEATS if name in values}
    ends = [values.pop(name, None) for name in _ENDS]
    efficiency = values.pop("efficiency", None)
    if "efficiency" in sheet.columns and (price or is_priced):
        if efficiency is None or not 0 < efficiency <= 1:
            sheet.fault(row, "efficiency", "needs a share above 0 and at most 1")
            return {}
        size = sheet.scales["fuel_price"].measure.heat or _MMBTU_IN_A_MWH
        heats["heat_rate"] = _MMBTU_IN_A_MWH / size / efficiency
    elif not sheet.has(*_BURNT):
        heats["heat_rate"] = 1.0 if price or is_priced else 0.0
    is_forgotten = price is None and (sheet.text(row, "fuel_price") or "x")[0].isalpha()
    if is_forgotten and (any(heats.values()) or upkeep is None):
        sheet.number(row, "fuel_price" if "fuel_price" in sheet.columns else "variable_om", True)
    elif price and not heats:
        sheet.fault(row, next(name for name in _HEATS if name in sheet.columns), "needs a number")
    money = {name: heat * (price or 0.0) for name, heat in heats.items()}
    values.update({f"cost_{name}": money[name] for name in _START_HEATS if name in money})
    use: dict[str, Any] = {}
    for term, heat in zip(COST_TERMS, HEAT_TERMS, strict=True):
        values[term] = values.get(term, 0.0) + money.get(heat, 0.0)
        use[term.removeprefix("cost_")] = heats.get(heat, 0.0)
    values["cost_linear"] += upkeep or 0.0
    if any((heats if is_priced else money).get(name) for name in _STEP_RATES):
        burnt = values | {"cost_linear": 0.0, "cost_constant": use["constant"]}
        values["cost_points"] = _points(sheet, row, values, ends, money)
        use = {"points": () if sheet.faults else _points(sheet, row, burnt, ends, heats)}
    if is_priced and heats.keys() & _START_HEATS:
        sheet.warn("the fuel of a start is paid at this table's fuel_price")
    # A price for a MWh of output says nothing of what is burnt, and matters only if it changes.
    burns = is_priced or sheet.has(*_BURNT, "efficiency")
    measure = fuel_scale(sheet).measure.fuel
    return use | {"price": price or 0.0, "measure": measure} if burns and any(use.values()) else {}


def _heat_ratio(sheet: Sheet, name: str) -> float:
    """Heat that states no measure is in that of the price, and the other way round."""
    return sheet.scales[name].measure.ratio(sheet.scales["fuel_price"].measure) or 1.0


def _points(
    sheet: Sheet,
    row: Row,
    values: dict[str, Any],
    ends: list[float | None],
    money: dict[str, float],
) -> tuple[tuple[float, float], ...]:
    """Each step runs from the end of the one before, and the first from 0 MW."""
    _, upkeep, constant = (values.pop(term) for term in COST_TERMS)
    low, high = values.get("p_min", 0.0), values["p_max"]
    points = [(0.0, constant)]
    for n, given in zip(STEPS, ends, strict=True):
        if not given:
            continue
        end = next((at for at in (low, high) if abs(given - at) <= _ROUNDING * high), given)
        start, cost = points[-1]
        if end == start:
            continue
        if (rate := money.get(f"step_heat_rate_{n}")) is not None:
            points.append((end, cost + (rate + upkeep) * (end - start)))
        elif (rate := money.get(f"step_average_{n}")) is not None:
            points.append((end, constant + (rate + upkeep) * end))
        else:
            sheet.fault(row, f"step_end_{n}", "this step has no heat rate")
    return tuple(points[1:] if len(points) > 2 and points[1][0] <= low else points)
