"""What a problem is: the data, its files, the built-in systems and the checker."""

from .case import Case, Losses
from .errors import InputError, InputWarning
from .unit import Commitment, Emission, Fuel, Unit

__all__ = ["Case", "Commitment", "Emission", "Fuel", "InputError", "InputWarning", "Losses", "Unit"]
