"""The kernel behind the Engine protocol, with the policy for when to collect and sift."""

from __future__ import annotations

import sys

from kcframe.plugin import Circuit, EngineSpec
from kcframe_mdd._kernel import Manager, Node

# Live nodes at the first sifting, and how many times they must grow before the next.
_FIRST_SIFTING = 2000
_GROWTH_BETWEEN_SIFTINGS = 4
# A variable stops looking further in one direction at this much growth.
_GROWTH_WHILE_SIFTING = 1.03
# Sifting may take this much work (a unit is about 20 ns), plus as much as the applies took.
_SIFTING_ALLOWANCE = 30_000_000
# The store also holds garbage, and a restart repeats its sifting, so a race should restart seldom.
_STORED_PER_BUDGETED = 8
# An order that needs this many nodes in a race was not saved by sifting, so its next try has none.
_LATE_IN_A_RACE = 1_500_000
# A finished diagram has an allowance of its own, and is sifted while that shrinks it enough.
_FINAL_ALLOWANCE = 25_000_000
_WORTHWHILE = 0.7
# Garbage is what later operations find their results in, so a Manager keeps this much of it.
_KEPT_FOR_REUSE = 1 << 22


class MddEngine(Manager):
    thread_safe = True
    native_operations = frozenset(
        {"xor", "and_forget", "rename", "compose", "support", "count"}
        | {"order", "set_order", "add_variable"}
    )

    def __init__(self, spec: EngineSpec) -> None:
        budget = (spec.node_budget or 0) * _STORED_PER_BUDGETED
        super().__init__(spec.sizes, budget or sys.maxsize)
        self._variables = len(spec.sizes)
        self._sift_at = _FIRST_SIFTING if spec.reorder and budget < _LATE_IN_A_RACE else sys.maxsize
        self._kept = min(_KEPT_FOR_REUSE, (budget or sys.maxsize) // 2) if spec.long_lived else 0
        self._sifting_work = 0
        self.tidy_at = self._least_to_collect()

    def add_variable(self, size: int) -> None:
        super().add_variable(size)
        self._variables += 1

    def literal(self, variable: int, mask: int) -> Node:
        return self.literal_of_bits(variable, mask.to_bytes(mask.bit_length() // 8 + 1, "little"))

    def export(self, node: Node) -> Circuit:
        return Circuit(*self.circuit_parts(node))

    def reorder(self) -> None:
        self.collect()
        live = self.stored()
        stop = self.work() + _FINAL_ALLOWANCE + max(0, min(self._allowance(), _SIFTING_ALLOWANCE))
        while (effort := stop - self.work()) > 0:
            self.sift(_GROWTH_WHILE_SIFTING, effort)
            if self.stored() >= live * _WORTHWHILE:
                break
            live = self.stored()

    def tidy(self) -> None:
        self.collect()
        if self.stored() >= self._sift_at and (allowance := self._allowance()) > 0:
            before = self.work()
            self.sift(_GROWTH_WHILE_SIFTING, allowance)
            self._sifting_work += self.work() - before
            self._sift_at = max(_FIRST_SIFTING, _GROWTH_BETWEEN_SIFTINGS * self.stored())
        # A collection visits every variable's table, so it must not come more often than that pays.
        self.tidy_at = max(self._least_to_collect(), 2 * self.stored(), 4 * self._variables)

    def _least_to_collect(self) -> int:
        return max(_FIRST_SIFTING, min(self._kept, self._sift_at))

    def _allowance(self) -> int:
        applying = self.work() - self._sifting_work
        return _SIFTING_ALLOWANCE + applying - self._sifting_work
