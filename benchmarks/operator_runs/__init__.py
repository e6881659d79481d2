"""An operator's own runs beside crewplan's duties for the same work. docs/operator-comparison.md has the method."""
