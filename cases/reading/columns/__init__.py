"""Which row of a table is its header, and what each column means."""
