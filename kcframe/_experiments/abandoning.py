"""Ending the runs of an experiment that was interrupted, in whichever process they are."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from subprocess import PIPE, Popen

_CLEANING_SECONDS = 10


class Processes:
    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.runs, self.is_abandoned = 0, False
        self.running: set[Popen[bytes]] = set()

    @contextmanager
    def started(self, command: list[str]) -> Iterator[Popen[bytes]]:
        with Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE) as process:
            with self.changed:
                self.running.add(process)
                if self.is_abandoned:
                    process.kill()
            try:
                yield process
            finally:
                with self.changed:
                    self.running.remove(process)


# A worker may serve several experiments.
_by_experiment = defaultdict[str, Processes](Processes)


@contextmanager
def under_way(experiment: str) -> Iterator[Processes]:
    """Around one run, and all that it must clean up."""
    own = _by_experiment[experiment]
    with own.changed:
        own.runs += 1
    try:
        yield own
    finally:
        with own.changed:
            own.runs -= 1
            own.changed.notify_all()


def abandon(experiment: str) -> None:
    """Kills its runs, and waits until they have cleaned up."""
    own = _by_experiment[experiment]
    with own.changed:
        own.is_abandoned = True
        for process in own.running:
            process.kill()
        own.changed.wait_for(lambda: not own.runs, _CLEANING_SECONDS)
