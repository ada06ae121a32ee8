"""Telling when a variable's last constraint has come into a partial result."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from kcframe._diagrams.engine import Node
from kcframe._diagrams.scheduling import Operand

# Gets a partial result and the variables just completed in it, and gives the diagram to go on with.
Visit = Callable[[Node, Sequence[int]], Node]


class Completion:
    def __init__(self, scopes: Iterable[Iterable[int]], visit: Visit) -> None:
        self._uses = Counter(variable for scope in scopes for variable in scope)
        self._visit = visit
        # For each partial result, how many of each unfinished variable's constraints it holds.
        self._held: dict[Operand, Counter[int]] = {}

    def combined(self, left: Operand, right: Operand, joined: Operand) -> None:
        fresh = [each for each in (left, right) if each not in self._held]
        smaller, held = sorted((self._held.pop(each, Counter()) for each in (left, right)), key=len)
        for operand in fresh:
            smaller.update(operand.scope)
        held.update(smaller)
        complete = [variable for variable in smaller if held[variable] == self._uses[variable]]
        for variable in complete:
            del held[variable]
        self._held[joined] = held
        joined._node, joined._size = self._visit(joined._node, complete), -1
