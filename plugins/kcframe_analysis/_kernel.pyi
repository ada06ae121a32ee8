from array import array
from collections.abc import Sequence

def implied_by_the_others(
    variables: int, clauses: array[int], literals: Sequence[int], /
) -> list[int]: ...
def cover(
    variables: int, clauses: array[int], rows: Sequence[Sequence[int]], t: int, seed: int, /
) -> tuple[list[list[int]], int, list[int]]:
    """The products as positions, the number of possible combinations, and the rows that vary."""

def combinations_in(
    products: Sequence[Sequence[int]], sizes: Sequence[int], varying: Sequence[int], t: int, /
) -> int: ...
