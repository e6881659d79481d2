"""The published measurements of `crewplan build`. docs/benchmarks.md states the protocol."""
