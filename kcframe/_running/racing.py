"""Where a piece of work runs: here, or in a child."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar, cast

from kcframe._errors import LimitError, UnsupportedError
from kcframe._running.context import own_limits, seconds_left
from kcframe._settings import Settings

T = TypeVar("T")


def first_result(works: Sequence[Callable[[], T]], settings: Settings, interruptible: bool) -> T:
    """Forking costs a good part of a short compilation, so it is done only where it must be."""
    outer = own_limits()
    times = settings.timeout and settings.timeout < seconds_left()
    # Rivals that share a memory limit need someone to choose between them.
    weighs = settings.memory and (len(works) > 1 or not outer or outer.memory != settings.memory)
    if times or weighs or not (interruptible or outer):
        from kcframe._running.race import Race

        with Race(works, settings.timeout, settings.memory) as race:
            return cast(T, race.winner())
    if len(works) == 1:
        return works[0]()
    from kcframe._running.rivals import may_fork_on_a_timer, with_rivals

    return with_rivals(works) if may_fork_on_a_timer() else _in_turn(works)


def _in_turn(works: Sequence[Callable[[], T]]) -> T:
    for work in works[:-1]:
        try:
            return work()
        except (LimitError, UnsupportedError):
            continue
    return works[-1]()
