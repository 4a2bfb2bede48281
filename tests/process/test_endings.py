"""Programs that exit, fork or are killed while the library is at work."""

import os
import signal
import threading
import warnings
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import pytest

import wyedelta as wd
from tests.processes import finished, run, script, started
from wyedelta.support.interrupts import interruptibly
from wyedelta.support.options import check_fraction
from wyedelta.support.progress import takes_progress

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs POSIX processes")


def test_exit_while_daemon_threads_compute():
    """They are caught between native calls, in a progress listener, and in a Python engine."""
    program = script("""
        import threading, time
        import wyedelta as wd
        g = wd.Graph([(v, v + step) for v in range(900) for step in (1, 30)])
        pairs = list(range(900)) * 4, list(range(900))[::-1] * 4
        log = wd.Log([("?", 0, 899)] * 500)
        at_work = threading.Semaphore(0)
        def spin(*_):
            at_work.release()
            while True:
                pass
        def repeat(call):
            call()
            at_work.release()
            while True:
                call()
        exact, bunches = wd.Resistance(g), wd.DistanceOracle(g, "thorup_zwick", stretch=3)
        for job in (
            lambda: repeat(lambda: exact.query_many(*pairs)),
            lambda: repeat(lambda: bunches.replay(log)),
            lambda: repeat(lambda: wd.DistanceOracle(g).replay(log, progress=spin)),
        ):
            threading.Thread(target=job, daemon=True).start()
            at_work.acquire()
        class SlowExit:
            def __del__(self, sleep=time.sleep):
                sleep(0.2)
        import gc
        gc.disable()
        slow_exit = SlowExit()
        slow_exit.cycle = slow_exit
        del slow_exit
    """)
    assert run(program) == (0, "", "")


def test_a_forked_child_is_refused_only_what_another_thread_was_using():
    taken, mine, free = (wd.DistanceOracle(wd.Graph([(0, 1), (1, 2)])) for _ in range(3))
    inside, leave = threading.Event(), threading.Event()

    def hold():
        with taken.what_if([("+", 0, 2)]):
            inside.set()
            leave.wait()

    (holder := threading.Thread(target=hold)).start()
    inside.wait()
    with mine.what_if([("+", 0, 2, 0.5)]), warnings.catch_warnings(action="ignore"):
        if (child := os.fork()) == 0:
            status = 1
            try:
                signal.alarm(100)
                with pytest.raises(wd.BusyError, match="when the process forked"):
                    taken.query(0, 2)
                status = int((mine.query(0, 2), free.query(0, 2)) != (0.5, 2))
            finally:
                os._exit(status)
    leave.set()
    holder.join()
    assert (os.waitpid(child, 0)[1], taken.query(0, 2)) == (0, 2)


def test_workers_end_when_their_parent_is_killed():
    program = script("""
        import os, time
        import wyedelta as wd
        with wd.worker_pool(1) as pool:
            pool.submit(os.getpid).result()
            busy = pool.submit(time.sleep, 1000)
            print("working", flush=True)
            busy.result()
    """)
    with started(program) as process:
        assert process.stdout.readline() == "working\n"
        process.kill()
        assert finished(process)[0] == -signal.SIGKILL  # The worker holds the pipes too.


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_during_a_write_leaves_the_folder_as_it_was(tmp_path, name):
    program = script("""
        import os, time
        from wyedelta.cli.app import main
        def slow_disk(descriptor):
            print("writing", flush=True)
            time.sleep(1000)
        os.fsync = slow_disk
        main()
    """)
    files = {"in.txt": "1 2\n", "out.csv": "earlier"}
    for file, text in files.items():
        (tmp_path / file).write_text(text)
    with started([*program, "convert", *(tmp_path / file for file in files)]) as process:
        assert process.stdout.readline() == "writing\n"
        process.send_signal(number := getattr(signal, name))
        status, _, err = finished(process)
    assert (status, "Traceback" in err) == (128 + number, False)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == files


@contextmanager
def ctrl_c_after(seconds):
    handler = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        with pytest.raises(KeyboardInterrupt):
            yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)


def test_work_that_is_deaf_to_signals_can_be_left():
    with ctrl_c_after(0.2):
        interruptibly(sum, range(10**15))  # One call into C, which would take months.
    with pytest.raises(wd.InputError, match="eps=2 is out of range"):
        interruptibly(check_fraction, "eps", 2)


def test_a_large_verify_keeps_scipy_out_of_this_process(monkeypatch):
    class Unpicklable:
        pass

    ends = [Unpicklable(), Unpicklable()]
    path = wd.Graph(list(pairwise([ends[0], *range(3000), ends[1]])))
    reduction = wd.kron_reduce(path, ends)
    monkeypatch.delattr("scipy.sparse.linalg.splu")
    assert reduction.verify() == pytest.approx(1)


def test_a_long_call_that_runs_out_of_memory_says_which():
    @takes_progress
    def gather(*, progress=None):
        return np.empty(2**59)

    with pytest.raises(wd.TooLargeError, match="gather ran out of memory"):
        gather()
