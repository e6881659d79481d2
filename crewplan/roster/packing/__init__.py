"""The search for the fewest and most agreeable lines, on arrays."""

from crewplan.roster.packing.search import Packing, load_compiled_code, pack
from crewplan.roster.packing.staffing import Person
from crewplan.roster.packing.week import OFF, Shift

__all__ = ["OFF", "Packing", "Person", "Shift", "load_compiled_code", "pack"]
