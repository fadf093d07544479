"""A Pyomo model as text, as LaTeX, or as a file for another solver."""
