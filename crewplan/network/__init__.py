"""From trips to tasks: places, travel times, depots, vehicle blocks and empty runs."""

from crewplan.network.from_day import network_from_day
from crewplan.network.from_tasks import network_from_tasks
from crewplan.network.values import UNREACHABLE, Depot, Leg, Network, Place

__all__ = ["UNREACHABLE", "Depot", "Leg", "Network", "Place", "network_from_day", "network_from_tasks"]
