"""Finding duties of negative reduced cost: the quick and the exact pricer, and the bounds that prune the latter."""
