"""What a problem is: the data, its files, the built-in systems and the checker.

Names load on first use, so that listing the built-in systems waits for no reader, nor for numpy.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .availability import Availability
    from .case import Case
    from .catalogue import BUILT_IN, CREDIT_CAVEAT, paper_dispatch
    from .check_report import CheckReport, Violation
    from .checker import check
    from .dispatch import Dispatch
    from .errors import InputError, InputWarning
    from .loss_formula import derive_losses
    from .losses import Losses
    from .network import Line, Network
    from .reading.load import load_case
    from .reading.schedules.load import read_commitment, read_dispatch
    from .storage import Store
    from .unit import Commitment, Emission, Fuel, Unit
    from .writing.export import export_case
    from .writing.files import require_writable, write_text
    from .writing.tables import write_table

_HOMES = {
    "Availability": "availability",
    "BUILT_IN": "catalogue",
    "CREDIT_CAVEAT": "catalogue",
    "Case": "case",
    "CheckReport": "check_report",
    "Commitment": "unit",
    "Dispatch": "dispatch",
    "Emission": "unit",
    "Fuel": "unit",
    "InputError": "errors",
    "InputWarning": "errors",
    "Line": "network",
    "Losses": "losses",
    "Network": "network",
    "Store": "storage",
    "Unit": "unit",
    "Violation": "check_report",
    "check": "checker",
    "derive_losses": "loss_formula",
    "export_case": "writing.export",
    "load_case": "reading.load",
    "paper_dispatch": "catalogue",
    "read_commitment": "reading.schedules.load",
    "read_dispatch": "reading.schedules.load",
    "require_writable": "writing.files",
    "write_table": "writing.tables",
    "write_text": "writing.files",
}

__all__ = [
    "BUILT_IN",
    "CREDIT_CAVEAT",
    "Availability",
    "Case",
    "CheckReport",
    "Commitment",
    "Dispatch",
    "Emission",
    "Fuel",
    "InputError",
    "InputWarning",
    "Line",
    "Losses",
    "Network",
    "Store",
    "Unit",
    "Violation",
    "check",
    "derive_losses",
    "export_case",
    "load_case",
    "paper_dispatch",
    "read_commitment",
    "read_dispatch",
    "require_writable",
    "write_table",
    "write_text",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        globals()[name] = vars(import_module(f".{_HOMES[name]}", __name__))[name]
        return globals()[name]
    if name.isidentifier() and find_spec(f".{name}", __name__):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
