"""A pytest plugin for NetworkX's tests: which calls were offered to the backend, and which ran."""

import json
import os
from collections import Counter, defaultdict
from pathlib import Path

from wyedelta.backend import interface
from wyedelta.backend.info import describe

test_to_calls = defaultdict(lambda: {"offered": Counter(), "ran": Counter()})


def count(what, name, step=1):
    test = os.environ.get("PYTEST_CURRENT_TEST", "").rpartition(" ")[0]
    test_to_calls[test][what][name] += step


def counted(name, function):
    def call(*args, **kwargs):
        count("ran", name)
        try:
            return function(*args, **kwargs)
        except NotImplementedError:
            count("ran", name, -1)
            raise

    return call


def pytest_configure():
    can_run = interface.can_run
    interface.can_run = lambda name, *call: count("offered", name) or can_run(name, *call)
    for name in describe()["functions"]:
        setattr(interface, name, counted(name, getattr(interface, name)))


def pytest_sessionfinish():
    record = {
        test: {"offered": c["offered"], "ran": +c["ran"]} for test, c in test_to_calls.items()
    }
    Path(os.environ["CALL_RECORD"]).write_text(json.dumps(record))
