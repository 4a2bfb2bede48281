"""Change reports, what-if, snapshots, refusals and the command line."""

import json

import numpy as np
import pytest

import wyedelta as wd
from tests.sparsifiers.graphs import MAKERS, churn, complete
from tests.workloads import grid

EDGES = np.vstack([complete(60), grid(12) + 59])


@pytest.fixture(params=MAKERS)
def make(request):
    return lambda seed=1: MAKERS[request.param](wd.Graph(EDGES), seed=seed)


class Mirror:
    """Follows a structure through its reports alone, and refuses one that does not fit."""

    def __init__(self, structure):
        self.structure, self.calls = structure, 0
        self.edges, self.centres = structure.kept_edges(), self.true_centres()
        self.stop = structure.on_change(self.follow)

    def true_centres(self):
        if not isinstance(self.structure, wd.Clustering):
            return {}
        return {v: self.structure.cluster_of(v) for v in self.structure.graph().vertices}

    def follow(self, change):
        self.calls += 1
        assert change.left.items() <= self.edges.items()
        assert not change.entered.keys() & self.edges.keys()
        assert change.old_weights == {i: self.edges[i][2] for i in change.reweighted}
        assert all(self.centres.get(v) != centre for v, centre in change.moved.items())
        change.apply_to(self.edges)
        self.centres = {v: c for v, c in (self.centres | change.moved).items() if c is not None}

    def check(self):
        seen = [self.edges[i] for i in sorted(self.edges)], dict(self.centres)
        assert seen == (list(self.structure.subgraph().edges()), self.true_centres())


def test_mirror_follows_batches_and_what_if(make):
    structure = make()
    mirror = Mirror(structure)
    structure.apply(churn(EDGES, 300))
    assert mirror.calls == 1
    mirror.check()
    before = structure.kept_edges()
    with structure.what_if([("+", "new", 3), ("+", "new", "newer", 2.5)]):
        mirror.check()
        with structure.what_if(("-", u, v) for u, v, _ in list(before.values())[:40]):
            structure.set_weight("new", "newer", 4)
            mirror.check()
        mirror.check()
    mirror.check()
    if structure.method not in ("bundles", "leverage", "sparsifier"):
        assert structure.kept_edges() == before


def test_a_refused_batch_reports_and_changes_nothing(make):
    structure = make()
    structure.apply(churn(EDGES, 100))
    mirror = Mirror(structure)
    with pytest.raises(wd.MissingEdgeError):
        structure.apply([("+", "new", 0), ("-", "new", 1)])
    with pytest.raises(wd.UnsupportedError, match="updates only"):
        structure.replay([("+", "new", 0), ("?", 0, 1)])
    mirror.check()
    assert mirror.calls == 0


def test_mirror_survives_an_interrupted_call(make):
    def interrupt(stage, done, total):
        if stage == "Replaying" and done > 0:
            raise KeyboardInterrupt

    structure = make()
    structure.apply(churn(EDGES, 100))
    mirror, before = Mirror(structure), list(structure.graph().edges())
    cycle = [(sign, u, v + 100) for sign in "+-" for u, v in EDGES[:50].tolist()]
    log = wd.Log([("+", "new", 0), *cycle, ("-", "new", 0)])  # too short to be worth a rebuild
    with pytest.raises(KeyboardInterrupt), structure.what_if():  # noqa: PT012
        for _ in range(10_000):
            structure.replay(log, progress=interrupt)
    assert list(structure.graph().edges()) == before
    structure.subgraph()
    mirror.check()
    structure.insert("other", 0)
    mirror.check()


def test_callbacks_may_fail_update_and_stop(make):
    def meddle(change):
        stop()
        structure.insert("b", "c")
        raise RuntimeError("from a callback")

    structure = make()
    stop = structure.on_change(meddle)
    mirror = Mirror(structure)
    with pytest.raises(RuntimeError, match="from a callback"):
        structure.insert("a", "b")
    mirror.check()
    assert mirror.calls == 2
    mirror.stop()
    structure.insert("c", "d")
    assert mirror.calls == 2
    later = Mirror(structure)
    structure.delete("a", "b")
    later.check()


def test_a_snapshot_keeps_the_result(make, tmp_path):
    structure = make()
    structure.apply([*churn(EDGES, 200), ("+", "x", 0, 0.125), ("+", "x", 1, 0)])
    structure.save(tmp_path / "saved.npz")
    loaded = wd.load(tmp_path / "saved.npz")
    assert loaded.kept_edges() == structure.kept_edges()
    assert repr(loaded) == repr(structure)
    mirror = Mirror(loaded)
    loaded.apply([("-", u, v, wd.Edge(i)) for i, (u, v, _) in loaded.kept_edges().items()])
    mirror.check()


def test_a_damaged_bundle_is_refused(tmp_path):
    wd.SpectralSparsifier(wd.Graph(EDGES), 0.5).save(tmp_path / "saved.npz")
    arrays = dict(np.load(tmp_path / "saved.npz"))
    arrays["state.layers"][0] = 10**6
    np.savez(tmp_path / "saved.npz", **arrays)
    with pytest.raises(wd.FormatError, match="layers"):
        wd.load(tmp_path / "saved.npz")


def test_the_seed_decides_the_result(make):
    results = [make(seed) for seed in (1, 1, 2)]
    for structure in results:
        structure.apply(churn(EDGES, 200))
    assert results[0].kept_edges() == results[1].kept_edges() != results[2].kept_edges()


@pytest.mark.parametrize("kind", MAKERS)
def test_empty_graphs_work_and_directed_ones_are_refused(kind):
    structure = MAKERS[kind](wd.Graph())
    assert structure.subgraph().m == 0
    with structure.what_if([("+", "a", "a")]):
        assert (structure.subgraph().vertices, structure.subgraph().m) == (("a",), 0)
    with pytest.raises(wd.UnsupportedError, match="undirected"):
        MAKERS[kind](wd.Graph([(0, 1)], directed=True))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda g: wd.Clustering(g, 1), "beta=1"),
        (lambda g: wd.Clustering(g, 0.5).cluster_of("z"), "'z' is not in the graph"),
        (lambda g: wd.Spanner(g, 0.5), "stretch=0.5"),
        (lambda g: wd.Spanner(wd.Graph(g, weights_are="capacity"), 3), "length"),
        (lambda g: wd.Spanner(g, 3).on_change(None), "function"),
        (lambda g: wd.LowStretchForest(g, tradeoff=0.5), "tradeoff=0.5"),
        (lambda g: wd.LowStretchForest(g, beta=0.5, tradeoff=2), "only one"),
        (lambda g: wd.LowStretchForest(g, method="fast"), "hierarchy, sparsifier"),
        (lambda g: wd.SpectralSparsifier(g, 0.5), "resistance or a conductance"),
        (lambda g: wd.SpectralSparsifier(g.unweighted(), 0), "eps=0"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(wd.WyeDeltaError, match=words):
        call(wd.Graph([(0, 1, 2.0)]))


def test_command_line(cli, tmp_path):
    source, out = tmp_path / "in.txt", tmp_path / "out.txt"
    np.savetxt(source, complete(150), fmt="%d")
    reports = {}
    for keep in ("spectral", "spanner", "forest"):
        status, text, _ = cli("sparsify", source, "--keep", keep, "-o", out, "--json")
        reports[keep] = json.loads(text)
        assert status == 0
        assert reports[keep]["kept"] == wd.read_graph(out).m < reports[keep]["edges"] == 11_175
    assert reports["spectral"]["eigenvalues"] == pytest.approx([1, 1], abs=0.5)
    assert 1 < reports["spanner"]["largest_stretch"] <= 5
    assert reports["forest"]["average_stretch"] < 4
    _, text, _ = cli("sparsify", source, "--keep", "forest", "-o", out)
    assert text.startswith("Kept 149 of 11,175 edges (1.3%)\nAverage stretch")
    cli("sparsify", source, "--keep", "forest", "-o", tmp_path / "out.graph", "--renumber")
    assert wd.read_graph(tmp_path / "out.graph").m == 149
    status, _, message = cli("sparsify", source, "--keep", "forest", "--eps", 0.1, "-o", out)
    assert (status, message) == (
        2,
        "error: --eps is for --keep spectral, not forest. Leave it out.\n",
    )


@pytest.mark.parametrize("keep", ["spectral", "spanner", "forest"])
@pytest.mark.parametrize("name", ["out.txt", "out.csv"])
def test_a_vertex_that_keeps_no_edge_is_written_as_a_loop(cli, tmp_path, keep, name):
    (tmp_path / "in.txt").write_text("a b\nc c\n")
    status, text, message = cli(
        "sparsify", tmp_path / "in.txt", "--keep", keep, "-o", tmp_path / name
    )
    assert (status, text.splitlines()[0]) == (0, "Kept 1 of 2 edges (50.0%)")
    assert "written as loops: 1 of them" in message
    assert list(wd.read_graph(tmp_path / name).edges()) == [("a", "b", 1), ("c", "c", 1)]


@pytest.mark.parametrize("meaning", ["conductance", "resistance"])
@pytest.mark.parametrize("spread", [1, 1e14, 1e20, 1e200])
def test_eigenvalues_are_measured_whatever_the_spread(cli, tmp_path, meaning, spread):
    # On a path of parallel edges, each eigenvalue is the kept share of one link's conductance.
    rng, source, out = np.random.default_rng(1), tmp_path / "in.txt", tmp_path / "out.txt"
    edges = [
        (u, u + 1, rng.uniform(1, 2) * spread ** (u % 2)) for u in range(6) for _ in range(400)
    ]
    wd.write_graph(wd.Graph([*edges, (6, 7, 0), (8, 9, 3)], weights_are=meaning), source)
    _, text, _ = cli("sparsify", source, "--keep", "spectral", "-o", out, "--json")
    power = 1 if meaning == "conductance" else -1
    kept, whole = (
        np.array([sum(w**power for u, _, w in listed if u == link) for link in range(6)])
        for listed in (list(wd.read_graph(out).edges()), edges)
    )
    shares = [1, *kept / whole]
    assert json.loads(text)["eigenvalues"] == pytest.approx([min(shares), max(shares)], rel=1e-9)
