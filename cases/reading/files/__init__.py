"""From a file's bytes, or a DataFrame, to cells. Nothing here builds a case."""
