"""Standard graphs as arrays of edges, and long update sequences. The benchmarks use them too."""

import itertools
import random

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import wyedelta as wd

FILES = {
    "NY": "roads/pace16/NY.gr.xz",
    "FLA": "roads/pace16/FLA.gr.xz",
    "case9241pegase": "power/case9241pegase.m.gz",
    "case_ACTIVSg70k": "power/case_ACTIVSg70k.m.gz",
    "facebook": "social/facebook_combined.txt.gz",
    "Enron": "social/email-Enron.txt.gz",
    "Slashdot": "social/soc-Slashdot0902.txt.gz",
    "twitter": "social/ego-twitter-undirected.csv.gz",
    "GrQc": "social/CA-GrQc.txt",
    "PGP": "social/PGPgiantcompo.graph",
}


def grid(side):
    """The edges of a square grid, as an (m, 2) array."""
    cells = np.arange(side * side).reshape(side, side)
    across = np.column_stack([cells[:, :-1].ravel(), cells[:, 1:].ravel()])
    return np.vstack([across, np.column_stack([cells[:-1].ravel(), cells[1:].ravel()])])


def cube(side):
    """The edges of a cubic mesh, as an (m, 2) array."""
    cells = np.arange(side**3).reshape(side, side, side)
    layers = [np.moveaxis(cells, axis, 0) for axis in range(3)]
    return np.vstack([np.column_stack([some[:-1].ravel(), some[1:].ravel()]) for some in layers])


def preferential(n, degree, seed=0):
    """The edges of a graph grown by preferential attachment."""
    rng, ends, edges = random.Random(seed), [0], []
    for v in range(1, n):
        edges += [(v, u) for u in {rng.choice(ends) for _ in range(degree)}]
        ends += itertools.chain(*edges[-degree:])
    return np.array(edges)


def largest_component(edges):
    """The largest component of the simple undirected graph, renumbered in order."""
    n = int(edges.max()) + 1
    low, high = np.sort(edges[edges[:, 0] != edges[:, 1]].astype(np.int64), axis=1).T
    edges = np.column_stack(np.divmod(np.unique(low * n + high), n))
    _, component = connected_components(coo_array((np.ones(len(edges)), edges.T), shape=(n, n)))
    kept = component == np.bincount(component).argmax()
    return (np.cumsum(kept) - 1)[edges[kept[edges[:, 0]]]]


def nearby_pairs(edges, rng):
    """Yields new edges without end: from a uniform vertex to a uniform one within six hops."""
    n = int(edges.max()) + 1
    both = np.vstack([edges, edges[:, ::-1]])
    adjacency = coo_array((np.ones(len(both), bool), both.T), shape=(n, n)).tocsr()
    starts, targets = adjacency.indptr.tolist(), adjacency.indices.tolist()

    def ball(centre, hops, most):
        """The vertices within `hops`, or None once there are more than `most`."""
        found, rim = {centre}, {centre}
        for _ in range(hops):
            rim = {y for x in rim for y in targets[starts[x] : starts[x + 1]]} - found
            found |= rim
            if len(found) > most:
                return None
        return found

    def within_six(u, v):
        """Whether two balls, each grown while it is the smaller, meet."""
        sides = [({u}, {u}), ({v}, {v})]
        for _ in range(6):
            sides.sort(key=lambda side: len(side[1]))
            found, rim = sides[0]
            rim = {y for x in rim for y in targets[starts[x] : starts[x + 1]]} - found
            if not rim.isdisjoint(sides[1][0]):
                return True
            sides[0] = (found | rim, rim)
        return False

    small_world = sum(ball(rng.randrange(n), 6, n / 4) is None for _ in range(5)) >= 3
    while True:
        u = rng.randrange(n)
        if small_world:  # Listing the ball would take longer than guessing a member.
            v = rng.randrange(n)
            if u != v and within_six(u, v):
                yield u, v
        elif others := sorted(ball(u, 6, n) - {u}):
            yield u, rng.choice(others)


def mixed_updates(edges, count, seed=1, weighted=True):
    """Yields deletions, insertions of edges deleted earlier and, if `weighted`, weight changes.

    The kinds are equally likely. Every tenth insertion is instead a new edge within six hops.
    """
    rng = random.Random(seed)
    nearby = nearby_pairs(edges, rng)
    live = [(u, v, wd.Edge(i)) for i, (u, v) in enumerate(edges.tolist())]
    deleted, next_id, insertions = [], len(live), 0

    def take(items):
        i = rng.randrange(len(items))
        items[i], items[-1] = items[-1], items[i]
        return items.pop()

    for _ in range(count):
        sign = rng.choice("-+=" if weighted else "-+") if live else "+"
        if sign == "+" and deleted:
            insertions += 1
            u, v = next(nearby) if insertions % 10 == 0 else take(deleted)
            live.append((u, v, wd.Edge(next_id)))
            next_id += 1
            yield "+", u, v
        elif sign == "=":
            u, v, edge = rng.choice(live)
            yield "=", u, v, rng.uniform(0.5, 2), edge
        else:
            u, v, edge = take(live)
            deleted.append((u, v))
            yield "-", u, v, edge


def standard(name, find):
    """The edges of a named graph, of a data file, or of "grid300" and the like.

    `find` gives the path of a file of public data.
    """
    if name.startswith("grid"):
        return grid(int(name[4:]))
    arrays = wd.read_graph(find(FILES.get(name, name))).arrays
    return largest_component(np.column_stack([arrays.tails, arrays.heads]))


def pieces(updates, size=64):
    """Logs short enough that a structure follows each update, where one long log would rebuild."""
    updates = list(updates)
    return [wd.Log(updates[start : start + size]) for start in range(0, len(updates), size)]
