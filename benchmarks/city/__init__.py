"""`crewplan build` from small towns to whole cities: `python -m benchmarks.city`."""
