"""Room for libraries that recurse once per level."""

import threading
from collections.abc import Callable
from typing import TypeVar

from kcframe._errors import LimitError

T = TypeVar("T")

_ANY_THREAD_HAS = 256 << 10
_FOR_PYTHON = 8 << 20
_sizing = threading.Lock()


def on_stack(size: int, work: Callable[[], T]) -> T:
    """Run `work` with `size` bytes of stack to spare. Untouched stack costs no memory."""
    if size <= _ANY_THREAD_HAS:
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
    thread.join()
    if errors:
        raise errors.pop()
    return results.pop()
