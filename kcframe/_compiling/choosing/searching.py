"""Questions that need no count: compilation and search race for the answer."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from kcframe._compiling.choosing.candidates import is_easy, searcher
from kcframe._compiling.choosing.compile import compile_with
from kcframe._errors import MemoryLimitError, TimeLimitError, UnsupportedError
from kcframe._model.problem import Problem
from kcframe._queries.compiled import Compiled
from kcframe._running.limits import run_limited
from kcframe._settings import Settings

T = TypeVar("T")

# Most models compile within this, and so always give the same one of several right answers.
_HEAD_START_SECONDS = 0.15
_TURN_ON_ONE_CORE_SECONDS = 1.0


def first_answer(
    model: Problem | Compiled, settings: Settings, ask: Callable[[Compiled], T]
) -> tuple[T, str]:
    """What `ask` gives on whichever form gets there first, and that form's backend."""

    def answer(backend: str) -> tuple[T, str]:
        compiled = compile_with(model, settings.replaced(backend=backend))
        return ask(compiled), compiled.statistics.backend

    if isinstance(model, Compiled) or is_easy(model) or not (rival := searcher(model, settings)):
        return answer(settings.backend)
    compiling, searching = partial(answer, "auto"), partial(answer, rival)
    if settings.usable_threads == 1:
        return _by_turns(compiling, searching, settings.memory)
    from kcframe._running.race import Race

    with Race([compiling, searching], None, settings.memory) as race:
        race.head_start = min(race.head_start, _HEAD_START_SECONDS)
        found: tuple[T, str] = race.winner()
    return found


def _by_turns(first: Callable[[], T], second: Callable[[], T], memory: int | None) -> T:
    """Each starts again with twice the time, until one finishes or only one is left."""
    works, seconds = [first, second], _TURN_ON_ONE_CORE_SECONDS
    while len(works) > 1:
        for work in works[:]:
            with suppress(TimeLimitError):
                try:
                    return run_limited(work, timeout=seconds, memory=memory)
                except (MemoryLimitError, UnsupportedError):
                    works.remove(work)
                    break
        seconds *= 2
    return works[0]()
