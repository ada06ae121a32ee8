"""Vtree shapes over an order."""

from collections.abc import Sequence

from kcframe.plugin import Structure, Vtree
from kcframe_ordering._graph import primal_graph, pseudo_tree


def right_linear(_structure: Structure, order: Sequence[int], _argument: str) -> Vtree:
    return Vtree(order)


def left_linear(_structure: Structure, order: Sequence[int], _argument: str) -> Vtree:
    return Vtree(order, range(len(order) - 1, 0, -1))


def balanced(_structure: Structure, order: Sequence[int], _argument: str) -> Vtree:
    return Vtree(order, _halving_depths(len(order), 0))


def _halving_depths(parts: int, depth: int) -> list[int]:
    if parts <= 1:
        return []
    half = parts // 2
    return [*_halving_depths(half, depth + 1), depth, *_halving_depths(parts - half, depth + 1)]


def decomposition(structure: Structure, order: Sequence[int], _argument: str) -> Vtree:
    """Each variable stands left of a balanced tree of the parts that it separates."""
    children, _ = pseudo_tree(primal_graph(structure), order)
    leaves: list[int] = []
    depths: list[int] = []
    # A variable, the depth of the gap before it, and the depth of the gap after it.
    pending: list[tuple[int, int, int]] = []

    def schedule(parts: list[int], depth: int) -> None:
        gaps = [depth, *_halving_depths(len(parts), depth + 1)]
        below = max(gaps) + 1
        pending.extend(
            (part, gap, below) for part, gap in zip(parts[::-1], gaps[::-1], strict=False)
        )

    schedule(children[-1], 0)
    while pending:
        variable, before, after = pending.pop()
        leaves.append(variable)
        depths.append(before)
        schedule(children[variable], after)
    return Vtree(leaves, depths[1:])
