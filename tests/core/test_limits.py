import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import kcframe
from support import BACKENDS, chain, command, refusal

# Far above the second that a stop should take, so that a busy machine cannot fail a test.
PATIENCE = 30


def working_child(process):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        for child in psutil.Process(process.pid).children():
            if child.cpu_times().user > 1:
                return child
        time.sleep(0.05)
    raise AssertionError("no child got to work")


def is_gone(child):
    deadline = time.monotonic() + PATIENCE
    with contextlib.suppress(psutil.NoSuchProcess):
        while child.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.05)
    return True


@pytest.mark.parametrize("backend", BACKENDS)
def test_limits_on_the_command_line(hard, backend):
    arguments = "count", hard, "--backend", backend
    assert "time limit of 0.5 s" in refusal(
        *arguments, "--timeout", "0.5", code=3, timeout=PATIENCE
    )
    assert "memory limit of 40 MiB" in refusal(
        *arguments, "--memory", "40M", code=3, timeout=4 * PATIENCE
    )


@pytest.mark.parametrize("backend", BACKENDS)
def test_limits_in_python(hard, backend):
    problem, before = kcframe.load(hard), psutil.Process().children()
    with pytest.raises(kcframe.LimitError, match="time limit"):
        kcframe.compile(problem, backend=backend, timeout=0.3)
    with pytest.raises(kcframe.LimitError, match="memory limit"):
        kcframe.compile(problem, backend=backend, memory="20M")
    assert psutil.Process().children() == before
    problem, count = chain(50)
    assert kcframe.compile(problem, backend=backend, timeout=PATIENCE, memory="1G").count() == count


@pytest.mark.parametrize("backend", BACKENDS)
def test_ctrl_c_on_the_command_line(hard, backend):
    with subprocess.Popen(
        command("count", hard, "--backend", backend), stderr=subprocess.PIPE, process_group=0
    ) as process:
        child = working_child(process)
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=PATIENCE)[1] == b"kcframe: interrupted\n"
    assert process.returncode == 130
    assert not child.is_running()


@pytest.mark.parametrize("backend", BACKENDS)
def test_ctrl_c_in_python(hard, backend):
    script = f"""
import os, signal, kcframe, psutil
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.alarm(2)
try:
    kcframe.compile(kcframe.load({hard!r}), backend={backend!r})
except KeyboardInterrupt:
    print("children:", psutil.Process().children())
"""
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=PATIENCE)
    assert finished.stdout == b"children: []\n"


def test_the_child_dies_with_its_parent(hard):
    with subprocess.Popen(command("count", hard, "--backend", "cudd")) as process:
        child = working_child(process)
        process.kill()
    assert is_gone(child)


def test_a_child_that_dies_is_reported():
    with pytest.raises(kcframe.LimitError, match="lack of memory"):
        kcframe.run_limited(lambda: os._exit(1))
    with pytest.raises(kcframe.KcframeError, match="crashed"):
        kcframe.run_limited(lambda: os.kill(os.getpid(), signal.SIGTERM))
    with pytest.raises(ZeroDivisionError):
        kcframe.run_limited(lambda: 1 // 0)


@pytest.mark.parametrize("backend", ["mdd", "sdd"])
def test_progress_is_reported(backend):
    reports = []
    kcframe.compile(chain(20)[0], backend=backend, progress=lambda *report: reports.append(report))
    assert (reports[0], reports[-1]) == (("simplifying", 0, 0), ("compiling", 18, 18))
