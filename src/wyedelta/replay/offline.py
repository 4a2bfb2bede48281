"""`replay_offline`: the answers to a log that is known in advance."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from wyedelta.electrical.resistance import Resistance
from wyedelta.errors import InputError, NumericalError
from wyedelta.frameworks import solve_offline
from wyedelta.frameworks.history import OfflineReplay
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Reals
from wyedelta.graph.graph import check_graph
from wyedelta.replay.reducers import connectivity, distance, flow, resistance
from wyedelta.replay.reducers.base import Reducer
from wyedelta.structure.dynamic import Updates
from wyedelta.support.options import check_at_least, check_choice
from wyedelta.support.progress import Progress, takes_progress

_EXACT: dict[str, Callable[[Graph], Reducer]] = {
    "resistance": resistance.Resistances,
    "distance": distance.Distances,
    "flow": flow.Flows,
    "spanning-forest-weight": connectivity.ForestWeight,
    "2-edge-connected": partial(connectivity.EdgeConnectivity, paths=2),
    "3-edge-connected": partial(connectivity.EdgeConnectivity, paths=3),
}
_APPROXIMATE: dict[str, Callable[[Graph, float], Reducer]] = {
    "distance": distance.BunchDistances,
    "flow": flow.TreeFlows,
}
OFFLINE_QUESTIONS = tuple(_EXACT)


@takes_progress
def replay_offline(
    g: Graph,
    log: Updates,
    ask: str = "resistance",
    stretch: float | None = None,
    executor: Any = None,
    *,
    tasks: int | None = None,
    progress: Progress | None = None,
) -> Reals:
    """The answers to the questions of a log, found with knowledge of all that is to come.

    This is the offline scheme of chapter 6 of Goranci's thesis: each interval of time shrinks the
    graph onto the vertices that its updates and questions name. The log is checked first, as by
    `replay`, and may hold any update. Nothing is random.

    Args:
        g: The graph before the log. Only "distance" and "flow" take a directed one.
        log: A `Log`, or its entries.
        ask: "resistance", "distance" or "flow" answer `("?", s, t)` as `Resistance`,
            `DistanceOracle` and `FlowOracle` do. These take over an interval where shrinking would
            not pay, so the thesis's time bound gives way to theirs. "2-edge-connected" and
            "3-edge-connected" answer 1 if that many paths without a common edge join the pair, and
            otherwise 0; they ignore weights. "spanning-forest-weight" answers `("?",)` with the
            weight of a minimum spanning forest. The last three take O(log m) time per event,
            sorting aside.
        stretch: Lets a distance or flow be too high by up to this factor, and never too low.
            Undirected graphs are then shrunk to Thorup–Zwick bunches or to a flow tree.
        executor: A `concurrent.futures` executor or a Dask client, to run intervals on.
        tasks: About how many intervals the executor gets to answer. By default that follows from
            the graph and the log alone, so the answers are the same for any number of workers.
        progress: Called with `(stage, done, total)` as the work goes on.

    >>> ring = Graph([("a", "b"), ("b", "c"), ("c", "a")])
    >>> log = [("?", "a", "b"), ("-", "a", "b"), ("?", "a", "b")]
    >>> replay_offline(ring, log, ask="distance").tolist()
    [1.0, 2.0]
    >>> replay_offline(ring, log, ask="2-edge-connected").tolist()
    [1.0, 0.0]
    """
    check_graph(g, "replay_offline")
    check_choice("ask", ask, _EXACT)
    if stretch is None:
        reducer = _EXACT[ask](g)
    elif ask in _APPROXIMATE:
        reducer = _APPROXIMATE[ask](g, check_at_least("stretch", stretch, 1))
    else:
        raise InputError(
            f"stretch={stretch!r} applies to distance and flow only, and {ask} is always exact. "
            "Leave it out."
        )
    log = list(log) if isinstance(log, Iterator) else log
    history = OfflineReplay(g, reducer.rules).record(log)
    if executor is not None and tasks is None and len(history):
        tasks = reducer.tasks(history)
    try:
        return solve_offline(history, reducer, reducer.plan, executor=executor, tasks=tasks)
    except NumericalError:
        if ask != "resistance":
            raise
    # An interval knows neither labels nor lines. The online structure's message has both.
    return Resistance(g).replay(log)
