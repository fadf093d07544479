"""A Pyomo model as text, as LaTeX, or as a file for another solver."""

from .formats import FORMATS, export_model

__all__ = ["FORMATS", "export_model"]
