"""Permutations of variables and values, and how they are stored.

Stored, one is a list of entries: pairs of value numbers, where all variables' values are numbered
in one run. A variable with two values lists only its second one. Any other lists the values that
change position, or else its first.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, islice

# Where a variable goes, and the position that each of its values gets there.
Move = tuple[int, tuple[int, ...]]
# It lists only variables that occur below it, and none that stays as it is.
Permutation = Mapping[int, Move]


def image(permutation: Permutation, variable: int, value: int) -> tuple[int, int]:
    move = permutation.get(variable)
    return (variable, value) if move is None else (move[0], move[1][value])


def composed(outer: Permutation, inner: Permutation) -> Permutation:
    both = dict(outer)
    for variable, (target, values) in inner.items():
        last = outer.get(target)
        both[variable] = (
            (last[0], tuple(last[1][at] for at in values)) if last else (target, values)
        )
    return both


def stays(variable: int, move: Move) -> bool:
    return move[0] == variable and move[1] == tuple(range(len(move[1])))


class Numbering:
    """All values of all variables in one run."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = sizes
        self.starts = list(accumulate(sizes, initial=0))
        self.places = [(variable, at) for variable, size in enumerate(sizes) for at in range(size)]

    def entries(self, permutation: Permutation) -> Iterator[tuple[int, int]]:
        for variable, (target, values) in permutation.items():
            moved = [1] if len(values) == 2 else [at for at, to in enumerate(values) if at != to]
            for at in moved or [0]:
                yield self.starts[variable] + at, self.starts[target] + values[at]

    def permutations(self, lengths: Iterable[int], flat: Sequence[int]) -> list[Permutation]:
        pairs = zip(flat[::2], flat[1::2], strict=True)
        return [self._permutation(islice(pairs, length)) for length in lengths]

    def _permutation(self, entries: Iterable[tuple[int, int]]) -> Permutation:
        moves: dict[int, tuple[int, list[int]]] = {}
        for source, target in entries:
            (variable, at), (other, to) = self.places[source], self.places[target]
            size = self.sizes[variable]
            if variable not in moves:
                moves[variable] = other, list(range(size))
            if moves[variable][0] != other or self.sizes[other] != size:
                raise ValueError("a permutation mixes up domains")
            moves[variable][1][at] = to
            if size == 2:
                moves[variable][1][1 - at] = 1 - to
        if any(len(set(values)) < len(values) for _, values in moves.values()):
            raise ValueError("a permutation is not one-to-one")
        return {variable: (other, tuple(values)) for variable, (other, values) in moves.items()}
