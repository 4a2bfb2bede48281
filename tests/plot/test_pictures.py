import runpy
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.colors import to_rgba
from matplotlib.image import imread
from scipy.spatial import procrustes

import wyedelta as wd
from tests.applications.landscape.samples import write_job
from wyedelta.plot import canvas
from wyedelta.plot.figures import RED


def grid(rows, columns):
    cells = np.arange(rows * columns).reshape(rows, columns)
    tails = np.append(cells[:, :-1], cells[:-1])
    return wd.Graph(np.column_stack([tails, np.append(cells[:, 1:], cells[1:])]))


def segments(axes, colour=None):
    found = [
        segment.tolist()
        for lines in axes.collections
        if hasattr(lines, "get_segments")
        for segment in lines.get_segments()
        if colour is None or tuple(lines.get_colors()[0]) == to_rgba(colour)
    ]
    return sorted(map(sorted, found))


def words(figure):
    return [text.get_text() for text in figure.findobj(lambda item: hasattr(item, "get_text"))]


def test_the_layout_recovers_a_grid():
    points = wd.plot.layout(grid(20, 30))
    assert procrustes(np.array(list(np.ndindex(20, 30)), float), points)[2] < 0.01
    assert np.array_equal(points, wd.plot.layout(grid(20, 30)))


def test_components_do_not_overlap():
    edges = [(5 * c + i, 5 * c + i + 1) for c in range(50) for i in range(c % 5)]
    graph = wd.Graph(edges, vertices=range(250))
    points = wd.plot.layout(graph)
    assert np.isfinite(points).all()
    assert len(np.unique(points.round(3), axis=0)) == 250


def test_pairs_of_numbers_are_coordinates():
    assert wd.plot.layout(wd.Graph([((0, 1), (5, 2.5))])).tolist() == [[0, 1], [5, 2.5]]


def test_a_reduction_keeps_its_terminals_in_place():
    star = wd.Graph([("hub", "a"), ("hub", "b"), ("hub", "$c_$")])
    places = {"hub": (1, 1), "a": (0, 0), "b": (2, 0), "$c_$": (1, 3)}
    figure = wd.plot.reduction(wd.kron_reduce(star, ["a", "b", "$c_$"]), positions=places)
    assert segments(figure.axes[1]) == [[[0, 0], [1, 3]], [[0, 0], [2, 0]], [[1, 3], [2, 0]]]
    assert "3 vertices, 3 edges; keeps resistance exactly" in words(figure)
    figure.draw_without_rendering()


@pytest.mark.parametrize(("directed", "count"), [(False, 2), (True, 1)])
def test_a_cut_shows_the_edges_that_cross(directed, count):
    ring = wd.Graph([(0, 1), (1, 2), (2, 0)], directed=directed)
    figure = wd.plot.cut(ring, ({0}, {1, 2}), positions=[(0, 0), (1, 0), (2, 2)])
    assert segments(figure.axes[0], RED) == [[[0, 0], [1, 0]], [[0, 0], [2, 2]]][:count]


def test_a_small_cut_in_a_large_graph_gets_a_close_up():
    figure = wd.plot.cut(grid(30, 40), [0], positions=list(np.ndindex(30, 40)))
    assert len(segments(figure.axes[1], RED)) == 2
    assert {"0", "1", "40"} <= set(words(figure))


def test_neighbouring_clusters_differ_in_colour():
    structure = wd.Clustering(graph := grid(12, 12), 0.5, seed=1)
    tints = wd.plot.clustering(structure).axes[0].collections[-1].get_facecolors()
    for u, v, _ in graph.edges():
        assert (tints[u] == tints[v]).all() == (structure.cluster_of(u) == structure.cluster_of(v))


def test_many_edges_become_one_image(monkeypatch):
    monkeypatch.setattr(canvas, "_MOST_LINES", 0)
    corner = wd.Graph([((0, 0), (0, 10)), ((0, 0), (10, 0))])
    alpha = wd.plot.subgraph(corner, corner).axes[0].images[0].get_array()[..., 3]
    rows, columns = np.nonzero(alpha)
    assert ((rows == rows.min()) | (columns == columns.min())).all()
    assert min(np.ptp(rows), np.ptp(columns)) > 0.85 * len(alpha)


@pytest.mark.parametrize("graph", [wd.Graph(), wd.Graph([], vertices=["a"]), wd.Graph([(1, 1)])])
def test_graphs_with_nothing_to_show(graph):
    figure = wd.plot.currents(graph, np.zeros(graph.n))
    assert any(word.startswith(f"{graph.n} vert") for word in words(figure))
    assert "Cut of 0 edges, weight 0" in words(wd.plot.cut(graph, []))


def test_a_long_series_keeps_its_spike_and_its_gap():
    values = np.ones(50_000)
    values[123], values[30_000:31_000] = 9, np.inf
    axes = wd.plot.answers(values).axes[0]
    assert axes.get_ylim()[1] >= 9
    (gap,) = axes.patches
    corners = gap.get_patch_transform().transform(gap.get_path().vertices)[:, 0]
    assert (corners.min(), np.ptp(corners)) == pytest.approx((30_000, 1000), abs=90)


def test_no_band_crosses_a_time_without_answers():
    times = np.r_[np.arange(3000), 10**6 + np.arange(3000)]
    (band,) = wd.plot.answers(np.tile([1, 5], 3000), times).axes[0].collections
    (outline,) = band.get_paths()
    assert outline.contains_point((100, 3))
    assert not outline.contains_point((500_000, 3))


@pytest.mark.parametrize(("rated", "order"), [(True, ["2 + 5", "1"]), (False, ["1", "2 + 5"])])
def test_outages_are_sorted_by_loading_or_else_by_flow(rated, order):
    fields = ("outage", "islanding", "worst_branch", "flow_mw", "loading")
    table = [
        ((1,), False, 7, -90, 0.9 * rated),
        ((2, 5), False, 8, 60, 1.2 * rated),
        ((3,), True, None, None, None),
    ]
    figure = wd.plot.outages(
        SimpleNamespace(**dict(zip(fields, row, strict=True))) for row in table
    )
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == order
    assert "1 leave an overload, " * rated + "1 split the grid" in words(figure)


def test_a_large_map_keeps_a_corridor_one_cell_wide():
    values = np.zeros((10, 3000))
    values[:, 1001] = 5
    raster = wd.landscape.Raster(values, wd.landscape.Georeference(100, 0, 20, 2, 2))
    axes = wd.plot.current_map(raster, focal={1: (0, 0)}).axes[0]
    assert (axes.images[0].get_array().max(), axes.get_xlim()) == (5, (100, 6100))
    assert axes.collections[0].get_offsets().tolist() == [[101, 19]]


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_formats(tmp_path, name, start):
    wd.plot.answers(
        [1, np.inf, 2], ["2024-01-01", "2024-01-02", "2024-01-05"], path=tmp_path / name
    )
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wd.plot.cut(grid(1, 2), [0], positions={0: (0, 0)}), "Vertex 1 has no position"),
        (lambda: wd.plot.cut(grid(1, 2), [0], positions=[1, 2]), "each of 2 vertices"),
        (lambda: wd.plot.reduction(grid(1, 2)), "Expected a Reduction"),
        (lambda: wd.plot.answers([1, 2], [1]), "2 answers and 1 times"),
        (lambda: wd.plot.outages([1]), "Grid.screen"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(wd.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("name", "message"), [("a.bmp", ".png, .svg"), ("no/a.png", "folder"), ("a.png", "[plot]")]
)
def test_the_option_is_checked_before_any_work(cli, tmp_path, monkeypatch, name, message):
    if message == "[plot]":
        monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, _, err = cli("landscape", tmp_path / "never read.ini", "--plot", tmp_path / name)
    assert status == 2
    assert message in err


@pytest.mark.parametrize(
    "options", [{}, {"data_type": "network", "habitat_file": "net.txt", "point_file": "ids.txt"}]
)
def test_the_landscape_command_draws_without_writing_maps(cli, tmp_path, options):
    job = write_job(tmp_path, {"net.txt": "1 2 3\n2 3 4\n", "ids.txt": "1 3"}, **options)
    assert cli("landscape", job, "-o", tmp_path / "out", "--plot", tmp_path / "a.png")[0] == 0
    assert imread(tmp_path / "a.png").std() > 0.02
    assert len(list((tmp_path / "out").iterdir())) == 2


def test_the_example(tmp_path, capsys):
    runpy.run_path("examples/corridors.py")["main"](tmp_path / "map.png")
    assert "A crossing at km 23: -29.4%" in capsys.readouterr().out
    assert imread(tmp_path / "map.png").std() > 0.2


def test_the_restoration_example(tmp_path, capsys):
    paths = tmp_path / "omniscape.png", tmp_path / "restoration.png"
    runpy.run_path("examples/restoration.py")["main"](*paths)
    assert "Replanting at (96, 26): -10.7%" in capsys.readouterr().out
    assert all(imread(path).std() > 0.2 for path in paths)


def test_the_last_answer_holds_through_a_pause():
    times = np.append(np.arange(5000), 100_000)
    values = np.append(np.arange(5000) % 2, 0)
    x, y = wd.plot.answers(values, times).axes[0].lines[0].get_data()
    assert np.interp(50_000, x, y) == 1


def test_the_sparsify_command_draws(cli, tmp_path):
    arguments = "examples/town.csv", "--unweighted", "--keep", "forest", "-o", "-"
    assert cli("sparsify", *arguments, "--plot", tmp_path / "a.svg")[0] == 0
    assert "5 edges, 55.6% of all" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("task", "summary"), [("--all", "0 split the grid"), ("--pairs", "3 split the grid")]
)
def test_the_outages_command_draws(cli, tmp_path, task, summary):
    buses = ";".join(f"{k} {3 if k == 1 else 1} 10 0 0 0 1 1 0 1 1 1 1" for k in (1, 2, 3))
    branches = ";".join(f"{k} {k % 3 + 1} 0 0.1 0 15 0 0 0 0 1 -360 360" for k in (1, 2, 3))
    (case := tmp_path / "ring.m").write_text(
        f"mpc.version = '2';\nmpc.baseMVA = 100;\nmpc.bus = [{buses}];\n"
        f"mpc.gen = [1 30 0 0 0 1 100 1 99 0];\nmpc.branch = [{branches}];\n"
    )
    assert cli("outages", case, task, "--plot", tmp_path / "a.svg")[0] == 0
    assert summary in (tmp_path / "a.svg").read_text()
    assert "--plot is for --all" in cli("outages", case, "--plot", tmp_path / "a.svg")[2]


@pytest.mark.parametrize(
    ("preserve", "method"),
    [
        ("resistance", "auto"),
        ("distance", "auto"),
        ("cut", "one-face"),
        ("flow", "wye-delta"),
        ("reachability", "auto"),
    ],
)
def test_the_reduce_command_draws(cli, tmp_path, preserve, method):
    wd.write_graph(grid(4, 4), source := tmp_path / "grid.csv")
    task = "--terminals", "0,3,12,15", "--preserve", preserve, "--method", method
    direction = "--directed" if preserve == "reachability" else "--undirected"
    assert cli("reduce", source, *task, direction, "--plot", tmp_path / "a.svg")[0] == 0
    assert f"keeps {preserve} exactly" in (tmp_path / "a.svg").read_text()
