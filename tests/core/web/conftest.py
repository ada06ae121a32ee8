import json
import subprocess

import pytest

from support import command


@pytest.fixture
def serve():
    """Starts `kcframe serve` on a free loopback port, and gives its address."""
    servers = []

    def serve(*arguments, says=""):
        server = subprocess.Popen(
            command("serve", *arguments, "--port", 0, "--json"),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        servers.append((server, says))
        return json.loads(server.stdout.readline())["url"]

    yield serve
    for server, says in servers:
        server.send_signal(2)
        complaints = server.communicate(timeout=30)[1]
        assert (server.returncode, complaints) == (130, f"{says}kcframe: interrupted\n")


@pytest.fixture
def slow_to_compile(install, monkeypatch):
    """`auto` takes a backend that waits until the file "go" is there."""
    source = """
import os, time, kcframe
from kcframe.plugin import Compiler, hookimpl

def waiting(problem, settings):
    while not os.path.exists("go"):
        time.sleep(0.02)
    return kcframe.compile(problem, backend="mdd")

@hookimpl
def kcframe_compilers():
    return [Compiler("slow", "", waiting, suits=lambda *_: 1)]
"""
    monkeypatch.setenv("PYTHONPATH", install(source)["PYTHONPATH"])
    return "--threads", 1
