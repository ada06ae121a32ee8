"""A decision diagram on Boolean variables, with permutations on its arcs and its root.

Literal 2v + b says that variable v has the value b. A permutation maps each variable that it moves
to the literal that replaces its positive one; only the variables below it are listed.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from kcframe.plugin import Circuit, CircuitBuilder

Permutation = Mapping[int, int]
Node = tuple[int, list[tuple[int, int]]]


def image(permutation: Permutation, literal: int) -> int:
    positive = permutation.get(literal >> 1)
    return literal if positive is None else positive ^ (~literal & 1)


def composed(outer: Permutation, inner: Permutation) -> Permutation:
    return {**outer, **{variable: image(outer, literal) for variable, literal in inner.items()}}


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
            elif label != Circuit.AND:
                _require(label >= 0 and not below >> label & 1, "read-once")
                # A forced value is no decision, and may stand anywhere.
                _require(len(arcs) == 1 or bool(top >> label & 1) or not below & top, "precedence")
                below |= 1 << label
            scopes.append(below)
        return scopes

    def negated(self) -> Diagram:
        """Swaps the terminals; there must be no AND node."""
        builder = CircuitBuilder(self.skeleton.sizes)
        made = [Circuit.TRUE, Circuit.FALSE]
        for label, arcs in self.nodes[2:]:
            if label == self.permute:
                made.append(builder.decide(label, {arcs[0][0]: made[arcs[0][1]]}))
            else:
                children = dict(arcs)
                made.append(
                    builder.decide(label, [made[children.get(b, Circuit.FALSE)] for b in (0, 1)])
                )
        skeleton = builder.finish(made[self.skeleton.root], self.skeleton.order)
        # Forced values become real decisions, so the top variables no longer come first.
        return Diagram(skeleton, self.permutations, self.free, ())


def _require(holds: bool, condition: str) -> None:
    if not holds:
        raise ValueError(f"the diagram breaks the {condition} condition")


def _moved(scope: int, permutation: Permutation, free: int, top: int) -> int:
    sources = targets = 0
    for variable, literal in permutation.items():
        _require(not (free >> variable | free >> (literal >> 1)) & 1, "symmetry-freeness")
        _require(top >> variable & 1 == top >> (literal >> 1) & 1, "precedence")
        if scope >> variable & 1:
            sources |= 1 << variable
            targets |= 1 << (literal >> 1)
    moved = scope ^ sources | targets
    _require(moved.bit_count() == scope.bit_count(), "one-to-one")
    return moved
