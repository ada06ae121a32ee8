import json
import subprocess

import pytest

from support import command


@pytest.fixture
def serve():
    """Starts `kcframe serve` on a free loopback port, and gives its address."""
    servers = []

    def serve(*arguments):
        server = subprocess.Popen(
            command("serve", *arguments, "--port", 0, "--json"),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        servers.append(server)
        return json.loads(server.stdout.readline())["url"]

    yield serve
    for server in servers:
        server.send_signal(2)
        complaints = server.communicate(timeout=30)[1]
        assert (server.returncode, complaints) == (130, "kcframe: interrupted\n")
