"""Set partitioning over columns that a source makes on demand: generation, diving, bounds and re-solving."""
