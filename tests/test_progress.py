"""`progress=` has one signature, reaches native work, and belongs to the thread that gave it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wyedelta as wd
from wyedelta.support.progress import report, reporting

RING = wd.Graph([(v, (v + 1) % 300) for v in range(300)])
PAIRS = np.arange(20_000) % 300, np.arange(20_000) * 7 % 300
LOG = wd.Log([("?", int(s), int(t)) for s, t in zip(*PAIRS, strict=True)])


def heard(call):
    reports = []
    call(progress=lambda *step: reports.append(step))
    return reports


@pytest.mark.parametrize(
    "call",
    [
        wd.DistanceOracle(RING).replay,
        lambda log, progress: wd.replay_offline(RING, log, "distance", progress=progress),
    ],
)
def test_native_and_python_work_report_in_one_form(call):
    reports = heard(lambda progress: call(LOG, progress=progress))
    assert reports
    for stage, done, total in reports:
        assert (type(stage), type(done), type(total)) == (str, int, int)
        assert 0 <= done <= total > 0


def test_an_error_from_the_listener_stops_the_call_and_changes_nothing():
    def stop(stage, done, total):
        raise TimeoutError

    oracle = wd.DistanceOracle(RING)
    batch = wd.Log([("+", int(s), int(t), 0.5) for s, t in zip(*PAIRS, strict=True)])
    with pytest.raises(TimeoutError):
        oracle.apply(batch, progress=stop)
    assert (oracle.graph().m, oracle.query(0, 150)) == (300, 150)


def test_the_innermost_listener_of_this_thread_hears():
    outer, inner, oracle = [], [], wd.DistanceOracle(RING)
    with reporting(lambda *step: outer.append(step)), ThreadPoolExecutor(1) as pool:
        with reporting(lambda *step: inner.append(step)):
            report("Inner", 1, 2)
        with reporting(None):
            report("Outer", 1, 3)
        pool.submit(oracle.replay, LOG).result()
    report("Nobody", 1, 1)
    assert (inner, outer) == ([("Inner", 1, 2)], [("Outer", 1, 3)])


def test_a_listener_does_not_hear_its_own_calls():
    stages = []

    def listen(stage, done, total):
        stages.append(stage)
        report("Again", 1, 1)

    with reporting(listen):
        report("Once", 1, 1)
    assert stages == ["Once"]
