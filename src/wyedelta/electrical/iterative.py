"""What the electrical structures share on the way to and from the iterative and local engines."""

from __future__ import annotations

from wyedelta.errors import NumericalError, WyeDeltaError
from wyedelta.graph import Graph
from wyedelta.support.memory import check_memory

_BYTES_PER_EDGE, _BYTES_PER_VERTEX = 200, 400  # at the peak, while a preconditioner is built


def check_room(graph: Graph) -> None:
    """Refuses a graph whose iterative solver would not fit in memory."""
    needed = _BYTES_PER_EDGE * graph.m + _BYTES_PER_VERTEX * graph.n
    check_memory(
        needed,
        "Even an iterative solver for this graph",
        "Free some memory, or use a part of the graph.",
    )


def iteration_error(reason: str) -> WyeDeltaError | None:
    """The error for a refusal that comes from conjugate gradients, if it is one."""
    if reason != "no_convergence":
        return None
    return NumericalError(
        "Conjugate gradients cannot certify the accuracy asked for: the weights span too many "
        'orders of magnitude. Use method="separator", or a larger eps.'
    )
