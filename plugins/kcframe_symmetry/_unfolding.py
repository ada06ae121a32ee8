"""Applying the permutations, to get an ordinary circuit over the problem's variables."""

from __future__ import annotations

from collections.abc import Sequence

from kcframe.plugin import Circuit, CircuitBuilder
from kcframe_symmetry._diagram import Diagram
from kcframe_symmetry._permutations import Move, composed, image, stays

# A node, and the permutation's entries on that node's variables.
_Copy = tuple[int, frozenset[tuple[int, Move]]]


def unfolded(
    diagram: Diagram, literals: Sequence[Sequence[int]], most_nodes: int
) -> Circuit | None:
    """None if that takes more than `most_nodes`. `literals` has each value's number in it."""
    builder, places = CircuitBuilder([len(row) for row in literals]), diagram.numbering.places
    meanings = {
        places[each]: (index, at)
        for index, row in enumerate(literals)
        for at, each in enumerate(row)
    }

    def guarded(test: tuple[int, int], child: int) -> int:
        meaning = meanings.get(test)
        return child if meaning is None else builder.decide(meaning[0], {meaning[1]: child})

    def decision(arcs: dict[tuple[int, int], int]) -> int:
        # A variable that only stands for one value has no meaning for being false.
        if (own := meanings.get((next(iter(arcs))[0], 0))) is not None:
            return builder.decide(
                own[0], {meanings[each][1]: child for each, child in arcs.items()}
            )
        # The clauses' other variables are defined by the problem's, so they can be dropped.
        return builder.disjoin([guarded(test, child) for test, child in arcs.items()])

    nothing: frozenset[tuple[int, Move]] = frozenset()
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
        elif label == Circuit.OR:
            made[copy] = builder.disjoin([made[child] for child in children])
        else:
            permutation = dict(copy[1])
            tested = (image(permutation, label, value) for value, _ in arcs)
            made[copy] = decision({each: made[c] for each, c in zip(tested, children, strict=True)})
    owner_of = {variable: index for (variable, _), (index, _) in meanings.items()}
    owners = (owner_of[each] for each in diagram.skeleton.order if each in owner_of)
    return builder.finish(made[root], list(dict.fromkeys([*owners, *range(len(literals))])))


def _children(diagram: Diagram, copy: _Copy) -> list[_Copy]:
    label, arcs = diagram.nodes[copy[0]]
    entries = list(copy[1])
    if label == diagram.permute:
        permutation = composed(dict(entries), diagram.permutations[arcs[0][0]])
        entries = [each for each in permutation.items() if not stays(*each)]
    scopes = diagram.scopes
    return [(c, frozenset(each for each in entries if scopes[c] >> each[0] & 1)) for _, c in arcs]
