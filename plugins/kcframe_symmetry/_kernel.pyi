from collections.abc import Callable, Sequence

from kcframe.plugin import SearchTask

def compile(
    search: Callable[[SearchTask, object], tuple[int, list[int]]],
    task: SearchTask,
    fixed: Sequence[int],
    rounds: int,
    /,
) -> tuple[list[int], int, tuple[bytes, bytes, bytes, bytes], list[int], list[int]]: ...
