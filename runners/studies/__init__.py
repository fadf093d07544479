"""Studies built on `solve`: audits, trials, sweeps, fronts and the paper's experiments."""
