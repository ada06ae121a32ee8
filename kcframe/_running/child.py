"""A forked process that computes one result, and passes on its progress and warnings."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, NoReturn

from kcframe._errors import KcframeError, LimitError
from kcframe._running import progress

_REPORT_SECONDS = 0.05
_LENGTH_BYTES = 8
_PR_SET_PDEATHSIG = 1


class Limits(NamedTuple):
    deadline: float
    """By `time.monotonic`."""
    memory: int | None


_limits: Limits | None = None


def own_limits() -> Limits | None:
    """If this process is such a child, which Ctrl-C can always stop, its limits."""
    return _limits


class Child:
    """Make and stop one only while SIGINT is blocked; it stays blocked in the child."""

    def __init__(self, work: Callable[[], object], limits: Limits) -> None:
        self.work = work
        _flush_streams()
        self.pipe, writing = os.pipe()
        parent = os.getpid()
        try:
            self._pid = os.fork()
            if self._pid == 0:
                _serve(work, limits, writing, parent)
        except OSError:
            os.close(self.pipe)
            raise
        finally:
            os.close(writing)
        self._received = bytearray()
        self._inherited: int | None = None

    def growth(self) -> int:
        """How far its resident memory has grown since this was first asked."""
        now = resident(self._pid)
        if self._inherited is None:
            self._inherited = min(now, resident(os.getpid()))
        return now - self._inherited

    def messages(self) -> Iterator[tuple[str, Any]]:
        """What one read of the pipe completes: progress, warning, result, error or gone."""
        if not (chunk := os.read(self.pipe, 1 << 20)):
            yield "gone", None
        received = self._received
        received += chunk
        while len(received) >= (end := _LENGTH_BYTES + int.from_bytes(received[:_LENGTH_BYTES])):
            message = pickle.loads(received[_LENGTH_BYTES:end])
            del received[:end]
            yield message

    def stop(self) -> KcframeError:
        """Ends it, and returns what to say if it had died without a word."""
        os.close(self.pipe)
        status = 0
        # Where SIGCHLD is ignored, the system has taken the child away already.
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(self._pid, signal.SIGKILL)
            status = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        if status == -signal.SIGKILL:
            return LimitError("the system killed the work, most likely for lack of memory")
        if status > 0:
            return LimitError("a native library gave up, most likely for lack of memory")
        return KcframeError(
            f"the work crashed ({signal.strsignal(-status) if status else 'no result'})"
        )


def _flush_streams() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError, ValueError):
            stream.flush()


def resident(pid: int) -> int:
    # Importing psutil takes longer than many a compilation.
    if sys.platform == "linux":
        with suppress(FileNotFoundError, ProcessLookupError), open(f"/proc/{pid}/statm") as pages:
            return int(pages.read().split()[1]) * os.sysconf("SC_PAGESIZE")
        return 0
    import psutil

    with suppress(psutil.NoSuchProcess):
        return int(psutil.Process(pid).memory_info().rss)
    return 0


def _serve(work: Callable[[], object], limits: Limits, pipe: int, parent: int) -> NoReturn:
    global _limits
    _limits = limits._replace(deadline=min(limits.deadline, (_limits or limits).deadline))
    last_stage, last_report = "", 0.0

    def send(kind: str, content: object) -> None:
        message = pickle.dumps((kind, content))
        stream.write(len(message).to_bytes(_LENGTH_BYTES) + message)
        stream.flush()

    def forward(stage: str, done: int, total: int) -> None:
        nonlocal last_stage, last_report
        if stage != last_stage or done == total or time.monotonic() - last_report > _REPORT_SECONDS:
            last_stage, last_report = stage, time.monotonic()
            send("progress", (stage, done, total))

    try:
        stream = os.fdopen(pipe, "wb")
        die_with(parent)
        warnings.showwarning = lambda text, kind, *_: send("warning", (str(text), kind))
        try:
            with progress.listening(forward if progress.listener.get() else None):
                result = work()
            _flush_streams()
            send("result", result)
        except MemoryError:
            send("error", LimitError("the machine ran out of memory"))
        except BaseException as error:
            send("error", _portable(error))
    finally:
        os._exit(0)


def die_with(parent: int) -> None:
    """In a new process: do not outlive the one that started it."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    if os.getppid() != parent:
        os._exit(0)


def _portable(error: BaseException) -> BaseException:
    """The error in a form that survives pickling, with its traceback if it is a surprise."""
    if not isinstance(error, KcframeError):
        import traceback

        error.add_note(
            "In the child process:\n" + "".join(traceback.format_tb(error.__traceback__))
        )
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        notes = [each for each in getattr(error, "__notes__", ()) if "\n" not in each]
        return KcframeError(", ".join([f"{type(error).__name__}: {error}", *notes]))
    return error
