"""The search: penalised numpy evaluation, repair, and the hybrid sine cosine algorithm."""

from .hsca import SearchResult, search
from .landscape import Landscape
from .settings import PRESETS, Settings

__all__ = ["PRESETS", "Landscape", "SearchResult", "Settings", "search"]
