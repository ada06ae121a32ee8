"""Families of sets as zero-suppressed decision diagrams: the capability "families"."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from typing import TypeVar

from kcframe._diagrams.engine import Node
from kcframe._running.stack import on_stack

T = TypeVar("T")

# A product nests a few recursions, each of which descends one element at a time.
_FRAMES_PER_ELEMENT = 8
_BYTES_PER_FRAME = 1024


class Families(ABC):
    """Families of sets of the elements 0 to `elements` - 1, with 0 at the top.

    Handles are hashable, and equal if their families are. A *minimal* family has no set inside
    another. Operations may recurse once per element, so call them inside `run`.
    """

    def __init__(self, elements: int, empty: Node, unit: Node) -> None:
        self.elements = elements
        self.empty = empty
        """The family with no set."""
        self.unit = unit
        """The family whose one set is empty."""

    @abstractmethod
    def node(self, element: int, without: Node, within: Node) -> Node:
        """The sets of `without`, and those of `within` plus `element`, which is above both."""

    @abstractmethod
    def split(self, family: Node) -> tuple[int, Node, Node]:
        """The arguments of `node` that make it; for a terminal, `elements`, itself and `empty`."""

    @abstractmethod
    def union(self, left: Node, right: Node) -> Node:
        """The sets in either."""

    @abstractmethod
    def difference(self, left: Node, right: Node) -> Node:
        """The sets of `left` that are not in `right`."""

    @abstractmethod
    def unsubsumed(self, left: Node, right: Node) -> Node:
        """The sets of `left` that contain no set of the minimal family `right`."""

    @abstractmethod
    def minimal_union(self, left: Node, right: Node) -> Node:
        """The minimal sets in the union of two minimal families."""

    @abstractmethod
    def product(self, left: Node, right: Node, trivial: Node) -> Node:
        """The minimal unions of a set from each, less those that contain a set of `trivial`.

        All three families are minimal.
        """

    def run(self, work: Callable[[], T]) -> T:
        """Run `work` with room to recurse through all the elements."""
        frames = _FRAMES_PER_ELEMENT * self.elements
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + frames))
        return on_stack(frames * _BYTES_PER_FRAME, work)

    def of(self, sets: Iterable[Iterable[int]]) -> Node:
        """The family of these sets."""
        family = self.empty
        for members in sets:
            falling = sorted(set(members), reverse=True)
            single = reduce(
                lambda rest, each: self.node(each, self.empty, rest), falling, self.unit
            )
            family = self.union(family, single)
        return family

    def table(self, family: Node) -> tuple[list[tuple[int, int, int]], int]:
        """Its nodes as (element, without, within), children first, and the root's number.

        `empty` is number 0, `unit` is 1, and the nodes follow.
        """
        numbers, rows, pending = {self.empty: 0, self.unit: 1}, [], [family]
        while pending:
            if pending[-1] in numbers:
                pending.pop()
                continue
            element, without, within = self.split(pending[-1])
            if without in numbers and within in numbers:
                rows.append((element, numbers[without], numbers[within]))
                numbers[pending.pop()] = len(rows) + 1
            else:
                pending += without, within
        return rows, numbers[family]

    def count(self, family: Node) -> int:
        """Exactly how many sets it has."""
        (rows, root), counts = self.table(family), [0, 1]
        for _, without, within in rows:
            counts.append(counts[without] + counts[within])
        return counts[root]

    def sets(self, family: Node) -> Iterator[tuple[int, ...]]:
        """Each set once, lazily, with its elements ascending."""
        pending: list[tuple[Node, tuple[int, ...]]] = [(family, ())]
        while pending:
            family, chosen = pending.pop()
            if family == self.unit:
                yield chosen
            elif family != self.empty:
                element, without, within = self.split(family)
                pending += (without, chosen), (within, (*chosen, element))
