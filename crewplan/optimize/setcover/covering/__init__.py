"""Set covering algorithms. Each takes an `Incumbent` and improves it."""
