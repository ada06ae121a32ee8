import os
import random

import pytest

import kcframe


@pytest.fixture(autouse=True)
def _isolated(tmp_path, monkeypatch):
    """No test sees the user's kcframe.toml or variables."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("KCFRAME_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def read(write):
    """Loads text from a file whose name gives no hint of the format."""
    return lambda content, **options: kcframe.load(write("model", content), **options)


@pytest.fixture
def hard(write):
    """A file that no backend finishes."""
    generator = random.Random(0)
    clauses = (
        " ".join(str(generator.choice((v, -v))) for v in generator.sample(range(1, 301), 3))
        for _ in range(600)
    )
    return write("hard.cnf", "p cnf 300 600\n" + "".join(f"{clause} 0\n" for clause in clauses))
