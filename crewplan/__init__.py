"""Bus driver duties and weekly rosters from a GTFS feed. The names here are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from crewplan.api.build import build
    from crewplan.api.build_roster import build_roster
    from crewplan.api.check import check
    from crewplan.api.compare import compare
    from crewplan.api.graph import connection_graph, enumerate_duties
    from crewplan.api.init import init
    from crewplan.api.inspect import inspect
    from crewplan.api.plan import Plan
    from crewplan.api.roster import Roster
    from crewplan.api.verdict import Verdict
    from crewplan.common.errors import InputError
    from crewplan.optimize.setcover.solve import solve
    from crewplan.rules import Rules, load_rules
    from crewplan.runs.editing.pieces import Piece

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Piece",
    "Plan",
    "Roster",
    "Rules",
    "Verdict",
    "build",
    "build_roster",
    "check",
    "compare",
    "connection_graph",
    "enumerate_duties",
    "init",
    "inspect",
    "load_rules",
    "solve",
]

_MODULE_OF = {
    "InputError": "common.errors",
    "Piece": "runs.editing.pieces",
    "Plan": "api.plan",
    "Roster": "api.roster",
    "Rules": "rules",
    "Verdict": "api.verdict",
    "build": "api.build",
    "build_roster": "api.build_roster",
    "check": "api.check",
    "compare": "api.compare",
    "connection_graph": "api.graph",
    "enumerate_duties": "api.graph",
    "init": "api.init",
    "inspect": "api.inspect",
    "load_rules": "rules",
    "solve": "optimize.setcover.solve",
}


def __getattr__(name: str) -> Any:
    # On demand, so that the command line starts without the solvers.
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
