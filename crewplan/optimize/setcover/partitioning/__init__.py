"""Set partitioning algorithms. Each takes an `Incumbent` and improves it."""
