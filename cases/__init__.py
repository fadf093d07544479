"""What a problem is: the data, its files, the built-in systems and the checker."""

from .case import Case, Losses
from .check_report import CheckReport, Violation
from .checker import check
from .dispatch import Dispatch
from .errors import InputError, InputWarning
from .reading.load import load_case
from .unit import Commitment, Emission, Fuel, Unit

__all__ = [
    "Case",
    "CheckReport",
    "Commitment",
    "Dispatch",
    "Emission",
    "Fuel",
    "InputError",
    "InputWarning",
    "Losses",
    "Unit",
    "Violation",
    "check",
    "load_case",
]
