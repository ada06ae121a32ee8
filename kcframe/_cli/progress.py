"""A progress bar on standard error, if that is a terminal and the work takes a while."""

from __future__ import annotations

import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from kcframe._running import progress

if TYPE_CHECKING:
    from rich.progress import Progress

_DELAY_SECONDS = 0.4


@contextmanager
def progress_bar() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    bars: list[Progress] = []
    latest = "starting", 0, 0

    def update(stage: str, done: int, total: int) -> None:
        nonlocal latest
        latest = stage, done, total
        for bar in bars:
            steps = f"{done:,}/{total:,}" if total else ""
            bar.update(
                bar.task_ids[0], description=stage, completed=done, total=total or None, steps=steps
            )

    def appear(*_: object) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TimeElapsedColumn

        columns = "{task.description}", BarColumn(), "{task.fields[steps]}", TimeElapsedColumn()
        bar = Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        )
        bar.add_task("", total=None, steps="")
        bars.append(cleanup.enter_context(bar))
        update(*latest)

    # A timer, not a thread, starts the bar: the process has to fork first.
    with ExitStack() as cleanup, progress.listening(update):
        signal.signal(signal.SIGALRM, appear)
        signal.setitimer(signal.ITIMER_REAL, _DELAY_SECONDS)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
