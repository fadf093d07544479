"""The names, units and number formats that every table and plot shares."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # `--help` imports this module, and must not wait for numpy.
    from ...cases import Case

MISSING = "-"
BELOW_BOUND = "not comparable"

# A stage's `method` stays as released in results and JSON, and is printed in the field's terms.
_METHODS = {
    "row prices": "LP relaxation",
    "unit pricing": "Lagrangian relaxation",
    "price and knots": "breakpoint search",
    "each hour alone": "breakpoint search by period",
    "function prices": "dual decomposition",
    "mixed units": "primal recovery",
    "cheap flips": "local search",
    "sliding windows": "fix-and-optimise",
}


def method_name(method: str) -> str:
    return _METHODS.get(method, method)


def money(case: "Case") -> str:
    """The unit of a total over all periods."""
    return period_money(case) if case.periods == 1 else "$"


def period_money(case: "Case") -> str:
    """The unit of one period's total, which is a rate only if that lasts an hour."""
    return "$/h" if case.hours == 1 else "$"


def energy(case: "Case", megawatts: Any) -> tuple[str, str]:
    """From the MW of each period, their weighted sum as a figure and its unit."""
    total = case.counts.dot(megawatts).sum()
    return (number(total), "MW") if case.periods == 1 else (number(total * case.hours), "MWh")


def objective_unit(case: "Case") -> str:
    """An emission has whatever unit its coefficients were given in."""
    return money(case) if case.minimize == "cost" else ""


def objective_label(case: "Case") -> str:
    return f"cost ({money(case)})" if case.minimize == "cost" else "emission"


def objective_number(case: "Case", value: float | None) -> str:
    return number(value, 4 if case.minimize == "cost" else 7)


def price_unit(case: "Case") -> str:
    return "$/MWh" if case.minimize == "cost" else "emission/MWh"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


def described(case: "Case") -> str:
    load = f"{case.demand[0]:.10g} MW" if case.periods == 1 else f"{case.periods} periods"
    if case.hours != 1:
        load += f" {'for' if case.periods == 1 else 'of'} {case.period_minutes:.10g} minutes"
    parts = [counted(len(case.units), "unit")]
    if case.storage:
        parts.append(counted(len(case.storage), "storage unit"))
    if case.network:
        parts.append(f"{len(case.network.buses)} buses")
    return f"{case.name}: {', '.join(parts)}, {load}"


def gap_share(objective: float | None, bound: float | None) -> float | None:
    return None if not objective or bound is None else abs(objective - bound) / abs(objective)


def number(value: float | None, decimals: int = 4) -> str:
    return MISSING if value is None or value != value else f"{value:z.{decimals}f}"


def rounded(value: float | None) -> str:
    """To four figures, with commas between the thousands."""
    if value is None or value != value:
        return MISSING
    figure = float(f"{value:.4g}") * (abs(value) >= 1e-4)
    return f"{figure:z,.0f}" if abs(figure) >= 1000 else f"{figure:zg}"


def numbers(values: Iterable[float], decimals: int = 4) -> list[str]:
    return [number(value, decimals) for value in values]


def percent(share: float | None) -> str:
    return MISSING if share is None else f"{100 * share:.4g} %"
