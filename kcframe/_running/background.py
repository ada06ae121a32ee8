"""Work that goes on in a child process while the caller does something else."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Generic, Self, TypeVar

from kcframe._errors import LimitError, UnsupportedError
from kcframe._running.race import Race

T = TypeVar("T")


class Background(Generic[T]):
    """Starts at once, and is stopped on leaving its `with`. `memory` is as for `run_limited`."""

    def __init__(self, work: Callable[[], T], memory: int | None = None) -> None:
        self._race = Race([work], None, memory)
        self._race.attend(0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._race.__exit__()

    @property
    def is_over(self) -> bool:
        """Whether `result` has seen it end."""
        return bool(self._race.results or self._race.errors)

    def result(self, patience: float = math.inf) -> T | None:
        """None if it takes more seconds than that, reaches a limit, or is not supported."""
        try:
            found: T | None = self._race.winner(patience)
        except (LimitError, UnsupportedError):
            return None
        return found
