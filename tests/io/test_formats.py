"""Each format against its specification, and what each refuses."""

import os
import subprocess
import sys

import pytest

import wyedelta as wd
from tests.io.samples import CASE, SAMPLES
from wyedelta.io.formats.matpower import read_case
from wyedelta.io.graphs import understand

BANNER = "%%MatrixMarket matrix coordinate real"


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_sample(read, name, line_end):
    content, directed, meaning, edges = SAMPLES[name]
    graph = read(content.replace("\n", line_end), name)
    assert (graph.directed, graph.weights_are, list(graph.edges())) == (directed, meaning, edges)


def test_a_case_may_hold_code_that_cannot_reach_its_tables(read):
    code = "define_constants;\nmpc.made = date; mpc.note = 'eval it';\ndisp('read')\nreturn;\nend"
    assert list(read(CASE + code, "a.m").edges()) == list(read(CASE, "b.m").edges())


@pytest.mark.parametrize("name", sorted(SAMPLES.keys() - {"bare.gr", "a.sif"}))
def test_content_is_recognised_without_a_suffix(read, name):
    assert list(read(SAMPLES[name][0], "download").edges()) == SAMPLES[name][3]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.gr", "p sp 3 2\na 1 2 4\n", "announces 2 edges, but 1"),
        ("a.gr", "p sp 3 1\na 0 2 4\n", "line 2.*from 1 to 3"),
        ("a.gr", "p sp 3 1\na 1 2\n", "line 2.*weight"),
        ("a.co", "p aux sp co 2\nv 1 5 5\n", "coordinates"),
        ("a.max", "p max 2 1\nn 3 s\na 1 2 1\n", "line 2.*source or sink"),
        ("a.graph", "3 2\n2\n1 3\n1\n", "does not list"),
        ("a.graph", "3 2\n2\n", "truncated"),
        ("a.graph", "2 1 1\n2\n1\n", "line 2.*format code 001"),
        ("a.mtx", f"{BANNER} general\n2 3 0\n", "rectangular, 2 by 3"),
        ("a.mtx", f"{BANNER} general\n2 2 2\n1 2 1\n", "announces 2 entries"),
        ("a.mtx", f"{BANNER} symmetric\n2 2 3\n1 1 2\n2 2 2\n2 1 -2\n", "Laplacian"),
        ("a.mtx", "%%MatrixMarket matrix coordinate complex general\n1 1 0\n", "real"),
        ("a.gml", "graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "line 3.*no node"),
        ("a.gml", "graph [\nnode [ id 1", "line 2.*truncated"),
        ("a.graphml", '<graphml><graph>\n<node id="1">', "line 2.*well-formed"),
        ("a.graphml", '<!DOCTYPE g [<!ENTITY a "aa">]><graphml/>', "Entities"),
        ("a.graphml", "<graphml><graph><hyperedge/></graph></graphml>", "plain edges"),
        ("a.xml", "<gexf/>", "not GraphML"),
        ("a.net", "*Vertices 2\n*Edges\n1 2\n1 3\n", "line 4.*from 1 to 2"),
        ("a.cir", "*\nR1 a b {x}\n", "line 2.*plain value"),
        ("a.cir", "*\nR1 a b 4k7\n", "line 2.*plain value"),
        ("a.m", CASE + "mpc.branch(:, [BR_R BR_X]) = 0.5;\n", "line 19.*alters"),
        ("a.m", CASE + "eval('mpc.branch(1, 11) = 0;');\n", "line 19.*may alter"),
        ("a.m", CASE + "said = evalc(fix);\n", "line 19.*may alter"),
        ("a.m", CASE + "% winter\n  apply_outages", "line 20.*may alter"),
        ("a.m", CASE + "if winter, run('cold.m'), end\n", "line 19.*may alter"),
        ("a.m", CASE + "load changes.mat\n", "line 19.*may alter"),
        ("a.m", CASE + "mpc = scale_load(2, mpc);\n", "line 19.*alters"),
        ("a.m", CASE.replace("0;\n];", "0;\n] / 2;"), "line 17.*alters"),
        ("a.m", CASE.replace("10 20 0", "10 21 0"), "line 13.*bus table lacks"),
        ("a.m", CASE.replace("30 1 ", "10 1 "), "line 8.*repeats a bus"),
        ("a.parquet", "PAR1", "Parquet"),
    ],
)
def test_refusal(read, name, content, words):
    with pytest.raises(wd.FormatError, match=words):
        read(content, name)


def test_a_case_with_a_short_has_resistances(read):
    graph = read(CASE.replace("0.25", "0"), "a.m")
    assert (graph.weights_are, list(graph.edges())) == (
        "resistance",
        [(10, 20, 0), (20, 30, -0.25)],
    )


def test_flow_terminals_and_case_tables_are_kept(file):
    listing = understand(file(SAMPLES["flow.dat"][0])).listing
    assert (listing.source, listing.sink) == (1, 3)
    case = read_case(file(CASE))
    assert (case.base_mva, case.bus.lines.tolist(), case.gen.rows.shape) == (
        100,
        [7, 8, 9],
        (1, 10),
    )
    assert case.bus_indices(case.branch, 1).tolist() == [2, 1, 1]


def test_a_symmetric_format_gives_both_arcs_when_asked(read):
    assert read(SAMPLES["1.graph"][0], "a.graph", directed=True).m == 4


def test_a_netlist_that_starts_with_a_resistor_is_flagged(read):
    with pytest.warns(UserWarning, match="title"):
        assert read("R1 a b 1\nR2 b c 1\n", "a.cir").m == 2
    assert read("R1 a b 1\nR2 b c 1\n", "a.cir", header=True).m == 1


@pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="needs a limit on address space",
)
def test_a_huge_claim_is_refused_under_a_memory_cap(file):
    claims = {
        "a.gr": "p sp {n} 1\na 1 2 1\n",
        "a.graph": "{n} 1\n2\n1\n",
        "a.net": "*Vertices {n}\n",
        "a.mtx": BANNER + " general\n{n} {n} 0\n",
    }
    paths = [
        file(text.format(n=n), f"{n}{name}")
        for name, text in claims.items()
        for n in (10**12, 10**9)
    ]
    program = """
import os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
import wyedelta as wd
for path in sys.argv[1:]:
    try: wd.read_graph(path)
    except wd.TooLargeError as error: print(error)
"""
    done = subprocess.run([sys.executable, "-c", program, *paths], capture_output=True, text=True)
    assert done.stdout.count("The header claims") == len(paths), done.stderr
