"""The released path of `crewplan.api.build` and `crewplan.api.graph`."""

from crewplan.api.build import (
    MOST_THREADS,
    Feed,
    RulesSource,
    Table,
    build,
    check_search_options,
    default_threads,
)
from crewplan.api.graph import MOST_EDGES, connection_graph, enumerate_duties

__all__ = [
    "MOST_EDGES",
    "MOST_THREADS",
    "Feed",
    "RulesSource",
    "Table",
    "build",
    "check_search_options",
    "connection_graph",
    "default_threads",
    "enumerate_duties",
]
