"""`crewplan build` from small towns to whole cities, beside three baselines: `python -m benchmarks.city`."""
