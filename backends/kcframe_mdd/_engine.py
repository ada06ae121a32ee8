"""The kernel behind the Engine protocol, with the policy for when to collect and sift."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Sequence

from kcframe.plugin import Circuit, EngineSpec
from kcframe_mdd._kernel import Manager, Node

# Live nodes at the first sifting, and how many times they must grow before the next.
_FIRST_SIFTING = 2000
_GROWTH_BETWEEN_SIFTINGS = 4
# A variable stops looking further in one direction at this much growth.
_GROWTH_WHILE_SIFTING = 1.05
# Sifting may take this much work (a unit is about 20 ns), plus as much as the applies took.
_SIFTING_ALLOWANCE = 30_000_000
# The store also holds garbage, and a restart repeats its sifting, so a race should restart seldom.
_STORED_PER_BUDGETED = 8
# An order that needs this many nodes in a race was not saved by sifting, so its next try has none.
_LATE_IN_A_RACE = 1_500_000
# A finished diagram has an allowance of its own, and is sifted while that shrinks it enough.
_FINAL_ALLOWANCE = 25_000_000
_WORTHWHILE = 0.8


class MddEngine:
    def __init__(self, spec: EngineSpec) -> None:
        self._sizes = spec.sizes
        budget = (spec.node_budget or 0) * _STORED_PER_BUDGETED
        self._kernel = kernel = Manager(spec.sizes, budget or sys.maxsize)
        self._collect_at = _FIRST_SIFTING
        self._sift_at = _FIRST_SIFTING if spec.reorder and budget < _LATE_IN_A_RACE else sys.maxsize
        self._sifting_work = 0
        self._peak = 0
        self.constant, self.negate, self.size = kernel.constant, kernel.negate, kernel.size
        self.branches = kernel.branches

    def literal(self, variable: int, mask: int) -> Node:
        bits = mask.to_bytes(self._sizes[variable] // 8 + 1, "little")
        return self._kernel.literal(variable, bits)

    def decide(self, variable: int, children: Sequence[Node]) -> Node:
        return self._kernel.decide(variable, children)

    def table(self, variables: Sequence[int], cells: array[int]) -> Node:
        return self._kernel.table(variables, cells)

    def conjoin(self, left: Node, right: Node) -> Node:
        self._tidy()
        return self._kernel.conjoin(left, right)

    def disjoin(self, left: Node, right: Node) -> Node:
        self._tidy()
        return self._kernel.disjoin(left, right)

    def condition(self, node: Node, variable: int, value: int) -> Node:
        self._tidy()
        return self._kernel.condition(node, variable, value)

    def forget(self, node: Node, variables: Sequence[int]) -> Node:
        self._tidy()
        return self._kernel.forget(node, variables)

    def peak_nodes(self) -> int:
        return max(self._peak, self._kernel.stored())

    def export(self, node: Node) -> Circuit:
        return Circuit(self._sizes, self._kernel.order(), *self._kernel.arrays(node))

    def reorder(self) -> None:
        kernel = self._kernel
        live = self._collect()
        stop = kernel.work() + _FINAL_ALLOWANCE + max(0, min(self._allowance(), _SIFTING_ALLOWANCE))
        while kernel.work() < stop:
            kernel.sift(_GROWTH_WHILE_SIFTING, stop - kernel.work())
            if kernel.stored() >= live * _WORTHWHILE:
                break
            live = kernel.stored()

    def _allowance(self) -> int:
        applying = self._kernel.work() - self._sifting_work
        return _SIFTING_ALLOWANCE + applying - self._sifting_work

    def _collect(self) -> int:
        self._peak = self.peak_nodes()
        self._kernel.collect()
        return self._kernel.stored()

    def _tidy(self) -> None:
        kernel = self._kernel
        if kernel.stored() < self._collect_at:
            return
        if self._collect() >= self._sift_at and self._allowance() > 0:
            before = kernel.work()
            kernel.sift(_GROWTH_WHILE_SIFTING, self._allowance())
            self._sifting_work += kernel.work() - before
            self._sift_at = max(_FIRST_SIFTING, _GROWTH_BETWEEN_SIFTINGS * kernel.stored())
        # A collection visits every variable's table, so it must not come more often than that pays.
        self._collect_at = max(_FIRST_SIFTING, 2 * kernel.stored(), 4 * len(self._sizes))
