from collections.abc import Callable, Sequence
from typing import TypeAlias

from kcframe.plugin import Circuit, SearchTask

Built: TypeAlias = tuple[int, tuple[bytes, bytes, bytes, bytes], list[int], list[int]]

def compile(
    search: Callable[[SearchTask, Sequence[object]], tuple[int, int, list[int]]],
    task: SearchTask,
    fixed: Sequence[int],
    rounds: int,
    /,
) -> tuple[list[int], Built]: ...
def merge(circuit: Circuit, kinds: Sequence[int], price: float, work: int, /) -> Built: ...
