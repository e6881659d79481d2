"""The search for the fewest and most agreeable lines, on arrays."""

from crewplan.roster.packing.search import Packing, load_compiled_code, pack
from crewplan.roster.packing.staffing import Person
from crewplan.roster.packing.week import ANY, GONE, OFF, Midnights, Shift

__all__ = ["ANY", "GONE", "OFF", "Midnights", "Packing", "Person", "Shift", "load_compiled_code", "pack"]
