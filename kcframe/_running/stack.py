"""Room for libraries that recurse once per level."""

import resource
import threading
from collections.abc import Callable
from typing import TypeVar

from kcframe._errors import LimitError
from kcframe._running.context import WAKE_SECONDS

T = TypeVar("T")

_ANY_THREAD_HAS = 256 << 10
_FOR_PYTHON = 8 << 20
_sizing = threading.Lock()


def any_thread_has(size: int) -> bool:
    return size <= _ANY_THREAD_HAS


def _this_thread_has(size: int) -> bool:
    """Only the main thread's stack is known. Half of the usual one is left to the callers."""
    if threading.current_thread() is not threading.main_thread() or 2 * size > _FOR_PYTHON:
        return False
    limit = resource.getrlimit(resource.RLIMIT_STACK)[0]
    return limit == resource.RLIM_INFINITY or 2 * size <= limit


def on_stack(size: int, work: Callable[[], T]) -> T:
    """Run `work` with `size` bytes of stack to spare. Untouched stack costs no memory."""
    if any_thread_has(size) or _this_thread_has(size):
        return work()
    results: list[T] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    with _sizing:
        previous = threading.stack_size((size + _FOR_PYTHON) >> 20 << 20)
        try:
            thread.start()
        except RuntimeError:
            raise LimitError(f"the system refused a stack of {size >> 20} MiB") from None
        finally:
            threading.stack_size(previous)
    while thread.is_alive():
        thread.join(WAKE_SECONDS)
    if errors:
        raise errors.pop()
    return results.pop()
