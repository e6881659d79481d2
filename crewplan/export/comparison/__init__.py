"""Plans side by side. Each further plan is set against the first."""

from crewplan.export.comparison.pairs import paired

__all__ = ["paired"]
