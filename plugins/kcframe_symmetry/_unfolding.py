"""Applying the permutations, to get an ordinary circuit over the problem's variables."""

from __future__ import annotations

from collections.abc import Sequence

from kcframe.plugin import Circuit, CircuitBuilder
from kcframe_symmetry._diagram import Diagram, composed, image

# A node, and the permutation's entries on that node's variables.
_Copy = tuple[int, frozenset[tuple[int, int]]]


def unfolded(
    diagram: Diagram, literals: Sequence[Sequence[int]], most_nodes: int
) -> Circuit | None:
    """None if that takes more than `most_nodes`. `literals` has each value's literal."""
    builder = CircuitBuilder([len(row) for row in literals])
    meanings = {
        each: (index, at) for index, row in enumerate(literals) for at, each in enumerate(row)
    }

    def guarded(literal: int, child: int) -> int:
        return (
            builder.decide(meanings[literal][0], {meanings[literal][1]: child})
            if literal in meanings
            else child
        )

    def decision(arcs: dict[int, int]) -> int:
        if all(each ^ 1 in meanings and each in meanings for each in arcs):
            owner = meanings[next(iter(arcs))][0]
            return builder.decide(owner, {meanings[each][1]: child for each, child in arcs.items()})
        # The clauses' other variables are defined by the problem's, so they can be dropped.
        return builder.disjoin([guarded(literal, child) for literal, child in arcs.items()])

    nothing: frozenset[tuple[int, int]] = frozenset()
    made: dict[_Copy, int] = {(node, nothing): node for node in (Circuit.FALSE, Circuit.TRUE)}
    root = diagram.skeleton.root, nothing
    pending: list[tuple[_Copy, list[_Copy] | None]] = [(root, None)]
    while pending:
        copy, children = pending.pop()
        if copy in made:
            continue
        if len(made) > most_nodes + 1:
            return None
        label, arcs = diagram.nodes[copy[0]]
        if children is None:
            children = _children(diagram, copy)
            pending += [(copy, children), *((child, None) for child in children)]
        elif label in (Circuit.AND, diagram.permute):
            made[copy] = builder.conjoin([made[child] for child in children])
        else:
            tested = (image(dict(copy[1]), 2 * label + value) for value, _ in arcs)
            made[copy] = decision({each: made[c] for each, c in zip(tested, children, strict=True)})
    owners = (
        meanings[2 * each + 1][0] for each in diagram.skeleton.order if 2 * each + 1 in meanings
    )
    return builder.finish(made[root], list(dict.fromkeys([*owners, *range(len(literals))])))


def _children(diagram: Diagram, copy: _Copy) -> list[_Copy]:
    label, arcs = diagram.nodes[copy[0]]
    entries = list(copy[1])
    if label == diagram.permute:
        permutation = composed(dict(entries), diagram.permutations[arcs[0][0]])
        entries = [(v, literal) for v, literal in permutation.items() if literal != 2 * v + 1]
    scopes = diagram.scopes
    return [(c, frozenset(each for each in entries if scopes[c] >> each[0] & 1)) for _, c in arcs]
