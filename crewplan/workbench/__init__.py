"""`crewplan serve`: a local server, and the page on which a scheduler works. See docs/workbench.md."""
