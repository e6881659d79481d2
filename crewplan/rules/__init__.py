"""Work rules, pay and roster rules, and the presets."""

from crewplan.rules.loading import load_rules
from crewplan.rules.model import Rules

__all__ = ["Rules", "load_rules"]
