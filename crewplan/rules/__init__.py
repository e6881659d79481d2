"""Work rules, pay and roster rules, and the presets."""

from crewplan.rules.model import Rules

__all__ = ["Rules"]
