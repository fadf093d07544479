"""A table as cells of text, and what one cell may hold: a number, pairs or a unit's name."""
