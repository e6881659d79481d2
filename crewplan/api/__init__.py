"""The public functions and their results. `crewplan` itself exports them."""
