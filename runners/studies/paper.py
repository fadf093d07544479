"""The experiments and printed figures of the paper that introduced the method."""

from dataclasses import dataclass

from ...cases import Case, load_case
from ...heuristics import PRESETS, Settings

CREDIT = (
    "Printed figures: M. I. Babar, A. Ahmad and S. Fayyaz, “A Hybrid Sine Cosine Algorithm with "
    "SQP for Solving Convex and Nonconvex Economic Dispatch Problem”, Mehran University Research "
    "Journal of Engineering and Technology, CC BY 4.0. Numbers in brackets are its references."
)


@dataclass(frozen=True)
class Quote:
    """One row of the paper's comparison, in $/h, under the headings that the paper gives it."""

    method: str
    min: float
    mean: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class Experiment:
    """`remarks` hold what can only be inferred from the printed numbers."""

    title: str
    system: str
    ramps: bool
    settings: Settings
    printed: Quote
    quoted: tuple[Quote, ...]
    remarks: tuple[str, ...]

    def load(self) -> Case:
        case = load_case(self.system)
        return case if self.ramps else case.without_ramps()


_OWN = "HSCA, as printed"
_SETTINGS_15 = PRESETS["paper"].replace(scale=0.000987, crossover=0.2345)  # Table 4
_PRINTED_15 = Quote(_OWN, 32548.03, 32555.1, 32574.54)  # Table 6
_QUOTED_15 = (
    Quote("IPSO [10]", 32704.4514, 32704.4514, 32704.4514),
    Quote("PSO [41]", 32858.00, 32039, 33331),
    Quote("KGMO [42]", 32548.1736, 32548.2163, 32548.3755),
)

EXPERIMENTS = (
    Experiment(
        "13 units",
        "sinha13",
        True,
        PRESETS["paper"],
        Quote(_OWN, 24164.06, 24583.25, 25015.26),  # Table 3
        (
            Quote("IPSO-TVAC [36]", 24166.80, 24169.41, 24167.37),
            Quote("ICA-PSO [37]", 24168.91, 24184.92, 24175.34),
            Quote("HGA [38]", 24169.9177),
            Quote("DE [15]", 24169.9177),
            Quote("FAPSO-VDE [39]", 24169.9176, 24169.9176, 24169.9176),
            Quote("DE [40]", 24165.6767, 24172.0944, 24169.5008),
            Quote("CRO [40]", 24165.1664, 24169.3642, 24166.9355),
            Quote("CKH [30]", 24164.1815, 24168.43, 24166.11),
        ),
        (
            "Inferred from the printed unit costs: they fit a valve amplitude of 150 for unit 3, "
            "where the standard data has 200.",
        ),
    ),
    Experiment(
        "15 units, without ramps",
        "gaing15",
        False,
        _SETTINGS_15,
        _PRINTED_15,
        _QUOTED_15,
        (
            "Inferred from the printed loss, 26.6956 MW: it comes out when B0 and B00 are taken "
            "100 times smaller than in the standard data.",
        ),
    ),
    Experiment(
        "15 units, with ramps",
        "gaing15",
        True,
        _SETTINGS_15,
        _PRINTED_15,
        _QUOTED_15,
        (
            "Inferred from the printed outputs: the dispatch was made without ramp limits, while "
            "the figures for IPSO and PSO fit the system with them.",
        ),
    ),
    Experiment(
        "40 units",
        "sinha40",
        True,
        PRESETS["paper"],
        Quote(_OWN, 121983.5),  # Table 8
        (
            Quote("IFEP, about", 121983.5 + 640),
            Quote("MPSO, about", 121983.5 + 269),
            Quote("ESO, about", 121983.5 + 138),
        ),
        (
            "The paper's table lists limits of 550 MW for unit 18 and 220 MW for units 34 to 36, "
            "where the standard data has 500 and 200.",
            "Inferred from unit 7's printed cost: it fits a linear term of 8.30, where the "
            "standard data has 8.03.",
            "The paper's Table 9 repeats its Table 6, so the figures for IFEP, MPSO and ESO come "
            "from the savings that its text states.",
        ),
    ),
)
