"""The examples and the docs' Python run, and the public names are all listed."""

import re
import shutil
import subprocess
import sys

import pytest

import kcframe
import kcframe.plugin
import kcframe.testing
import kcframe_consequences
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("script", sorted((ROOT / "examples").rglob("*.py")), ids=lambda p: p.name)
def test_examples_run(script):
    finished = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (finished.returncode, finished.stderr) == (0, "")
    assert finished.stdout


def test_the_python_in_the_docs_runs():
    shutil.copytree(ROOT / "examples", "examples")
    blocks = 0
    for page in PAGES:
        names = {}
        for block in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL):
            exec(compile(block, page.name, "exec"), names)
            blocks += 1
    assert blocks >= 5


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


@pytest.mark.parametrize("module", [kcframe, kcframe.plugin, kcframe.testing, kcframe_consequences])
def test_the_reference_lists_every_public_name(module):
    reference = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in module.__all__ if not re.search(rf"`{name}\b", reference)] == []
