"""What a process knows of the limits that it runs under, and hands on to its children."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from kcframe._errors import MemoryLimitError, TimeLimitError

WAKE_SECONDS = 0.2
"""The longest that one thread waits for another without a break.

A Ctrl-C that arrives just before a wait begins does not end it, and is seen only afterwards.
"""


class Limits(NamedTuple):
    deadline: float
    """By `time.monotonic`."""
    memory: int | None


_limits: Limits | None = None

inheritance: list[Callable[[], Callable[[], None]]] = []
"""Each gives a function with which a spawned child restores what a forked one would have."""


def own_limits() -> Limits | None:
    """If this process is a child, which Ctrl-C can always stop, its limits."""
    return _limits


def submit_to(limits: Limits) -> None:
    global _limits
    _limits = limits


def seconds_left() -> float:
    """Until `--timeout` or `run_limited` ends this process; infinite if nothing will."""
    return math.inf if _limits is None else _limits.deadline - time.monotonic()


def heed_exit_codes() -> None:
    """For a command: SIGCHLD may be inherited as ignored, which loses the children's exit codes."""
    import signal

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)


def out_of_time(timeout: float) -> TimeLimitError:
    return TimeLimitError(f"the time limit of {timeout:g} s was reached")


def out_of_memory(memory: int) -> MemoryLimitError:
    return MemoryLimitError(f"the memory limit of {memory / (1 << 20):g} MiB was reached")
