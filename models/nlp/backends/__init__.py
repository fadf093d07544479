"""One module for each solver, and what they share."""
