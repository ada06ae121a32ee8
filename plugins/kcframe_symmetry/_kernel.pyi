from collections.abc import Sequence

from kcframe.plugin import SearchTask

def compile(
    task: SearchTask, fixed: Sequence[int], rounds: int, /
) -> tuple[list[int], int, tuple[bytes, bytes, bytes, bytes], list[int], list[int]]: ...
