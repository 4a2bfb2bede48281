"""What ties a solver's network to ground: fixed potentials, and a matrix's excess diagonal."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wyedelta import _native
from wyedelta.electrical.vertex_values import is_labelled, named_values
from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Indices, Reals
from wyedelta.structure.dynamic import State
from wyedelta.structure.snapshot import stored_array


class Boundary(NamedTuple):
    """By the engine's vertices. See `cpp/electrical/exact/grounded.hpp`."""

    fixed: Indices = np.empty(0, np.int32)
    potentials: Reals = np.empty(0)
    to_ground: Reals = np.empty(0)
    mirrored: bool = False

    def __bool__(self) -> bool:
        return bool(len(self.fixed) or len(self.to_ground))

    def remaining(self, engine: _native.Engine) -> Boundary:
        """A vertex that has been deleted is no longer tied to ground, even if it is back."""
        if engine.vertex_order() is None and engine.original(engine.n - 1):
            return self
        fixed, potentials, to_ground, mirrored = self
        stays = np.fromiter(map(engine.original, fixed.tolist()), bool)
        tied = np.fromiter(map(engine.original, range(len(to_ground))), bool)
        return Boundary(fixed[stays], potentials[stays], to_ground * tied, mirrored)

    def state(self) -> State:
        """The arrays that `stored_boundary` reads."""
        fixed, potentials, to_ground, _ = self
        return {"fixed": fixed, "fixed_potentials": potentials, "to_ground": to_ground}


def fixed_boundary(graph: Graph, fixed: Mapping[Any, float] | None) -> Boundary:
    """The boundary for a user's argument `fixed`."""
    if fixed is None:
        return Boundary()
    if not is_labelled(fixed):
        raise InputTypeError(
            f"fixed must map vertices to potentials, and is a {type(fixed).__name__}. To "
            "ground some vertices, write dict.fromkeys(vertices, 0.0)."
        )
    return Boundary(*named_values(graph.arrays.labels, fixed, "potential"))


def stored_boundary(graph: Graph, state: State) -> Boundary:
    """The boundary in a snapshot."""
    if "fixed" not in state:
        return Boundary()
    fixed = stored_array(state, "fixed", np.int32, within=range(graph.n))
    stored = stored_array(state, "fixed_potentials", np.float64, len(fixed))
    named = dict(zip(graph.arrays.labels.take(fixed), stored.tolist(), strict=True))
    to_ground = stored_array(state, "to_ground", np.float64)
    if len(to_ground) > graph.n or not ((to_ground >= 0) & (to_ground <= 1e100)).all():
        raise InputError("The conductances to ground are damaged.")
    mirrored = graph.signed and len(to_ground) > 0
    return Boundary(*named_values(graph.arrays.labels, named, "potential"), to_ground, mirrored)
