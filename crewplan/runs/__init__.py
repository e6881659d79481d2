"""People's own runs, as a plan."""
