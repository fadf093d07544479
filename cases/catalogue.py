"""The built-in systems, and the dispatches printed in the HSCA paper."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType

from .data.errors import InputError, listed, quoted

CREDIT_CAVEAT = (
    "Each system is named with the authors it is usually credited to. The original papers were "
    "not opened: the numbers come from public copies, and not all of them give an optimum that "
    "the literature reports."
)
_DATA = Path(__file__).parent


@dataclass(frozen=True)
class System:
    """A built-in system. `demand` is in MW, and is the peak if there are several periods.

    `unconfirmed` names the part of its data that no source in hand states.
    """

    name: str
    credit: str
    features: tuple[str, ...]
    units: int
    periods: int
    demand: float
    caveat: str = ""
    unconfirmed: str = ""

    @property
    def folder(self) -> Path:
        return _DATA / "systems" / self.name


_SINHA = "Sinha, Chakrabarti and Chattopadhyay 2003"
_PARK = "Park, Jeong, Shin and Lee 2010"
_KAZARLIS = "Kazarlis, Bakirtzis and Petridis 1996"
_CEC = "CEC 2011 problem set (Das and Suganthan)"
_ARENSUSU = "arensusu/Dynamic-Economic-Emission-Dispatch"
_IIT = "Illinois Institute of Technology (118 buses)"
_CAVEATS = {
    "su20": "It comes without the paper's losses, and from a single public copy.",
    "area40": "Its units are sinha40's. No public copy of its demands and ties was found: they "
    "are recalled.",
    "deed10": "It is not ded10 with losses: the costs, two units' limits and four demands differ.",
    "sinha13loss": "It is sinha13 with the first 13 rows and columns of gaing15's losses. No "
    "source in hand states that rule.",
    "sinha40loss": "It is sinha40 with gaing6's B and B0 tiled, and its B00. No source in hand "
    "states that rule.",
    "chiang160": "It is 16 copies of chiang10.",
    "deed5": f"It is ded5 with the emissions of {_ARENSUSU}.",
    "ded10loss": "It is ded10 with an indefinite B from a public script whose repository was not "
    "identified. Published costs also hold a reserve of 3.5 %, which it lacks.",
    "ded30": f"It is three copies of ded10, with the demand of {_ARENSUSU}.",
    "rts26": "G3's cold start is raised from the copy's 200 to its hot cost of 300.",
    "iit54": "Of its reserves, only the spinning one is kept.",
}
_UNCONFIRMED = {
    "area40": "demands and ties",
    "sinha13loss": "losses",
    "sinha40loss": "losses",
    "ded10loss": "losses",
}


def _system(name: str, credit: str, has: str, units: int, periods: int, demand: float) -> System:
    doubts = _CAVEATS.get(name, ""), _UNCONFIRMED.get(name, "")
    return System(name, credit, tuple(has.split(", ")), units, periods, demand, *doubts)


_SYSTEMS = (
    _system("wood3", "Wood and Wollenberg", "quadratic costs", 3, 1, 850.0),
    _system("walters3", "Walters and Sheblé 1993", "valve points", 3, 1, 850.0),
    _system("gaing6", "Gaing 2003", "zones, ramps, losses", 6, 1, 1263.0),
    _system("sinha13", _SINHA, "valve points", 13, 1, 2520.0),
    _system("gaing15", "Gaing 2003", "zones, ramps, losses", 15, 1, 2630.0),
    _system("su20", "Su and Lin 2000", "quadratic costs", 20, 1, 2500.0),
    _system("sinha40", _SINHA, "valve points", 40, 1, 10500.0),
    _system("area40", "Basu 2013", "valve points, areas", 40, 1, 10500.0),
    _system("korea140", _PARK, "valve points, zones, ramps", 140, 1, 49342.0),
    _system("chiang10", "Chiang 2005", "valve points, several fuels", 10, 1, 2700.0),
    _system("abido6", "Abido 2003 (IEEE 30-bus)", "losses, emissions", 6, 1, 283.4),
    _system("ded5", _CEC, "valve points, ramps, losses", 5, 24, 740.0),
    _system("ded10", _CEC, "valve points, ramps", 10, 24, 2220.0),
    _system("deed10", "Basu 2008", "valve points, ramps, losses, emissions", 10, 24, 2150.0),
    _system("kazarlis10", _KAZARLIS, "commitment, reserve", 10, 24, 1500.0),
    _system("taiwan38", "The Taiwan system, as in uQaing/DE", "quadratic costs", 38, 1, 6000.0),
    _system("sinha13loss", _SINHA, "valve points, losses", 13, 1, 2520.0),
    _system("sinha40loss", _SINHA, "valve points, losses", 40, 1, 10500.0),
    _system("chiang160", "Chiang 2005", "valve points, several fuels", 160, 1, 43200.0),
    _system("deed5", _CEC, "valve points, ramps, losses, emissions", 5, 24, 740.0),
    _system("ded10loss", _CEC, "valve points, ramps, losses", 10, 24, 2220.0),
    _system("ded30", _CEC, "valve points, ramps", 30, 24, 6660.0),
    _system("rts26", "IEEE Reliability Test System", "commitment, reserve", 26, 24, 2850.0),
    _system("iit54", _IIT, "commitment, reserve, ramps, network", 54, 24, 6000.0),
)
BUILT_IN: Mapping[str, System] = MappingProxyType({system.name: system for system in _SYSTEMS})

PRINTED_DISPATCHES = {"sinha13": "hsca13", "gaing15": "hsca15", "sinha40": "hsca40"}


def paper_dispatch(name: str) -> dict[str, float]:
    """The outputs that the HSCA paper prints for sinha13, gaing15 or sinha40, by unit name.

    They are also known as hsca13, hsca15 and hsca40.
    """
    stem = PRINTED_DISPATCHES.get(name.lower(), name.lower())
    if stem not in PRINTED_DISPATCHES.values():
        raise InputError(
            f"the paper prints no dispatch for {quoted(name)}: use {listed([*PRINTED_DISPATCHES])}"
        )
    _, *rows = (_DATA / "dispatches" / f"{stem}.csv").read_text(encoding="utf-8").split()
    return {unit: float(output) for unit, output in (row.split(",") for row in rows)}
