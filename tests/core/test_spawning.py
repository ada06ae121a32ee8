"""Limits in a program with threads, and on a system without fork."""

import subprocess
import sys

import pytest

from support import BICYCLE

WITH_THREADS = """
import threading
threading.Thread(target=threading.Event().wait, daemon=True).start()
forks = []
os.register_at_fork(before=lambda: forks.append(1))
"""
WITHOUT_FORK = "del os.fork\nforks = []\n"

LIMITS = f"""
from kcframe.plugin import Technique, hookimpl, registered
from kcframe.testing import brute_force, random_problem

bicycle, stages = kcframe.load({str(BICYCLE)!r}), []
for backend in "auto", "cudd", "sdd":
    options = dict(backend=backend, timeout=99, progress=lambda *report: stages.append(report))
    assert kcframe.compile(bicycle, **options).count() == 481
assert stages
for limit, message in ({{"timeout": 0.5}}, "time limit"), ({{"memory": "20M"}}, "memory limit"):
    try:
        kcframe.compile(kcframe.load("hard.cnf"), backend="cudd", **limit)
    except kcframe.LimitError as error:
        assert message in str(error)
    else:
        raise AssertionError(limit)

class Mine:
    @hookimpl
    def kcframe_techniques(self):
        return [Technique("mine", "", lambda problem, given, proceed: proceed(problem, given))]

with registered(Mine()):
    assert kcframe.compile(bicycle, techniques=["mine"], timeout=99).count() == 481
assert type(kcframe.run_limited(Mine)) is Mine
problems = list(map(random_problem, range(30)))
counts = kcframe.run_limited(lambda: [kcframe.count(each) for each in problems])
assert counts == [len(brute_force(each)) for each in problems]
assert not forks and not psutil.Process().children()
"""


def python(script):
    command = [sys.executable, "-W", "error", "-c", f"import os, kcframe, psutil\n{script}"]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert finished.returncode == 0, finished.stderr
    return finished


@pytest.mark.parametrize("setting", [WITH_THREADS, WITHOUT_FORK], ids=["threads", "no fork"])
def test_limits_hold_in_a_spawned_child(hard, setting):
    assert python(setting + LIMITS).stderr == ""


def test_the_command_line_needs_no_fork():
    script = f"""
import sys
from kcframe._cli.main import main
sys.argv[1:] = "count", {str(BICYCLE)!r}, "--timeout", "99"
main()
"""
    assert python(WITHOUT_FORK + script).stdout == "481\n"


@pytest.mark.parametrize(
    "work",
    [
        "import _thread; lock = _thread.allocate_lock(); work = lambda: lock.locked()",
        "import sys, types; m = sys.modules['m'] = types.ModuleType('m'); "
        "exec('def work(): return False', vars(m)); work = m.work",
    ],
    ids=["cannot be sent", "cannot be loaded"],
)
def test_work_that_cannot_travel_is_forked_or_refused(work):
    quiet = "import warnings; warnings.simplefilter('ignore', DeprecationWarning)"
    python(f"{WITH_THREADS}{quiet}\n{work}\nassert kcframe.run_limited(work) is False and forks")
    refused = "try: kcframe.run_limited(work)\nexcept kcframe.UnsupportedError as e: print(e)"
    assert "new process" in python(f"{WITHOUT_FORK}{work}\n{refused}").stdout
