"""What `on_change` reports, and its delivery to the callbacks."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

EdgesById: TypeAlias = dict[int, tuple[Any, Any, float]]


@dataclass(frozen=True)
class Change:
    """The net effect of one call on a subgraph. Edges are `id: (u, v, weight)`.

    Attributes:
        entered: The edges that are new to the subgraph.
        left: The edges that it has lost, with the weights that they had in it.
        reweighted: The edges that stay, with their new weights.
        old_weights: The weights that those had before.
        moved: For a `Clustering`, the new centre of each vertex that is new or has changed
            cluster, and None for a vertex that was deleted, or taken away by an undone `what_if`.
    """

    entered: EdgesById = field(default_factory=dict)
    left: EdgesById = field(default_factory=dict)
    reweighted: EdgesById = field(default_factory=dict)
    old_weights: dict[int, float] = field(default_factory=dict)
    moved: dict[Any, Any] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.entered or self.left or self.reweighted or self.moved)

    def apply_to(self, edges: EdgesById) -> None:
        """Brings a copy of `kept_edges()` up to date."""
        for edge in self.left:
            edges.pop(edge, None)
        edges |= self.entered
        edges |= self.reweighted


Callback: TypeAlias = Callable[[Change], object]


class Subscribers:
    """Gives every callback every change, in order, even if one fails or makes a further update."""

    def __init__(self) -> None:
        self.callbacks: dict[object, Callback] = {}
        self._undelivered: deque[tuple[object, Change]] = deque()
        self._delivering = False

    def post(self, change: Change) -> None:
        """Queues a change for the present callbacks."""
        self._undelivered.extend([(key, change) for key in self.callbacks])

    def deliver(self) -> None:
        """Runs the callbacks, and then raises the first error of theirs."""
        if self._delivering:
            return
        errors = []
        try:
            self._delivering = True
            while self._undelivered:
                key, change = self._undelivered[0]  # Ctrl-C leaves it there for the next call.
                if key in self.callbacks:
                    try:
                        self.callbacks[key](change)
                    except Exception as error:
                        errors.append(error)
                self._undelivered.popleft()
        finally:
            self._delivering = False
        if errors:
            errors[0].add_note("An on_change callback raised this, after the update was applied.")
            raise errors[0]
