"""The search's parameters, and the two presets."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from types import MappingProxyType
from typing import Any

from ..cases import InputError


@dataclass(frozen=True)
class Settings:
    """The defaults are the `tuned` preset. None means scaled to the problem's size.

    agents, iterations: the size of the population, and the most iterations.
    patience: stop after this many iterations without gain. 0 never stops early.
    sine_cosine, mutation, repair: switch those steps on or off. `mutation` includes crossover.
    amplitude: the `a` of the sine cosine step.
    reach: the step's `r3` is uniform between 0 and this.
    moves: how many coordinates that step moves on average. Infinity moves them all.
    scale: the range from which the mutation's factor is drawn, or one number to fix it.
    crossover: the chance that a coordinate comes from the mutant.
    greedy: an agent takes its trial only if that is better.
    merit_share: the share of agents that start near the merit order, not uniformly.
    penalty: the price of one MW of violation.
    """

    agents: int | None = None
    iterations: int | None = None
    patience: int | None = None
    sine_cosine: bool = True
    mutation: bool = True
    repair: bool = True
    amplitude: float = 2.0
    reach: float = 2.0
    moves: float = 1.0
    scale: float | tuple[float, float] = (0.5, 1.0)
    crossover: float = 0.15
    greedy: bool = True
    merit_share: float = 0.5
    penalty: float | None = None

    def __post_init__(self) -> None:
        low, high = self.scale_range
        for name, valid, wanted in (
            ("agents", _is_count(self.agents, 3), "a whole number, at least 3"),
            ("iterations", _is_count(self.iterations, 0), "a whole number, at least 0"),
            ("patience", _is_count(self.patience, 0), "a whole number, at least 0"),
            ("amplitude", 0 <= self.amplitude < math.inf, "at least 0"),
            ("reach", 0 <= self.reach < math.inf, "at least 0"),
            ("moves", self.moves > 0, "above 0"),
            ("scale", 0 <= low <= high < math.inf, "a number or a rising pair, at least 0"),
            ("crossover", 0 <= self.crossover <= 1, "between 0 and 1"),
            ("merit_share", 0 <= self.merit_share <= 1, "between 0 and 1"),
            ("penalty", self.penalty is None or 0 < self.penalty < math.inf, "above 0"),
        ):
            if not valid:
                raise InputError(f"{name} must be {wanted}, not {vars(self)[name]}")

    @property
    def scale_range(self) -> tuple[float, float]:
        return (self.scale, self.scale) if isinstance(self.scale, int | float) else self.scale

    def replace(self, **changes: Any) -> "Settings":
        """A copy with some parameters changed."""
        if unknown := changes.keys() - vars(self).keys():
            raise InputError(f"the search has no {sorted(unknown)}. It has {list(vars(self))}")
        return dataclasses.replace(self, **changes)


def _is_count(value: int | None, least: int) -> bool:
    return value is None or (isinstance(value, Integral) and value >= least)


PRESETS: Mapping[str, Settings] = MappingProxyType(
    {
        "tuned": Settings(),
        # Babar, Ahmad and Fayyaz, Tables 1 and 7. Their text draws the scale from (0, 0.5).
        "paper": Settings(
            agents=25,
            iterations=50,
            patience=0,
            repair=False,
            moves=math.inf,
            scale=0.0101,
            crossover=0.2,
            greedy=False,
            merit_share=0.0,
        ),
    }
)


def settings_for(preset: str | Settings) -> Settings:
    if isinstance(preset, Settings):
        return preset
    if preset not in PRESETS:
        raise InputError(f"unknown preset {preset!r}. Choose from {', '.join(PRESETS)}")
    return PRESETS[preset]
