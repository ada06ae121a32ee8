"""Full disks, closed streams and outputs that cannot be written."""

import os
import resource
import signal
import subprocess
from pathlib import Path

import pytest

from support import BICYCLE, command, refusal, run


def small_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_short_write_is_an_error(unbuffered):
    with open("out", "w") as out:
        finished = subprocess.run(
            command("enumerate", BICYCLE),
            stdout=out,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=small_disk,
        )
    assert finished.returncode == 2 and b"cannot write to standard output" in finished.stderr


def test_a_full_disk_leaves_the_old_file(write):
    write("m.kcd", "old")
    quiet = {"PYTHONDONTWRITEBYTECODE": "1"}
    message = refusal("compile", BICYCLE, "-o", "m.kcd", preexec_fn=small_disk, env=quiet)
    assert "cannot write m.kcd" in message
    assert (os.listdir(), Path("m.kcd").read_text()) == (["m.kcd"], "old")


@pytest.mark.parametrize(
    "inherit", [lambda: os.close(2), lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN)]
)
def test_an_odd_parent_changes_nothing(inherit):
    finished = run("count", BICYCLE, preexec_fn=inherit)
    assert (finished.returncode, finished.stdout) == (0, "481\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "absent/m.kcd"], "there is no such folder"),
        (["-o", "."], "it is a folder"),
        (["-o", "locked.kcd"], "it is read-only"),
        (["-o", "hard.cnf"], "it is an input"),
        (["-o", "x", "--trace", "./x"], "named for two outputs"),
    ],
)
def test_a_bad_output_is_refused_before_compiling(hard, write, arguments, message):
    os.chmod(write("locked.kcd", ""), 0o444)
    assert message in refusal("compile", hard, "--timeout", 20, *arguments)
