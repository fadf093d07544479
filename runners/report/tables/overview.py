"""The tables of a long schedule, and of scenarios side by side, in round figures."""

import math

from ....cases import Case
from ...pipeline.overview import days_by_month, energy_by_month, headline, totals_by_kind
from ...pipeline.result import Result
from ...studies.scenarios import Scenarios
from ..wording import MISSING, described, gap_share, money, objective_unit, rounded
from .table import ReportTable, by_column

_ENERGIES = ("demand", "curtailed", "unserved")


def overview_table(result: Result) -> ReportTable:
    case, totals = result.case, headline(result)
    rows: list[tuple[str, str, str]] = [
        ("status", result.status, "interrupted" if result.interrupted else "")
    ]
    rows += [(_label(name), rounded(value), _unit(name)) for name, value in totals.items()]
    if totals["demand"]:
        rows.insert(2, ("mean cost", f"{totals['cost'] / totals['demand']:,.2f}", "$/MWh"))
    if share := gap_share(result.objective, result.bound):
        rows.append(("bound", rounded(result.bound), objective_unit(case)))
        rows.append(("gap", f"{100 * share:.2g}", "%, the most that any schedule could save"))
    if case.left_out:
        rows.append(("left out", str(len(case.left_out)), "columns or fields"))
    rows.append(("time", f"{result.seconds:.0f}", "s"))
    return ReportTable(described(case) + _dates(case), [], rows, "lrl")


def kind_table(result: Result) -> ReportTable:
    table = totals_by_kind(result)
    made = table["energy"].clip(lower=0).sum() or 1.0
    columns = {
        "kind": list(table["kind"]),
        "units": [str(count) for count in table["units"]],
        "energy MWh": [*map(rounded, table["energy"])],
        "share %": [f"{100 * energy / made:z.1f}" for energy in table["energy"]],
        "fuel cost $": [*map(rounded, table["fuel_cost"])],
    }
    if table["fuel_use"].any():
        burnt = zip(table["fuel_use"].fillna(0), table["fuel_measure"].fillna(""), strict=True)
        columns["fuel"] = [f"{rounded(use)} {unit}" if use else MISSING for use, unit in burnt]
    if result.case.commits:
        columns["starts"] = [*map(rounded, table["starts"])]
    return by_column("Energy, fuel and starts", 1, columns)


def month_table(result: Result) -> ReportTable:
    energy = energy_by_month(result)
    columns = {str(kind): [*map(rounded, energy[kind])] for kind in energy}
    days = [*map(rounded, days_by_month(result.case))]
    return by_column("Energy in MWh", 1, {"": list(energy.index), "days": days, **columns})


def scenario_tables(study: Scenarios) -> list[ReportTable]:
    table, (base, *others) = study.table.set_index("scenario"), study.names
    shown = table.drop(columns=["status", "saving", "least_saving", "most_saving"])
    columns = {"": ["status", *(f"{_label(name)} {_unit(name)}".strip() for name in shown.columns)]}
    figures = dict(zip(study.names, shown.to_numpy(dtype=float), strict=True))
    for name in study.names:
        columns[f"{name} "] = [table["status"][name], *map(rounded, figures[name])]
    for name in others:
        changes = (figures[name] - figures[base]).tolist()
        title = "change" if len(others) == 1 else f"change in {name}"
        columns[title] = ["", *("+" * (each >= 1e-4) + rounded(each) for each in changes)]
    gaps = [gap_share(result.objective, result.bound) for result in study.results]
    cells = ["gap %", *(MISSING if gap is None else f"{100 * gap:.3f}" for gap in gaps)]
    for column, cell in zip(columns.values(), cells + [""] * len(others), strict=True):
        column.insert(1, cell)
    notes = [_verdict(study, name) for name in others]
    return [by_column(f"Scenarios over {_horizon(study)}", 1, columns, notes)]


def _horizon(study: Scenarios) -> str:
    case = study.results[0].case
    hours = case.hours * case.counts.sum()
    length = f"{hours:.4g} h" if hours < 48 else f"{hours / 24:.4g} days"
    is_shared = all(result.case.period_labels == case.period_labels for result in study.results)
    return length + _dates(case) * is_shared


def _dates(case: Case) -> str:
    return f", from {case.labels[0]} to {case.labels[-1]}" if case.period_labels else ""


def _verdict(study: Scenarios, name: str) -> str:
    base, row = study.names[0], study.table.to_dict("records")[study.names.index(name)]
    case, least, most = study.results[0].case, row["least_saving"], row["most_saving"]
    unit = money(case) if case.minimize == "cost" else "of emission"
    if math.isnan(least) or math.isnan(most):
        return f"{name} and {base} need a dispatch and a bound each, for a range of the saving."
    if max(-least, most) <= 1e-7 * abs(study.results[0].objective or 1.0):
        return f"{name} saves nothing against {base}, and takes no more. That is proven."
    if least > 0:
        return f"{name} saves {_span(least, most)} {unit} against {base}. That is proven."
    if most < 0:
        return f"{name} takes {_span(-most, -least)} {unit} more than {base}. That is proven."
    return (
        f"The gaps leave open which of {name} and {base} is better: the saving is "
        f"{_span(least, most)} {unit}."
    )


def _span(low: float, high: float) -> str:
    """Rounded outwards, so that it stays true."""
    step = 10.0 ** (math.floor(math.log10(max(abs(low), abs(high)) or 1)) - 3)
    ends = math.floor(low / step) * step, math.ceil(high / step) * step
    return " to ".join(dict.fromkeys(map(rounded, ends)))


def _label(name: str) -> str:
    return name.replace("_", " ")


def _unit(name: str) -> str:
    return "$" if name.endswith("cost") else "MWh" * (name in _ENERGIES)
