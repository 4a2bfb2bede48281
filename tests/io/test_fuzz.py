"""Damaged files are read or refused, and never crash. WYEDELTA_FUZZ sets the number per sample."""

import io
import os
import random

import numpy as np
import pytest
import scipy.io
from scipy import sparse

import wyedelta as wd
from tests.io.samples import SAMPLES

ROUNDS = int(os.environ.get("WYEDELTA_FUZZ", 60))
PIECES = [
    *(bytes([c]) for c in b'"\n\r\t ,;#%*+-=?[]<>.0\0\xff'),
    *b"-1 1e999 nan inf 99999999999999999999 2147483648 0.5 id=3 ... \xc2\xb2 \xd9\xa3".split(),
]
LOGS = {
    "a.log": ('+ 1 "b c" 2\n- 1 2 id=3\n= 1 2 0.5\n? 1 2\n?\n', {"ask_every": 2}),
    "a.seq": ("# 3 2\n1 1 2\n0 1 2\n", {}),
    "columns.csv": ("w,to,from,op,time\n2.5,b,a,+,1\n,b,a,?,2\n", {}),
    "dates.csv": ("1,2,3/14/2024 2:00 PM\n2,3,1 Apr 2024\n1,2,2024-05-01\n", {"window": "7d"}),
    "timed.csv": ("u,v,time\n1,2,5\n2,3,9\n1,2,20\n", {"window": 6, "ask_every": 1}),
}


def damaged(content, rng):
    data = bytearray(content.encode())
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        replacement = rng.choice(
            [b"", rng.choice(PIECES), rng.choice(PIECES), data[other : other + 12]]
        )
        data[at : at + rng.choice([0, 0, 1, 1, 1, 3, 9, 999])] = replacement
    return bytes(data)


@pytest.mark.parametrize("name", [*SAMPLES, *LOGS])
@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
def test_damage_is_survived(file, name):
    rng = random.Random(name)
    for _ in range(ROUNDS):
        path = file(damaged((SAMPLES | LOGS)[name][0], rng), name)
        try:
            if name in LOGS:
                assert all(entry[0] in "+-=?" for entry in wd.read_log(path, **LOGS[name][1]))
            else:
                labels, tails, heads, _ = wd.read_graph(path).arrays
                assert all(0 <= end < len(labels) for end in [*tails, *heads])
        except wd.WyeDeltaError:
            pass
        except Exception as error:
            error.add_note(repr(path.read_bytes()))
            raise


@pytest.mark.filterwarnings("ignore")
def test_a_damaged_mat_file_does_not_crash_scipy(file):
    problem = {"name": "x", "notes": np.array([1, "a"], object), "A": sparse.eye(3, k=1).tocsc()}
    scipy.io.savemat(stream := io.BytesIO(), {"Problem": problem})
    rng, refused = random.Random(1), 0
    for _ in range(5 * ROUNDS):
        data = bytearray(stream.getvalue())
        data[rng.randrange(128, len(data))] = rng.choice([0, 1, 5, 8, 14, 19, 127, 255])
        try:
            assert wd.read_graph(file(bytes(data), "a.mat")).n == 3
        except wd.WyeDeltaError:
            refused += 1
    assert 0 < refused < 5 * ROUNDS
