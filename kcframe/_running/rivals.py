"""Rivals that start beside the work of this process, once that has taken a while."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar, cast

from kcframe._errors import LimitError, UnsupportedError
from kcframe._running.race import POLL_SECONDS, Race

T = TypeVar("T")

_TICK_SECONDS = 0.05


class _Overtaken(BaseException):
    """Stops the favourite in the way that Ctrl-C would."""


def may_fork_on_a_timer() -> bool:
    return (
        hasattr(os, "fork")
        and threading.active_count() == 1
        and signal.getsignal(signal.SIGVTALRM) == signal.SIG_DFL
    )


def with_rivals(works: Sequence[Callable[[], T]]) -> T:
    """The favourite runs here. If it takes a while, a timer starts the others and looks in."""
    running = True

    def tick(*_: object) -> None:
        wait = 0.0
        while running and not race.results and race.attend(wait):
            wait = POLL_SECONDS
        if running:
            signal.setitimer(signal.ITIMER_VIRTUAL, _TICK_SECONDS)
            if race.results:
                raise _Overtaken

    with Race(works[1:], None, None) as race:
        race.has_outside_rival = True
        signal.signal(signal.SIGVTALRM, tick)
        try:
            try:
                signal.setitimer(signal.ITIMER_VIRTUAL, race.head_start)
                return works[0]()
            finally:
                running = False
        except (LimitError, UnsupportedError, _Overtaken) as error:
            race.errors.insert(0, error.with_traceback(None))
        finally:
            running = race.has_outside_rival = False
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            signal.signal(signal.SIGVTALRM, signal.SIG_DFL)
        return cast(T, race.winner())
