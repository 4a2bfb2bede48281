"""What `--check` lets pass."""

import pytest

import wyedelta as wd
from wyedelta.replay.checking import check_answers


def check(wrong, strays):
    answers = [*wrong, *[1.0] * 20]
    log = wd.Log([("?", 0, 1)] * len(answers))
    return check_answers(wd.Graph([(0, 1)]), log, answers, lambda *_: 1.0, 0.1, strays=strays)


def test_a_method_that_walks_may_stray_a_little_and_seldom():
    assert check([1.2, 0.85], True).worst_error == pytest.approx(0.2)
    for wrong, strays in (([1.2], False), ([1.5], True), ([1.2, 1.21, 1.22], True)):
        with pytest.raises(wd.VerificationError, match="recomputing"):
            check(wrong, strays)
