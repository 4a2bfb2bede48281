"""Netlists, against the ohms from node a to ground that ngspice 39 gives."""

import re
import shutil
import subprocess

import pytest

import wyedelta as wd

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
HALVES = ".subckt s p q\nR1 p m 1\nR2 m q 1\n"


def check_with_ngspice(netlist, folder, ohms):
    """Where ngspice is installed, it is asked again."""
    if shutil.which("ngspice"):
        probe = "\nIprobe 0 a 1\n.control\nset numdgt=12\nop\nprint v(a)\n.endc\n.end\n"
        (folder / "probed.cir").write_text(netlist.removesuffix(".end\n") + probe, "utf-8")
        done = subprocess.run(["ngspice", "-b", "probed.cir"], cwd=folder, capture_output=True)
        assert float(re.search(rb"v\(a\) = (\S+)", done.stdout)[1]) == pytest.approx(ohms)


@pytest.mark.parametrize(
    ("body", "ohms"),
    [
        ("R1 a Net-(R1-Pad2) 1k\nR2 Net-(R1-Pad2) 0 2k\nR3 Net-(R2-Pad2) 0 5", 3000),
        ("R1 a n[1] 1k\nR2 n[1] 0 2k\nR3 n[2] 0 5", 3000),
        ("R1 (a 0) 1k// upper arm\nR2 a 0 1k $ lower", 500),
        ("R1 a b$c 1d3\nR2 b$c 0 \\\\\n 250µ", 1000.00025),
        (".model k r\nR1 a 0 4.7 k", 4.7),
        ("R1 a b 1\nV1 b c DC 0 AC 0\nV2 c d\nV3 d e dc=0V\nR2 e 0 2", 3),
        ("R1 a b 2\nVsense b 0 0", 2),
        (f"{HALVES}R3 m g 7\n.ends\n.global g\nX1 a 0 s m=2\nR9 g 0 1", 0.95),
        (f"{HALVES}.ends s\nX1 a m s\nX2 m gnd S", 4),
        (
            "X1 (a 0) s\n.subckt s (p q)\n"
            ".subckt t p q\nR1 p q 3\n.ends\nX2 p m t\nR2 m q 1\n.ends",
            4,
        ),
        (f"{HALVES}.ends\n.subckt s p q\nR1 p q 5\n.ends\nX1 a 0 s", 2),
        (".subckt unused p q\nR1 p q {x}\n.ends\nR1 a 0 6", 6),
    ],
)
def test_resistance_to_ground(read, tmp_path, body, ohms):
    graph = read(f"* title\n{body}\n", "a.cir")
    assert wd.Resistance(graph).query("a", "0") == pytest.approx(ohms)
    check_with_ngspice(f"* title\n{body}\n", tmp_path, ohms)


@pytest.mark.parametrize(
    "source", ["V1 a 0 5", "V1 a 0 DC 0 AC 1", "V1 a 0 0 SIN(0 1 1k)", "V1 a 0 0\n.dc V1 0 5 1"]
)
def test_a_source_that_drives_is_no_short(read, source):
    assert read(f"*\nR1 a 0 2\n{source}\n", "a.cir").m == 1


def test_a_lone_subcircuit_is_the_circuit(read):
    assert read(f"*\n{HALVES}.ends\n", "a.sp").vertices == ("p", "m", "q")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("R1 a b 4.7 k", "no blank"),
        ("R1 a b 1 MegOhm", "no blank"),
        ("R1 a b 250Âµ", "suffix in ASCII"),
        ("R1 a Net-(x y) z 1", "plain value"),
        (f"{HALVES}.ends\nX1 a s", "line 6.*2 nodes"),
        (".subckt s p\nR1 p 0 1\nX1 p s\n.ends\nX1 a s", "use itself"),
    ],
)
def test_refusal(read, body, words):
    with pytest.raises(wd.FormatError, match=words):
        read(f"*\n{body}\n", "a.cir")


@pytest.mark.parametrize(
    ("line", "words"),
    [("X1 a b gone", "subcircuit gone"), ("L1 a b 1n", "inductor"), ("V1 a 0 0", "to ground")],
)
def test_warning(read, line, words):
    with pytest.warns(UserWarning, match=f"Line 3.*{words}"):
        read(f"*\nR1 a 0 1\n{line}\n", "a.cir")


def test_ngspice_reads_what_is_written(tmp_path):
    edges = [
        ("a", "Net-(R1-Pad2)", 1e-4),
        ("Net-(R1-Pad2)", "é", 0),
        ("é", "Net-(R1-Pad2)", 0),
        ("é", "0", 2e-4),
    ]
    wd.write_graph(wd.Graph(edges, weights_are="resistance"), tmp_path / "a.cir")
    assert list(wd.read_graph(tmp_path / "a.cir").edges()) == edges
    check_with_ngspice((tmp_path / "a.cir").read_text("utf-8"), tmp_path, 3e-4)
    for names in (("a//b", "c"), ("nµ", "nu"), ("é", "ü"), ("temper", "c")):
        with pytest.raises(wd.FormatError, match=names[0]):
            wd.write_graph(wd.Graph([names]), tmp_path / "a.cir")
