"""Children that share limits, and can be killed whatever they hold."""

from __future__ import annotations

import math
import select
import signal
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from kcframe._errors import UnsupportedError
from kcframe._running import progress
from kcframe._running.child import Child
from kcframe._running.context import Limits, out_of_memory, out_of_time, seconds_left

POLL_SECONDS = 0.01
_HEAD_START_SECONDS = 1.0
# Under a short time limit, the rival must still get its turn.
_HEAD_START_SHARE = 0.25


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """An interrupt around a fork or a kill could orphan the child, or run the caller twice."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def available_memory() -> int:
    import psutil

    return int(psutil.virtual_memory().available)


class Race:
    """Works that share limits. Each starts when the one before has had a head start, or failed."""

    def __init__(
        self, works: Sequence[Callable[[], object]], timeout: float | None, memory: int | None
    ) -> None:
        self._timeout = timeout or math.inf
        self._limits = Limits(time.monotonic() + self._timeout, memory)
        self._waiting = list(works)
        self._running: list[Child] = []
        self._next_start = 0.0
        allowed = min(self._timeout, seconds_left())
        self.head_start = max(POLL_SECONDS, min(_HEAD_START_SECONDS, allowed * _HEAD_START_SHARE))
        self.has_outside_rival = False
        self.fatal: tuple[type[Exception], ...] = ()
        """The errors after which no rival is waited for."""
        self.results: list[Any] = []
        self.errors: list[BaseException] = []

    def __enter__(self) -> Race:
        return self

    def __exit__(self, *_: object) -> None:
        with _uninterrupted():
            while self._running:
                self._running.pop().stop()

    def winner(self, patience: float = math.inf) -> Any:
        """The first result, or the most telling error if all fail. None after `patience` s."""
        until = time.monotonic() + patience
        while not self.results:
            if not self._running and not self._waiting:
                raise min(self.errors, key=lambda error: isinstance(error, UnsupportedError))
            if time.monotonic() > self._limits.deadline:
                raise out_of_time(self._timeout)
            if not self.attend(POLL_SECONDS) and time.monotonic() > until:
                return None
        return self.results[0]

    @property
    def is_running(self) -> bool:
        return bool(self._running)

    def call_off_the_rest(self) -> None:
        """Those that have not started never will."""
        self._waiting.clear()

    def attend(self, wait: float) -> bool:
        """Starts who is due, checks the memory, and takes messages; says if there were any."""
        alone = not self._running and not self.has_outside_rival
        if self._waiting and (alone or time.monotonic() > self._next_start):
            with _uninterrupted():
                self._running.append(Child(self._waiting.pop(0), self._limits))
            self._next_start = time.monotonic() + self.head_start
        self._check_memory()
        poller = select.poll()
        for child in self._running:
            poller.register(child.pipe, select.POLLIN)
        ready = {pipe for pipe, _ in poller.poll(wait * 1000)}
        for child in [each for each in self._running if each.pipe in ready]:
            self._listen(child)
        return bool(ready)

    def _listen(self, child: Child) -> None:
        for kind, content in child.messages():
            if kind == "result":
                self.results.append(content)
                self._stop(child)
            elif kind == "warning":
                warnings.warn(content[0], content[1], stacklevel=5)
            elif kind == "unloadable":
                with _uninterrupted():
                    child.fork_instead(content)
            elif kind != "progress":
                death = self._stop(child)
                self.errors.append(content or death)
                if isinstance(content, self.fatal):
                    raise content
            elif child is self._running[0] and not self.has_outside_rival:
                progress.report(*content)

    def _stop(self, child: Child) -> BaseException:
        with _uninterrupted():
            self._running.remove(child)
            return child.stop()

    def _check_memory(self) -> None:
        memory, shared = self._limits.memory, len(self._running) + self.has_outside_rival > 1
        if not self._running or not (memory or shared):
            return
        growth = {child: child.growth() for child in self._running}
        # Without a limit, rivals may take as much as they leave free.
        if sum(growth.values()) <= (memory or available_memory()):
            return
        largest = max(growth, key=growth.__getitem__)
        self._stop(largest)
        if shared:
            # It gets another turn if it comes to have the memory to itself.
            self._waiting.append(largest.work)
            self._next_start = math.inf
        else:
            self.errors.append(out_of_memory(memory or 0))
