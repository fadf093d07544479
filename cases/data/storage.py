"""A store of energy, as its row in the storage table describes it."""

from dataclasses import dataclass

from .errors import quoted
from .fields import Fields
from .limits import MAX_POWER


@dataclass(frozen=True)
class Store:
    """Power is in MW at the grid, and energy in MWh in the store.

    `energy_final` is the least that the last period leaves. None means `energy_initial`.
    Over h hours it keeps `(1 - standing_loss) ** h` of what it began with.
    A `cyclic` one ends where it starts, at a level that is chosen. Costs are in $/MWh at the grid.
    `inflow` is the MW that flow into it in each period, of which any may be spilled.
    """

    name: str
    charge_max: float
    discharge_max: float
    energy_max: float
    energy_initial: float = 0.0
    energy_final: float | None = None
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    bus: str | None = None
    standing_loss: float = 0.0
    energy_min: float = 0.0
    charge_cost: float = 0.0
    discharge_cost: float = 0.0
    cyclic: bool = False
    inflow: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        fields = Fields(self, f"storage {quoted(self.name)}")
        fields.text("name", "unit")
        if self.bus is not None:
            fields.text("bus", "bus")
        fields.numbers("charge_max", "discharge_max", signed=False, most=MAX_POWER)
        fields.numbers("energy_max", "energy_initial", "energy_min", signed=False)
        fields.numbers("charge_cost", "discharge_cost")
        fields.flag("cyclic")
        fields.series("inflow", signed=False, most=MAX_POWER)
        fields.optional("energy_final", signed=False)
        if self.energy_final is None:
            fields.set("energy_final", self.energy_initial)
        fields.numbers("charge_efficiency", "discharge_efficiency", "standing_loss")
        fields.raise_any()
        if self.cyclic and (self.energy_initial or self.energy_final):
            fields.fault("cyclic", "its level is chosen, so give no energy_initial or energy_final")
        # With a standing loss, what the first period leaves must fit, which the case checks.
        for name in ("energy_initial", "energy_final", "energy_min")[self.standing_loss > 0 :]:
            if (energy := getattr(self, name)) > self.energy_max:
                fields.fault(name, f"{energy:g} is above energy_max, {self.energy_max:g}")
        if not 0 <= self.standing_loss < 1:
            fields.fault(
                "standing_loss", f"{self.standing_loss:g} is not a share from 0 to below 1"
            )
        for name in ("charge_efficiency", "discharge_efficiency"):
            if not 0 < (share := getattr(self, name)) <= 1:
                fields.fault(name, f"{share:g} is not a share above 0 and at most 1")
        fields.raise_any()
