"""Depth-first branch and bound in which every node is a problem of its own, so that a branch may change its rows."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from crewplan.common.jit import inlined
from crewplan.optimize.columns import Floats
from crewplan.optimize.setcover.covering.matrix import Remainder
from crewplan.optimize.setcover.incumbent import Incumbent

Node = TypeVar("Node")


def depth_first(best: Incumbent, root: Node, children: Callable[[Node], Sequence[Node]]) -> None:
    """`children` offers what it finds at a node, and returns nodes that hold all of its other better covers."""
    stack = [root]
    while stack and not best.done:
        best.nodes += 1
        stack += reversed(children(stack.pop()))
    if not stack:
        best.prove(math.inf)


def with_and_without(rest: Remainder, column: int) -> list[Remainder]:
    branch = np.arange(len(rest.ids)) == column
    return [rest.narrowed(fix=branch), rest.narrowed(~branch)]


@inlined
def price_out(costs: Floats, reduced: Floats, room: float) -> None:
    """Lagrangian cost fixing in the midst of an ascent: a column that no better cover has costs infinity."""
    for column in range(len(costs)):
        if reduced[column] > room:
            costs[column] = np.inf
