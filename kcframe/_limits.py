"""Time and memory limits. Work runs in a forked child, which can be killed whatever it holds."""

from __future__ import annotations

import os
import pickle
import select
import signal
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

from kcframe import _progress
from kcframe._errors import KcframeError, LimitError, UnsupportedError
from kcframe._settings import parsed

T = TypeVar("T")

_POLL_SECONDS = 0.01
_REPORT_SECONDS = 0.05
_LENGTH_BYTES = 8
_PR_SET_PDEATHSIG = 1

_in_child = False


def run_limited(
    work: Callable[[], T], *, timeout: float | None = None, memory: int | str | None = None
) -> T:
    """Return `work()`, computed in a child process that a limit or Ctrl-C stops at once.

    `timeout` is wall-clock seconds. `memory` bounds how far resident memory may grow, in bytes or
    as text such as "2G". The result must be picklable. Raises LimitError.
    """
    if not hasattr(os, "fork"):
        raise UnsupportedError("limits need a system with fork, such as Linux")
    seconds = None if timeout is None else parsed("timeout", timeout)
    size = None if memory is None else parsed("memory", memory)
    sys.stdout.flush()
    sys.stderr.flush()
    reading, writing = os.pipe()
    parent, child = os.getpid(), 0
    # Until both sides are ready, an interrupt could orphan the child or run the caller twice.
    unblocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        child = os.fork()
        if child == 0:
            _serve(work, writing, parent)
        os.close(writing)
        signal.pthread_sigmask(signal.SIG_SETMASK, unblocked)
        kind, outcome = _watch(child, reading, seconds, size)
    finally:
        os.close(reading)
        if child:
            os.kill(child, signal.SIGKILL)
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        signal.pthread_sigmask(signal.SIG_SETMASK, unblocked)
    if kind == "error":
        raise outcome
    if kind == "gone":
        raise _death(status)
    result: T = outcome
    return result


def is_supervised() -> bool:
    """Whether this process is such a child, so that Ctrl-C can already stop it."""
    return _in_child


def _death(status: int) -> KcframeError:
    if status == -signal.SIGKILL:
        return LimitError("the system killed the work, most likely for lack of memory")
    if status > 0:
        return LimitError("a native library gave up, most likely for lack of memory")
    return KcframeError(
        f"the work crashed ({signal.strsignal(-status) if status else 'no result'})"
    )


def _watch(child: int, pipe: int, timeout: float | None, memory: int | None) -> tuple[str, Any]:
    start = time.monotonic()
    grown = _growth_meter(child) if memory else None
    poller = select.poll()
    poller.register(pipe, select.POLLIN)
    received = bytearray()
    while True:
        if timeout and time.monotonic() - start > timeout:
            raise LimitError(f"the time limit of {timeout:g} s was reached")
        if memory and grown and grown() > memory:
            raise LimitError(f"the memory limit of {memory / (1 << 20):g} MiB was reached")
        if not poller.poll(_POLL_SECONDS * 1000):
            continue
        if not (chunk := os.read(pipe, 1 << 20)):
            return "gone", None
        received += chunk
        while len(received) >= (end := _LENGTH_BYTES + int.from_bytes(received[:_LENGTH_BYTES])):
            kind, content = pickle.loads(received[_LENGTH_BYTES:end])
            del received[:end]
            if kind == "progress":
                _progress.report(*content)
            elif kind == "warning":
                warnings.warn(content[0], content[1], stacklevel=3)
            else:
                return kind, content


def _growth_meter(child: int) -> Callable[[], int]:
    import psutil

    inherited = psutil.Process(child).memory_info().rss
    process = psutil.Process(child)
    return lambda: int(process.memory_info().rss - inherited)


def _serve(work: Callable[[], object], pipe: int, parent: int) -> NoReturn:
    global _in_child
    _in_child = True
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
            with _progress.listening(forward if _progress.listener.get() else None):
                result = work()
            sys.stdout.flush()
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
        return KcframeError(f"{type(error).__name__}: {error}")
    return error
