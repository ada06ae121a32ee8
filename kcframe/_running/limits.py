"""Time and memory limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from kcframe._errors import MemoryLimitError, TimeLimitError
from kcframe._settings import Settings, parsed

T = TypeVar("T")


def run_limited(
    work: Callable[[], T], *, timeout: float | None = None, memory: int | str | None = None
) -> T:
    """Return `work()`, computed in a child process that a limit or Ctrl-C stops at once.

    `timeout` is wall-clock seconds. `memory` bounds how far resident memory may grow, in bytes or
    as text such as "2G". The result must be picklable. Raises LimitError.
    """
    from kcframe._running.race import Race

    seconds = None if timeout is None else parsed("timeout", timeout)
    with Race([work], seconds, None if memory is None else parsed("memory", memory)) as race:
        result: T = race.winner()
    return result


def within_limits(work: Callable[[], T], settings: Settings) -> T:
    """`run_limited` under the settings' limits. With none, the work runs here, with no child."""
    if settings.timeout or settings.memory:
        return run_limited(work, timeout=settings.timeout, memory=settings.memory)
    return work()


@contextmanager
def advising(advice: str) -> Iterator[None]:
    """If a limit on time or memory is reached, the message also says what to try."""
    try:
        yield
    except (TimeLimitError, MemoryLimitError) as error:
        raise type(error)(f"{error}; {advice}") from None
