"""Other programs, run so that they never outlive this process."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Sequence
from functools import partial

from kcframe._running.serving import die_with


def run_program(command: Sequence[str], given: bytes) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(
        command,
        input=given,
        capture_output=True,
        check=False,
        preexec_fn=partial(die_with, os.getpid()),
    )
