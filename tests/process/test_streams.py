"""Standard streams that are full, closed or abandoned."""

import os

import pytest

from tests.processes import COMMAND, finished, run, started

resource = pytest.importorskip("resource")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "path").write_text("".join(f"{v} {v + 1}\n" for v in range(30_000)))
    return tmp_path / "path"


def with_room_for(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.mark.parametrize(
    ("arguments", "room", "unbuffered"),
    [("convert {} -", 1000, "1"), ("info {}", 10, ""), ("--help", 0, "")],
)
def test_output_that_is_cut_short_fails_with_one_message(path, arguments, room, unbuffered):
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
    command = [*COMMAND, *(word.format(path) for word in arguments.split())]
    with open(path.with_name("out"), "wb") as out:
        status, _, err = run(command, stdout=out, env=environment, preexec_fn=with_room_for(room))
    errors = [line for line in err.splitlines() if line.startswith("error: ")]
    assert (status, len(errors), "Traceback" in err, "ignored" in err) == (2, 1, False, False)
    assert "Cannot write standard output: File too large" in errors[0]


def test_closed_output_is_no_success():
    status, _, err = run([*COMMAND, "--version"], preexec_fn=lambda: os.close(1))
    assert (status, err.startswith("error: Cannot write standard output")) == (2, True)


@pytest.mark.parametrize("spoil", [lambda: os.close(2), with_room_for(0)], ids=["closed", "full"])
def test_lost_notes_do_not_cost_the_answers(path, spoil):
    (log := path.with_name("log")).write_text("? 0 7\n")
    command = [*COMMAND, "replay", path, log, "--ask", "distance"]
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    with open(path.with_name("err"), "wb") as err:
        assert run(command, stderr=err, env=environment, preexec_fn=spoil)[:2] == (0, "7\n")


def test_a_reader_that_leaves_ends_the_command_quietly(path):
    with started([*COMMAND, "convert", path, "-"]) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(120), "rror" in process.stderr.read()) == (141, False)


def test_a_pipe_that_does_not_block_gets_all_the_output(path):
    command = [*COMMAND, "convert", path, "-"]
    with started(command, preexec_fn=lambda: os.set_blocking(1, False)) as process:
        status, out, _ = finished(process)
    assert (status, out.split()[-60_000:]) == (0, path.read_text().split())
