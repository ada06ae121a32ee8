"""Where a piece of work runs, here or in a child, and how its rivals run beside it."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar, cast

from kcframe._errors import LimitError, UnsupportedError
from kcframe._running.child import own_limits
from kcframe._running.limits import POLL_SECONDS, Race, seconds_left
from kcframe._settings import Settings

T = TypeVar("T")

_TICK_SECONDS = 0.05


class _Overtaken(BaseException):
    """Stops the favourite in the way that Ctrl-C would."""


def first_result(works: Sequence[Callable[[], T]], settings: Settings, interruptible: bool) -> T:
    """Forking costs a good part of a short compilation, so it is done only where it must be."""
    outer = own_limits()
    times = settings.timeout and settings.timeout < seconds_left()
    # Rivals that share a memory limit need someone to choose between them.
    weighs = settings.memory and (len(works) > 1 or not outer or outer.memory != settings.memory)
    if times or weighs or not (interruptible or outer):
        with Race(works, settings.timeout, settings.memory) as race:
            return cast(T, race.winner())
    return _with_rivals(works) if len(works) > 1 and _may_fork_on_a_timer() else _in_turn(works)


def _may_fork_on_a_timer() -> bool:
    return (
        hasattr(os, "fork")
        and threading.active_count() == 1
        and signal.getsignal(signal.SIGVTALRM) == signal.SIG_DFL
    )


def _in_turn(works: Sequence[Callable[[], T]]) -> T:
    for work in works[:-1]:
        try:
            return work()
        except (LimitError, UnsupportedError):
            continue
    return works[-1]()


def _with_rivals(works: Sequence[Callable[[], T]]) -> T:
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
