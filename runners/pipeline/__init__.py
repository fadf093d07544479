"""One solve from end to end: search, refine, prove, check."""
