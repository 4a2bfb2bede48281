import json
import random
import signal

import networkx as nx
import pytest

import wyedelta as wd
from tests.processes import COMMAND, finished, started
from tests.public_data import shared

CALLS = "examples/calls.csv"
pytestmark = pytest.mark.usefixtures("here")


def answers(cli, arguments):
    status, out, err = cli("replay", *arguments.split(), "--check")
    assert (status, "check passed" in err) == (0, True), err
    return [float(line) for line in out.splitlines()]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", [2, 1, 0.4, 0.5]),
        ("--ask distance", [2, 0.5, 2, 2]),
        ("--ask distance --directed", [2, 2, 2, float("inf")]),
        ("--ask flow", [1, 1.5, 3, 2]),
        ("--ask flow --directed", [1, 1, 1, 0]),
    ],
)
def test_a_graph_and_its_log(cli, here, options, expected):
    here(net="1 2\n2 3\n", log="? 1 3\n+ 3 1 0.5\n? 1 3\n= 3 1 2\n? 1 3\n- 1 2\n? 1 3\n")
    assert answers(cli, f"net log {options}") == pytest.approx(expected)
    assert answers(cli, f"net log {options} --offline") == pytest.approx(expected)


def test_the_questions_that_are_only_answered_offline(cli, here):
    here(net="1 2 4\n2 3 5\n", log="+ 1 3 1\n+ 1 3 2\n- 1 2\n")
    assert answers(cli, "net log --ask spanning-forest-weight") == [5, 5, 6]
    assert answers(cli, "net log 1 2 --ask 2-edge-connected") == [1, 1, 0]
    assert answers(cli, "net log 1 3 --ask 3-edge-connected") == [0, 1, 0]
    assert cli("query", "net", "--ask", "spanning-forest-weight")[1] == "9\n"


def test_workers_and_a_cluster_give_the_online_answers(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    arguments = f"{CALLS} ann cyd --window 7d --ask distance"
    expected = answers(cli, arguments)
    assert answers(cli, f"{arguments} --workers 1 --tasks 2") == expected
    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    ) as cluster:
        address = cluster.scheduler_address
        assert answers(cli, f"{arguments} --scheduler {address} --tasks 2") == expected


def test_a_log_without_questions_is_asked_as_it_runs(cli, here):
    here(**{"net": "1 2\n", "log": "+ 2 3\n+ 1 3\n- 1 2\n", "a.seq": "1 1 2\n1 1 2\n0 1 2\n"})
    assert answers(cli, "net log 1 3") == pytest.approx([2, 2 / 3, 1])
    assert answers(cli, "net log 1 3 --every 2") == pytest.approx([2 / 3])
    assert answers(cli, "net log --ask min-cut") == [1, 2, 1]
    assert answers(cli, "a.seq --ask min-cut") == [1, 2, 1]


@pytest.mark.parametrize("files", [CALLS, f"{CALLS} {CALLS}", f"empty {CALLS}"])
def test_the_forms_of_a_timed_list(cli, here, files):
    here(empty="")
    options = "--window 7d --every 3"
    assert answers(cli, f"{files} --ask min-cut --core 3 {options}") == [1, 3, 1, 2]
    assert answers(cli, f"{files} eve dee --ask flow {options}") == [0, 0, 1, 0]


@pytest.mark.parametrize("files", ["timed", "empty timed"])
def test_reading_options_describe_a_timed_list(cli, here, files):
    here(empty="", timed="a b 5 100\nb a 7 101\na b 2 102\n")
    options = "--window 9 --weight 3 --directed --ask flow"
    assert answers(cli, f"{files} a b {options}") == [5, 5, 2]


def test_windows_and_cores_against_networkx(cli, here):
    rng = random.Random(1)
    rows = [(*rng.sample(range(rng.choice([8, 8, 8, 30])), 2), time) for time in range(300)]
    core = sorted(nx.k_core(nx.Graph([row[:2] for row in rows]), 7))
    here(timed="".join(f"{u} {v} {t}\n" for u, v, t in rows), watch="\n".join(map(str, core)))
    expected = []
    for now in range(9, 300, 10):
        live = nx.Graph([(u, v) for u, v, time in rows if now - 40 < time <= now])
        live.add_nodes_from(core)
        expected.append(nx.edge_connectivity(live.subgraph(core)))
    assert len(set(expected)) > 2
    for option in "--core 7", "--vertices watch":
        assert answers(cli, f"timed --ask min-cut --window 40 --every 10 {option}") == expected


def test_edge_ids_survive_narrowing(cli, here):
    here(net="x a 1\na b 2\na b 3\n", log="+ x b\n+ a b 7\n- a b id=1\n?\n= a b 1 id=4\n?\n")
    assert answers(cli, "net log --ask min-cut --vertices a,b") == [10, 4]


def test_times_and_cuts(cli, here):
    here(timed="a b 10\nb c 20\nc a 30\nc d 45\n")
    arguments = "replay", "timed", "--ask=min-cut", "--window=inf", "--every=4", "--times", "--cut"
    assert cli(*arguments)[1] == "45\t1\tc d 1\n"
    assert json.loads(cli(*arguments, "--json")[1]) == [
        {"time": 45, "value": 1, "edges": [["c", "d", 1]]}
    ]


def test_a_picture_of_the_answers(cli, tmp_path):
    answers(cli, f"{CALLS} --ask min-cut --window 7d --every 3 --core 3 --plot cuts.svg")
    drawn = (tmp_path / "cuts.svg").read_text()
    assert ("4 answers, from 1 to 3" in drawn, "2024-Mar" in drawn) == (True, True)


def test_a_cut_that_stays_zero_gets_advice(cli, here):
    here(timed="".join(f"{2 * i} {2 * i + 1} {i}\n" for i in range(30)))
    assert "--core K" in cli("replay", "timed", "--ask", "min-cut", "--window", 5)[2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("net bad", "bad, line 2: There is no edge (1, 3)"),
        ("net bad --ask flow --cut", "bad, line 2: There is no edge (1, 3)"),
        ("net", "replay GRAPH LOG"),
        ("net bad --offline", "bad, line 2: There is no edge (1, 3)"),
        ("net bad --offline --ask min-cut", "online only"),
        ("net bad --offline --method local", "--method does not apply"),
        ("net bad --workers 0", "workers=0"),
        ("net bad --tasks 4", "Add --workers"),
        ("net bad --window 5", "Leave out window"),
        (f"{CALLS} --ask min-cut", "--window"),
        (f"{CALLS} --window 7d", "LOG S T"),
        (f"{CALLS} ann zoe --window 7d", "'zoe' is not in the graph"),
        (f"{CALLS} ann bob --window 7d --ask min-cut", "Leave out ann and bob"),
        (f"{CALLS} ann bob --window 7d --every 0", "--every=0"),
        (f"{CALLS} ann bob --window soon", "'soon' is not a length of time"),
    ],
)
def test_bad_input_gets_one_message_and_no_answers(cli, here, arguments, words):
    here(net="1 2\n2 3\n", bad="? 1 3\n- 1 3\n")
    status, out, err = cli("replay", *arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


@pytest.mark.parametrize(("options", "factor"), [("", 1.0001), ("--method tree", 0.9)])
def test_the_check_catches_a_wrong_answer(cli, here, monkeypatch, options, factor):
    here(net="1 2\n2 3\n", log="? 1 3\n")
    replay = wd.FlowOracle.replay
    monkeypatch.setattr(wd.FlowOracle, "replay", lambda self, log: factor * replay(self, log))
    status, _, err = cli("replay", "net", "log", "--ask", "flow", "--check", *options.split())
    assert (status, "log, line 1" in err) == (1, True)


def test_ctrl_c_stops_long_work_that_shows_progress(here):
    edges = [(v, w) for v in range(40_000) for w in (v + 1, v + 200) if w < 40_000]
    here(net="".join(f"{u} {v}\n" for u, v in edges), log="? 0 39999\n? 7 20100\n" * 50_000)
    with started([*COMMAND, "replay", "net", "log", "--method", "iterative"]) as process:
        assert process.stderr.readline().endswith(("%\n", "...\n"))
        process.send_signal(signal.SIGINT)
        status, out, err = finished(process)
    assert (status, out, "Traceback" in err) == (130, "", False)


def test_a_public_timed_list(cli):
    path = shared("data/temporal/email-Eu-core-temporal.txt.gz")
    found = answers(cli, f"{path} --ask min-cut --window 180d --core 34 --every 10000")
    assert found[-8:] == [2, 6, 6, 5, 6, 6, 8, 0]
