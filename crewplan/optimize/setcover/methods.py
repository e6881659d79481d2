"""The methods of `solve` by name. Each is imported when it runs, since most need only numba or only OR-Tools."""

from importlib import import_module

from crewplan.common.errors import InputError
from crewplan.optimize.setcover.incumbent import Incumbent

COVERING = {
    "auto": "covering.auto",
    "greedy": "covering.greedy",
    "beasley": "covering.beasley",
    "beasley-jornsten": "covering.beasley_jornsten",
    "balas-carrera": "covering.balas_carrera",
    "cft": "covering.cft",
    "lagrangian": "covering.lagrangian",
    "surrogate": "covering.lagrangian",
    "haddadi": "covering.lagrangian",
    "dynamic": "covering.balas_carrera",
    "primal-dual": "covering.primal_dual",
    "wedelin": "covering.wedelin",
    "genetic": "covering.heuristics",
    "anneal": "covering.heuristics",
    "morphing": "covering.morphing",
    "lp": "covering.linear",
    "mip": "covering.linear",
}
PARTITIONING = dict.fromkeys(("auto", "greedy", "cg", "cge", "lp", "mip"), "partitioning.methods")


def check_method(method: str, partition: bool) -> None:
    fitting, kind = (PARTITIONING, "partitioning") if partition else (COVERING, "covering")
    if method not in fitting:
        fault = "is not for" if method in COVERING or method in PARTITIONING else "is unknown; this is"
        raise InputError(f"method {method!r} {fault} a {kind} problem, so choose from {', '.join(fitting)}")


def run_method(method: str, best: Incumbent) -> None:
    """For covering, costs must be positive. No row may be empty."""
    module = (PARTITIONING if best.partition else COVERING)[method]
    getattr(import_module(f"crewplan.optimize.setcover.{module}"), method.replace("-", "_"))(best)
