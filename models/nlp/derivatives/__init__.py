"""Pyomo expressions as numpy functions, with exact sparse derivatives."""
