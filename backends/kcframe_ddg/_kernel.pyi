from collections.abc import Sequence

from kcframe.plugin import SearchTask

class BudgetError(Exception): ...

def compile(
    task: SearchTask, sizes: Sequence[int], literals: Sequence[int], /
) -> tuple[list[int], bytes, bytes, bytes, bytes, int]: ...
def search(task: SearchTask, output: object, /) -> tuple[int, list[int]]: ...
