"""Families of sets on dd.cudd_zdd, whose `count`, `support` and `pick_iter` are unsound and unused.

dd has union and difference; the operations on subsumption recurse here, over its nodes.
"""

from __future__ import annotations

from typing import Any

from dd.cudd_zdd import ZDD, Function

from kcframe.plugin import Families
from kcframe_cudd._managers import GROWTH, MEMORY_ESTIMATE, held


class CuddFamilies(Families):
    def __init__(self, elements: int) -> None:
        self._zdd = held(ZDD(memory_estimate=MEMORY_ESTIMATE))
        # `find_or_add` fails while reordering is on, and a later declaration changes meanings.
        self._zdd.configure(reordering=False, **GROWTH)
        self._names = [f"e{element}" for element in range(elements)]
        self._zdd.declare(*self._names)
        super().__init__(elements, self._zdd.false, self._zdd.true_node)
        self._known: dict[tuple[object, ...], Function] = {}

    def node(self, element: int, without: Function, within: Function) -> Function:
        if within == self.empty:
            return without
        return self._zdd.find_or_add(self._names[element], without, within)

    def split(self, family: Function) -> tuple[int, Function, Function]:
        if (without := family.low) is None:
            return self.elements, family, self.empty
        return family.level, without, family.high

    def union(self, left: Function, right: Function) -> Function:
        return left | right

    def difference(self, left: Function, right: Function) -> Function:
        return self._zdd.apply("diff", left, right)

    def unsubsumed(self, left: Function, right: Function) -> Function:
        if left in (self.empty, right) or right == self.unit:
            return self.empty
        if right == self.empty:
            return left
        if (key := ("unsubsumed", left, right)) not in self._known:
            top, (a, a_within), (b, b_within) = self._aligned(left, right)
            within = self.unsubsumed(self.unsubsumed(a_within, b), b_within)
            self._known[key] = self.node(top, self.unsubsumed(a, b), within)
        return self._known[key]

    def minimal_union(self, left: Function, right: Function) -> Function:
        kept = self.unsubsumed(left, right)
        return kept | self.unsubsumed(right, kept)

    def product(self, left: Function, right: Function, trivial: Function) -> Function:
        if self.empty in (left, right) or trivial == self.unit:
            return self.empty
        if self.unit in (left, right):
            return self.unsubsumed(right if left == self.unit else left, trivial)
        if (key := (left, right, trivial)) not in self._known:
            top, (a, a_within), (b, b_within), (t, t_within) = self._aligned(left, right, trivial)
            without, rest = self.product(a, b, t), self.minimal_union(t, t_within)
            within = self.minimal_union(
                self.product(a_within, self.minimal_union(b, b_within), rest),
                self.product(a, b_within, rest),
            )
            self._known[key] = self.node(top, without, self.unsubsumed(within, without))
        return self._known[key]

    def _aligned(self, *families: Function) -> tuple[Any, ...]:
        """The top element of them all, then each one's sets without and with it."""
        splits = [self.split(family) for family in families]
        top = min(split[0] for split in splits)
        halves = (
            s[1:] if s[0] == top else (f, self.empty) for f, s in zip(families, splits, strict=True)
        )
        return top, *halves
