"""The queries that a diagram answers without unfolding its permutations."""

from __future__ import annotations

import random
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from typing import TypeAlias

from kcframe.plugin import Circuit
from kcframe_symmetry._diagram import Diagram, Permutation, composed, image

Bits = dict[int, int]
# Linked lists, so that the branches of a search can share them.
_Pending: TypeAlias = "tuple[int, Permutation, _Pending] | None"
_Taken: TypeAlias = "tuple[int, _Taken] | None"


class Solutions:
    """The assignments to `shown` that extend to a solution with the values in `fixed`.

    `fixed` may only name free variables, and `shown` is all variables or the top ones. No
    permutation changes either set, so shares of solutions can be worked out as if there were none.
    """

    def __init__(self, diagram: Diagram, fixed: Mapping[int, int], shown: Collection[int]) -> None:
        self._diagram, self._fixed, self._shown = diagram, fixed, shown
        # For each node, its share of all assignments is numerator / 2 ** exponent.
        self._shares = shares = [(0, 0), (1, 0)]
        for label, arcs in diagram.nodes[2:]:
            if label == Circuit.AND:
                numerator, exponent = 1, 0
                for _, child in arcs:
                    numerator, exponent = numerator * shares[child][0], exponent + shares[child][1]
            else:
                weights, exponent = self._weights(self._open_arcs(label, arcs))
                numerator = sum(weights)
                exponent += label in shown and label not in fixed
            shares.append((numerator, exponent))

    def count(self) -> int:
        numerator, exponent = self._shares[self._diagram.skeleton.root]
        return numerator << sum(each not in self._fixed for each in self._shown) >> exponent

    def draw(self, generator: random.Random) -> Bits:
        """One uniformly random solution; there must be one."""
        bits = {each: generator.getrandbits(1) for each in self._shown} | dict(self._fixed)
        pending: list[tuple[int, Permutation]] = [(self._diagram.skeleton.root, {})]
        while pending:
            node, permutation = pending.pop()
            label, arcs = self._diagram.nodes[node]
            if label != Circuit.AND:
                arcs = self._open_arcs(label, arcs)
                weights, _ = self._weights(arcs)
                arcs = [arcs[generator.randrange(sum(weights)) >= weights[0]]]
            if label == self._diagram.permute:
                permutation = composed(permutation, self._diagram.permutations[arcs[0][0]])
            elif label != Circuit.AND:
                literal = image(permutation, 2 * label + arcs[0][0])
                bits[literal >> 1] = literal & 1
            pending += [(child, permutation) for _, child in arcs]
        return bits

    def __iter__(self) -> Iterator[Bits]:
        for taken in self._paths():
            bits = dict(self._fixed)
            while taken is not None:
                literal, taken = taken
                bits[literal >> 1] = literal & 1
            rest = [each for each in self._shown if each not in bits]
            for values in product((0, 1), repeat=len(rest)):
                yield bits | dict(zip(rest, values, strict=True))

    def _paths(self) -> Iterator[_Taken]:
        diagram, root = self._diagram, self._diagram.skeleton.root
        branches: list[tuple[_Pending, _Taken]] = [((root, {}, None), None)] * bool(self.count())
        while branches:
            pending, taken = branches.pop()
            if pending is None:
                yield taken
                continue
            node, permutation, rest = pending
            label, arcs = diagram.nodes[node]
            if label == diagram.permute:
                permutation = composed(permutation, diagram.permutations[arcs[0][0]])
            if label in (Circuit.AND, diagram.permute):
                for _, child in arcs:
                    rest = child, permutation, rest
                branches.append((rest, taken))
                continue
            for value, child in self._open_arcs(label, arcs):
                literal = image(permutation, 2 * label + value)
                branches.append(((child, permutation, rest), (literal, taken)))

    def _open_arcs(self, label: int, arcs: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
        left = [
            (v, child)
            for v, child in arcs
            if self._shares[child][0] and self._fixed.get(label, v) == v
        ]
        # Below a hidden decision nothing is shown, so one way through stands for all.
        return left if label in self._shown else left[:1]

    def _weights(self, arcs: Sequence[tuple[int, int]]) -> tuple[list[int], int]:
        shares = [self._shares[child] for _, child in arcs]
        exponent = max((share[1] for share in shares), default=0)
        return [numerator << (exponent - own) for numerator, own in shares], exponent


def accepts(diagram: Diagram, bits: Mapping[int, int]) -> bool:
    """Model checking: each variable is met at most once, so this is one short walk."""
    pending: list[tuple[int, Permutation]] = [(diagram.skeleton.root, {})]
    while pending:
        node, permutation = pending.pop()
        label, arcs = diagram.nodes[node]
        if label == diagram.permute:
            permutation = composed(permutation, diagram.permutations[arcs[0][0]])
        elif label != Circuit.AND:
            seen = ((image(permutation, 2 * label + value), child) for value, child in arcs)
            if not (arcs := [(each, child) for each, child in seen if bits[each >> 1] == each & 1]):
                return False
        pending += [(child, permutation) for _, child in arcs]
    return True
