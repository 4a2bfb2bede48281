"""Public graphs and published cases. They are not shipped, so tests that need them may skip."""

import json
import os
from pathlib import Path

import pytest

ROOT = Path(os.environ.get("WYEDELTA_SHARED", Path(__file__).parents[2] / "shared"))


def shared(relative):
    if not (ROOT / relative).exists():
        pytest.skip(f"{relative} is not available; set WYEDELTA_SHARED")
    return ROOT / relative


def data(relative):
    return shared(f"data/{relative}")


def cases(kind):
    """The published cases of one kind, as parameters."""
    path = ROOT / "cases" / "cases.json"
    found = json.loads(path.read_text()) if path.exists() else []
    return [pytest.param(case, id=case["name"]) for case in found if case["kind"] == kind]
