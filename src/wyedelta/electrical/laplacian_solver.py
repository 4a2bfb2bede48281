"""`LaplacianSolver`: the potentials that injected currents cause in a changing network."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Self

import numpy as np

from wyedelta import _native
from wyedelta.electrical.balance import balance_of, coarse_rounding
from wyedelta.electrical.boundary import fixed_boundary, stored_boundary
from wyedelta.electrical.choice import Choice, choose_method
from wyedelta.electrical.costs import Work
from wyedelta.electrical.dominant import network_of
from wyedelta.electrical.forecasts import Forecast, SolverElimination, SolverIteration
from wyedelta.electrical.methods import Request
from wyedelta.electrical.solver_methods import METHODS, SolverMethod, solver_error
from wyedelta.electrical.switching import SwitchingPairs
from wyedelta.electrical.vertex_values import (
    VertexValues,
    all_values,
    is_labelled,
    named_values,
    value_columns,
)
from wyedelta.errors import InputError, MissingEdgeError, UnsupportedError, WyeDeltaError
from wyedelta.graph import Edge, Graph
from wyedelta.graph.arrays import Indices, Reals
from wyedelta.graph.labels import Label
from wyedelta.graph.weights import RESISTIVE
from wyedelta.structure.dynamic import State
from wyedelta.structure.snapshot import stored_array
from wyedelta.support.memory import check_memory
from wyedelta.support.progress import Progress, takes_progress


class LaplacianSolver(SwitchingPairs[SolverMethod]):
    """The solution of L x = demand, under all updates of the graph and of the demand.

    Takes undirected multigraphs with weights as for `Resistance`. `demand` maps vertices to the
    currents injected there, or lists one for each vertex. `query(s, t)` is the potential of `s`
    minus that of `t`; the two must lie in one component.

    `fixed` maps vertices to potentials. They take whatever current keeps them there, so currents
    into them are ignored. In every other component the currents must add up to 0, to a billionth of
    their absolute sum, and potentials have mean 0. An update may break the balance: the error comes
    only with a question about that component. Currents in float32 need balance only to its
    rounding, and the surplus is taken off them. A deleted vertex is no longer fixed if it returns.

    `order` is an order of elimination, such as `order` of a solver for a graph with the same edges.
    It spares finding one, which is most of the set-up, and makes `auto` start by eliminating.

    `method="separator"` keeps the exact factor of `Resistance`, and at each node of its tree the
    demand after forward substitution. An update, a changed current and a query each cost a few root
    paths. It is exact but for rounding in the currents. A potential may be off
    by some 1e-16 of the demand times the largest resistance in its component.

    `method="iterative"` runs conjugate gradients from the last solution, once after each batch of
    changes, until the relative error in the energy norm is certainly below `eps`, or tiny without.

    `method="hubs"` is `iterative`, but for `energy()` of a demand on up to √m vertices, which comes
    from the hubs described at `Resistance`. Potentials cannot: each depends on the whole demand.

    `method="walks"` is chapter 3: it solves on the random-walk Schur complement described at
    `SchurComplement`, for the demand projected onto its terminals. The error in the energy norm is
    within `eps` with high probability, if the calls do not depend on earlier answers. The thesis
    leaves the projection alone when a terminal is added, which is wrong after deletions. Here a
    solve among the other vertices corrects it, so any degrees and weights are taken, but the
    theorem's sublinear time is lost.

    `method="auto"` chooses and changes as in `Resistance`, and never approximates without `eps`.

    >>> import wyedelta as wd
    >>> g = wd.Graph([("a", "b", 10.0), ("b", "c", 5.0)], weights_are="resistance")
    >>> solver = wd.LaplacianSolver(g, {"a": 2.0, "c": -2.0})
    >>> round(solver.query("a", "b"), 9)
    20.0
    >>> solver.insert("a", "c", 15.0)
    2
    >>> round(solver.current("a", "b"), 9)
    1.0
    """

    _METHODS = METHODS

    @takes_progress
    def __init__(
        self,
        g: Graph,
        demand: VertexValues | None = None,
        method: str = "auto",
        eps: float | None = None,
        *,
        fixed: Mapping[Any, float] | None = None,
        order: Iterable[Label] | None = None,
        seed: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        request = self._request("LaplacianSolver", g, method, eps, seed, order)
        if self._stored:
            demand = stored_array(request.state, "demand", np.float64, g.n)
        boundary = stored_boundary(g, request.state) if self._stored else fixed_boundary(g, fixed)
        self._set_up(request._replace(boundary=boundary), demand, method)

    @classmethod
    @takes_progress
    def from_matrix(
        cls,
        A: Any,
        demand: VertexValues | None = None,
        method: str = "auto",
        eps: float | None = None,
        *,
        order: Iterable[int] | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """A solver whose `solve(B)` is A⁻¹B, for a symmetric, diagonally dominant matrix.

        The vertices are the row numbers, and each entry above the diagonal is an edge of weight
        -A[i, j]. What the diagonal has beyond the rest of its row is a conductance to ground that
        updates leave alone. So an edge of weight w stands for -w at (i, j) and (j, i) and for |w|
        on both diagonal entries, and the matrix stays dominant whatever changes. Positive entries
        off the diagonal make the graph signed, and double the system that is solved. Only a matrix
        that starts with one takes negative weights later.

        Where the matrix is singular, as a Laplacian is, each column must balance, and the result is
        the pseudo-inverse's.

        >>> import wyedelta as wd
        >>> solver = wd.LaplacianSolver.from_matrix([[2.0, -1.0], [-1.0, 2.0]])
        >>> solver.solve([3.0, 0.0]).round(9).tolist()
        [2.0, 1.0]
        """
        graph, boundary = network_of(A)
        solver = cls.__new__(cls)
        request = solver._request("LaplacianSolver", graph, method, eps, None, order)
        solver._set_up(request._replace(boundary=boundary), demand, method)
        return solver

    def _set_up(self, request: Request, demand: VertexValues | None, method: str) -> None:
        graph, self._boundary = request.graph, request.boundary
        # The demand is 0 beyond its end.
        self._demand = all_values(graph.arrays.labels, {} if demand is None else demand, "current")
        self._journals: list[dict[int, float]] = []  # old currents, per open what-if
        self._start_as(method, request._replace(demand=self._demand))
        if demand is not None and coarse_rounding(demand):
            self.set_demand(demand)

    def _forecasts(self, request: Request) -> dict[str, Forecast]:
        iteration = SolverIteration(request.eps, request.resistive)
        return {"separator": SolverElimination(), "iterative": iteration}

    def _first_choice(self, request: Request) -> Choice:
        graph = request.graph
        if self._boundary.mirrored:
            arrays = graph.arrays._replace(weights=np.abs(graph.arrays.weights))
            graph = Graph(arrays, weights_are="conductance")
        return choose_method(graph, self._eps, one_demand=True)

    def _present_request(self, request: Request) -> Request:
        return request._replace(demand=self._all_currents(), boundary=self._boundary)

    @property
    def order(self) -> np.ndarray:
        """The vertices in an order of elimination, for the argument `order`.

        It is an array of labels. A method that does not eliminate finds one now.
        """
        with self._explaining():
            indices, n = self._algorithm.potentials.order(), self._engine.n
            if not self._algorithm.exact:
                ends = self._engine.edge_columns()[:2]
                indices = _native.EliminationPattern(n, *ends).dissect()[1]
            indices = np.append(indices, np.flatnonzero(np.bincount(indices, minlength=n) == 0))
            if (present := self._engine.vertex_order()) is not None:
                indices = indices[np.isin(indices, present)]
            if (numbers := self._labels.integers()) is not None:
                return numbers[indices]
            return np.fromiter(self._labels.take(indices), object)

    def set_demand(self, mapping: VertexValues) -> None:
        """Changes the currents injected at the vertices named. The others stay as they are."""
        with self._explaining():
            if is_labelled(mapping):
                indices, currents = named_values(self._labels, mapping, "current")
                self._check_present(indices)
            else:
                currents = named_values(self._user_labels(), mapping, "current")[1]
                indices = self._to_users(np.arange(self._engine.n, dtype=np.int32))
            if (rounding := coarse_rounding(mapping)) and currents.any():
                currents = self._evened(indices, currents[:, None], rounding)[:, 0]
            self._set_currents(indices, currents)
            if self._meter is not None:
                self._meter.updated()  # The next question reviews the account, if that is due.

    def demand(self) -> Reals:
        """The current injected at each vertex, in the order of `graph().vertices`."""
        with self._lock:
            return self._to_users(self._all_currents().copy())

    @takes_progress
    def solve(self, B: Any = None, *, progress: Progress | None = None) -> Reals:
        """The potentials that each column of `B` causes, or without it the stored demand.

        `B` has the shape (n,) or (n, k), with rows in the order of `graph().vertices`, and so has
        the result. A mapping, a Series or a DataFrame names its vertices instead. The stored demand
        is neither used nor changed. With `separator`, eight columns cost about two single ones, and
        groups of eight run on all threads.

        >>> import wyedelta as wd
        >>> solver = wd.LaplacianSolver(wd.Graph([("a", "b"), ("b", "c")]), fixed={"a": 1.0})
        >>> solver.solve([[0, 0], [0, 1], [0, 1]]).round(9).tolist()
        [[1.0, 1.0], [1.0, 3.0], [1.0, 4.0]]
        """
        with self._explaining():
            if B is None:
                found = self._serve(Work(potentials=1), lambda: self._algorithm.potentials.solve())
                return self._to_users(found)
            return self._block(B, False)

    @takes_progress
    def apply_inverse(self, B: Any, *, progress: Progress | None = None) -> Reals:
        """The pseudo-inverse times `B`; with `fixed`, the inverse that is grounded there.

        It is the linear part of `solve(B)`: fixed potentials count as 0, and what does not balance
        is spread evenly over its component rather than refused.
        """
        with self._explaining():
            return self._block(B, True)

    def as_linear_operator(self) -> Any:
        """`apply_inverse` as a SciPy `LinearOperator`, such as `M` of `cg` or `OPinv` of `eigsh`.

        It follows later updates, for as long as the number of vertices stays the same.
        """
        from scipy.sparse.linalg import LinearOperator

        n, product = self._engine.present_count, self.apply_inverse
        return LinearOperator(
            (n, n), matvec=product, rmatvec=product, matmat=product, rmatmat=product, dtype=float
        )

    @takes_progress
    def inverse_block(
        self, vertices: Iterable[Label], *, progress: Progress | None = None
    ) -> Reals:
        """The rows and columns of `apply_inverse`'s matrix for some vertices, in their order.

        With `separator` only their root paths are read, after one solve that lasts until the next
        update. The other methods, and a matrix with positive entries off the diagonal, solve once
        for each vertex.
        """
        with self._explaining():
            indices = self._indices(vertices)
            k = len(indices)
            check_memory(8 * k * k, f"The block of {k:,} vertices", "Name fewer vertices.")
            return self._serve(
                Work(rows=k, cells=k * k), lambda: self._algorithm.potentials.inverse_block(indices)
            ).reshape(k, k)

    def energy(self) -> float:
        """`demand() @ solve()`: the power that the stored demand puts into the network.

        With `separator` it costs the root paths of the updates since the last call, or a solve
        where a fixed potential is not 0. With `eps`, `iterative` keeps a lower and an upper bound
        at a path for each update, and solves only once edges with about that share of the energy
        have changed. The answer is then within `eps` for certain. `hubs` needs no solve even for
        such edges, and 99 answers in 100 are within `eps`. Otherwise it costs a solve, as it does
        for `iterative` with `fixed` or after `set_demand`.
        """
        with self._explaining():
            return self._serve(Work(pairs=1), lambda: self._algorithm.potentials.energy())

    def components(self) -> Indices:
        """Each vertex's component under the edges that conduct, numbered by first vertex."""
        with self._explaining():
            found = self._algorithm.potentials.components(self._meaning in RESISTIVE)
            if (shown := self._to_users(found)) is found:
                return found
            _, firsts, numbers = np.unique(shown, return_index=True, return_inverse=True)
            return firsts.argsort().argsort().astype(np.int32)[numbers]

    def current(self, u: Label, v: Label, *, edge: int | None = None) -> float:
        """The current from `u` to `v` through all the edges between them, or the one with that id.

        It is the conductance times `query(u, v)`, so it is refused for a short circuit.
        """
        with self._explaining("=", u, v, 0.0, *([] if edge is None else [Edge(edge)])):
            found = _native.weights_between(self._engine, *self._indices([u, v]).tolist())
            weights = [weight for number, weight in found if edge in (None, number)]
            if not found:
                raise MissingEdgeError(
                    f"There is no edge ({u!r}, {v!r}). Only an edge carries a current; "
                    "query gives the potential difference of any pair."
                )
            if not weights:
                raise _native.Refusal("missing_edge", [x for pair in found for x in pair])
            if self._meaning in RESISTIVE and 0 in weights:
                raise UnsupportedError(
                    f"Edge ({u!r}, {v!r}) is a short circuit, so potentials do not tell its "
                    "current. Add up the currents through the other edges at one end."
                )
            total = sum(1 / w for w in weights) if self._meaning in RESISTIVE else sum(weights)
            return total * self.query(u, v) if total else 0.0

    def _bookmark_state(self) -> Callable[[], None]:
        def take_back() -> None:
            if old := self._journals.pop():
                self._inject(np.fromiter(old, np.int32), np.fromiter(old.values(), np.float64))

        self._journals.append({})
        return take_back

    def _carries(self, vertices: Indices) -> np.ndarray:
        return np.asarray(self._all_currents()[vertices] != 0)

    def _detach(self, vertices: Indices) -> Callable[[], None]:
        return partial(
            self._inject, vertices, self._set_currents(vertices, np.zeros(len(vertices)))
        )

    def _all_currents(self) -> Reals:
        """The demand by the engine's vertices, not copied."""
        if len(self._demand) < self._engine.n:
            self._demand = np.concatenate([self._demand, np.zeros(self._engine.n)])
        return self._demand[: self._engine.n]

    def _set_currents(self, indices: Indices, currents: Reals) -> Reals:
        """Sets all or none, so that a what-if can take them back. Returns the old ones."""
        self._engine.prepare()
        old = self._all_currents()[indices]
        if self._journals:
            for index, current in zip(indices.tolist(), old.tolist(), strict=True):
                self._journals[-1].setdefault(index, current)
        try:
            self._inject(indices, currents)
        except BaseException:
            self._inject(indices, old)
            raise
        return old

    def _inject(self, indices: Indices, currents: Reals) -> None:
        self._demand[indices] = currents
        self._algorithm.potentials.set_demand(indices, currents)

    def _evened(self, indices: Indices, currents: Reals, rounding: float) -> Reals:
        components = self._algorithm.potentials.components(self._meaning in RESISTIVE)
        balance = balance_of(self._engine, components, self._boundary.remaining(self._engine))
        return balance.even_out(indices, currents, rounding)

    def _block(self, given: Any, linear: bool) -> Reals:
        currents = self._from_users(value_columns(self._user_labels(), given, "current"))
        block = currents if currents.ndim == 2 else currents[:, None]
        what = f"The potentials of {block.shape[1]:,} columns"
        check_memory(block.nbytes * (1 + self._boundary.mirrored), what, "Solve fewer at a time.")
        if not block.size:
            return self._to_users(np.zeros(currents.shape))

        def solve() -> Reals:
            try:
                return self._algorithm.potentials.solve_block(block, linear)
            except _native.Refusal as refusal:
                if refusal.args[0] != "unbalanced" or not (rounding := coarse_rounding(given)):
                    raise
            with np.errstate(invalid="ignore"):  # The solver names what is not finite.
                evened = self._evened(np.arange(len(block), dtype=np.int32), block, rounding)
            return self._algorithm.potentials.solve_block(evened, linear)

        try:
            potentials = self._serve(Work(columns=block.shape[1], blocks=1), solve)
            return self._to_users(potentials.reshape(currents.shape))
        except _native.Refusal as refusal:
            if refusal.args[0] != "bad_current":
                raise
            column = int(refusal.args[1][0])
        values = block[:, column].copy()
        values[self._boundary.remaining(self._engine).fixed] = 0
        row = int((np.abs(values) <= 1e100).argmin())
        raise InputError(
            f"Column {column} has the current {values[row]} at vertex {self._labels[row]!r}. Give "
            "finite real numbers within ±1e+100."
        )

    def _lend_factor(self, work: Callable[[_native.Potentials], None]) -> None:
        """What `with_factor` in `cpp/bindings/factor.hpp` calls."""
        with self._explaining():
            if not self._boundary:
                self._eliminate("a question needed elimination")
            work(self._algorithm.potentials)

    def _state(self) -> State:
        boundary = self._boundary.remaining(self._engine).state() if self._boundary else {}
        return {"demand": self._all_currents().copy(), **super()._state(), **boundary}

    def _explain(self, reason: str, details: list[float], entry: Sequence[Any]) -> WyeDeltaError:
        if reason == "disconnected" and self._boundary.mirrored:
            s, t = (self._labels[int(index)] for index in details)
            return InputError(
                f"The matrix is singular in row {s!r} or {t!r}, so nothing determines the "
                "difference of their potentials. solve() gives those of the pseudo-inverse."
            )
        error = solver_error(reason, details, self._labels, self._demand)
        return error or super()._explain(reason, details, entry)
