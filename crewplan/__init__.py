"""Bus driver duties and weekly rosters from a GTFS feed. The names here are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from crewplan.errors import InputError
    from crewplan.optimize.solve import solve
    from crewplan.pipeline import build, connection_graph
    from crewplan.result import Plan
    from crewplan.rostering import Roster, build_roster
    from crewplan.rules import Rules, load_rules

__version__ = "0.1.0"
__all__ = ["InputError", "Plan", "Roster", "Rules", "build", "build_roster", "connection_graph", "load_rules", "solve"]

_MODULE_OF = {
    "InputError": "errors",
    "Plan": "result",
    "Roster": "rostering",
    "Rules": "rules",
    "build": "pipeline",
    "build_roster": "rostering",
    "connection_graph": "pipeline",
    "load_rules": "rules",
    "solve": "optimize.solve",
}


def __getattr__(name: str) -> Any:
    # On demand, so that the command line starts without the solvers.
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
