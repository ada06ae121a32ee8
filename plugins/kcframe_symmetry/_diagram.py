"""A circuit with permutations on its arcs and its root."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from kcframe.plugin import Circuit, CircuitBuilder
from kcframe_symmetry._permutations import Numbering, Permutation

Node = tuple[int, list[tuple[int, int]]]


@dataclass(frozen=True)
class Diagram:
    skeleton: Circuit
    """Its last variable, `permute`, has one arc per node: the number of a permutation."""
    permutations: Sequence[Permutation]
    free: Collection[int]
    """X: the variables that no permutation moves."""
    top: Collection[int]
    """Y: the variables that are decided before all others."""

    @cached_property
    def permute(self) -> int:
        return len(self.skeleton.sizes) - 1

    @cached_property
    def numbering(self) -> Numbering:
        return Numbering(self.skeleton.sizes[:-1])

    @cached_property
    def uses(self) -> list[int]:
        """The permutation's number for each node that has one."""
        labels, widths, _, values = self.skeleton.arrays()
        firsts = zip(labels, accumulate(widths, initial=0), strict=False)
        return [values[first] for label, first in firsts if label == self.permute]

    @cached_property
    def entries(self) -> int:
        """Of all the permutations in use, as they are stored."""
        used = (self.permutations[number] for number in set(self.uses))
        return sum(1 for each in used for _ in self.numbering.entries(each))

    @cached_property
    def nodes(self) -> list[Node]:
        """By number, with the two terminals."""
        return [(Circuit.OR, []), (Circuit.AND, []), *self.skeleton]

    @cached_property
    def scopes(self) -> list[int]:
        """Each node's variables as bits. Raises ValueError where a condition is broken."""
        free, top = (sum(1 << each for each in named) for named in (self.free, self.top))
        scopes = [0, 0]
        for label, arcs in self.nodes[2:]:
            below = 0
            for _, child in arcs:
                _require(label != Circuit.AND or not below & scopes[child], "decomposability")
                below |= scopes[child]
            if label == self.permute:
                _require(len(arcs) == 1 and arcs[0][0] < len(self.permutations), "one-permutation")
                below = _moved(below, self.permutations[arcs[0][0]], free, top)
            elif label >= 0:
                _require(not below >> label & 1, "read-once")
                # A forced value is no decision, and may stand anywhere.
                _require(len(arcs) == 1 or bool(top >> label & 1) or not below & top, "precedence")
                below |= 1 << label
            scopes.append(below)
        return scopes

    def negated(self) -> Diagram:
        """Swaps the terminals; there must be no AND or OR node."""
        builder = CircuitBuilder(self.skeleton.sizes)
        made, sizes = [Circuit.TRUE, Circuit.FALSE], self.numbering.sizes
        for label, arcs in self.nodes[2:]:
            if label == self.permute:
                made.append(builder.decide(label, {arcs[0][0]: made[arcs[0][1]]}))
            else:
                children = dict(arcs)
                negated = [made[children.get(at, Circuit.FALSE)] for at in range(sizes[label])]
                made.append(builder.decide(label, negated))
        skeleton = builder.finish(made[self.skeleton.root], self.skeleton.order)
        # Forced values become real decisions, so the top variables no longer come first.
        return Diagram(skeleton, self.permutations, self.free, ())


def _require(holds: bool, condition: str) -> None:
    if not holds:
        raise ValueError(f"the diagram breaks the {condition} condition")


def _moved(scope: int, permutation: Permutation, free: int, top: int) -> int:
    sources = targets = 0
    for variable, (target, _) in permutation.items():
        _require(not (free >> variable | free >> target) & 1, "symmetry-freeness")
        _require(top >> variable & 1 == top >> target & 1, "precedence")
        if scope >> variable & 1:
            sources |= 1 << variable
            targets |= 1 << target
    moved = scope ^ sources | targets
    _require(moved.bit_count() == scope.bit_count(), "one-to-one")
    return moved
