"""A Boolean Engine on dd.cudd. It never uses dd's counts, files, `pick` or `find_or_add`."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

from dd.cudd import Function

from kcframe.plugin import Circuit, CircuitBuilder, EngineSpec
from kcframe_cudd._managers import MEMORY, new_manager

# What dd raises when CUDD has no room for a result.
_OUT_OF_MEMORY = ValueError, RuntimeError
# With its share of the unique table and the cache.
_BYTES_PER_NODE = 100


def _cofactors(node: Function) -> tuple[Function, Function]:
    # `low` and `high` ignore the mark on a complemented edge.
    return (~node.low, ~node.high) if node.negated else (node.low, node.high)


class CuddEngine:
    def __init__(self, spec: EngineSpec, groups: Sequence[range]) -> None:
        self._bdd = new_manager(len(spec.sizes))
        # dd misreads many names, so users' names never reach it.
        self._names = [f"v{variable}" for variable in range(len(spec.sizes))]
        self._bdd.declare(*self._names)
        if spec.node_budget is not None:
            room = _BYTES_PER_NODE * spec.node_budget
            self._bdd.configure(max_memory=min(MEMORY, self._statistic("mem") + room))
        if spec.reorder:
            self._bdd.group({self._names[bits[0]]: len(bits) for bits in groups if len(bits) > 1})
            self._bdd.configure(reordering=True)

    def constant(self, value: bool) -> Function:
        return self._bdd.true if value else self._bdd.false

    def literal(self, variable: int, mask: int) -> Function:
        if mask in (0b00, 0b11):
            return self.constant(mask != 0)
        node = self._bdd.var(self._names[variable])
        return node if mask == 0b10 else ~node

    def conjoin(self, left: Function, right: Function) -> Function:
        try:
            return left & right
        except _OUT_OF_MEMORY:
            raise MemoryError from None

    def disjoin(self, left: Function, right: Function) -> Function:
        try:
            return left | right
        except _OUT_OF_MEMORY:
            raise MemoryError from None

    def negate(self, node: Function) -> Function:
        return ~node

    def condition(self, node: Function, variable: int, value: int) -> Function:
        # dd's `let` takes time in the number of declared variables; this does not.
        return self.forget(self.conjoin(node, self.literal(variable, 1 << value)), [variable])

    def forget(self, node: Function, variables: Sequence[int]) -> Function:
        try:
            return self._bdd.exist([self._names[variable] for variable in variables], node)
        except _OUT_OF_MEMORY:
            raise MemoryError from None

    def branches(self, node: Function) -> tuple[int, list[Function]]:
        return int(node.var[1:]), list(_cofactors(node))

    def reorder(self) -> None:
        self._bdd.reorder()

    def size(self, node: Function) -> int:
        return len(node) - 1

    def peak_nodes(self) -> int:
        return self._statistic("peak_live_nodes")

    def _statistic(self, name: str) -> int:
        with warnings.catch_warnings(action="ignore"):
            return int(self._bdd.statistics()[name])

    def export(self, node: Function) -> Circuit:
        order = [int(self._bdd.var_at_level(level)[1:]) for level in range(len(self._names))]
        builder = CircuitBuilder([2] * len(order))
        # Numbers are safe keys here, since `node` keeps everything below it alive.
        made = {int(self._bdd.false): Circuit.FALSE, int(self._bdd.true): Circuit.TRUE}
        pending = [node]
        while pending:
            top = pending[-1]
            if int(top) in made:
                pending.pop()
                continue
            low, high = _cofactors(top)
            made_low, made_high = made.get(int(low)), made.get(int(high))
            if made_low is None or made_high is None:
                pending += low, high
            else:
                made[int(pending.pop())] = builder.decide(order[top.level], (made_low, made_high))
        return builder.finish(made[int(node)], order)
