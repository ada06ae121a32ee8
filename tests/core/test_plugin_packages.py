"""The tutorial and the example packages, installed by pip as a stranger would."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, answer

# Into a folder of their own, so that no other test sees them.
PIP = {"PIP_NO_BUILD_ISOLATION": "0", "PIP_NO_DEPS": "1", "PIP_NO_INDEX": "1"}


def shell(script, site):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | PIP | {"PATH": path, "PIP_TARGET": str(site), "PYTHONPATH": str(site)}
    done = subprocess.run(["sh", "-ec", script], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_tutorial(write, tmp_path_factory):
    page = (ROOT / "docs" / "plugin-tutorial.md").read_text()
    for name, content in re.findall(r"`(\S+)`:\n\n```\w+\n(.*?)```", page, re.DOTALL):
        write(name, content)
    printed = shell(
        re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1], tmp_path_factory.mktemp("site")
    )
    assert "--set busiest.widest=10" in printed and "7 passed" in printed
    assert "order=busiest busiest.widest=2" in printed


@pytest.mark.parametrize("package", ["kcframe-oxidd", "kcframe-batches"])
def test_an_example_package_passes_its_own_tests(package, tmp_path):
    shutil.copytree(ROOT / "examples" / "plugins" / package, package)
    assert " passed" in shell(
        f"pip install ./{package}; pytest -q {package}/tests", tmp_path / "site"
    )


def test_both_show_up_and_run_in_an_experiment(tmp_path):
    shutil.copytree(ROOT / "examples", "examples")
    shell("pip install examples/plugins/kcframe-*", site := tmp_path / "site")
    env = {"PYTHONPATH": str(site)}
    listed = answer("plugins", env=env)
    assert {"oxidd", "batches"} <= {
        each["name"] for each in listed["backends"] + listed["schedules"]
    }
    summary = answer("bench", "examples/plugins/experiment.toml", "--out", "out", env=env)
    assert {each["entrant"]: each["solved"] for each in summary["entrants"]} == {
        f"{backend} schedule=batches batches.size={size}": 2
        for backend in ("mdd", "oxidd")
        for size in (10, 1000)
    }
