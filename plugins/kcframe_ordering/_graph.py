"""The graph of variables that share a constraint, and the trees that an order makes of it."""

from collections.abc import Sequence
from itertools import pairwise

from kcframe.plugin import Structure

Graph = list[list[int]]

# A clique on a wider scope would take square space.
_WIDEST_CLIQUE = 300


def primal_graph(structure: Structure) -> Graph:
    """Each variable's neighbours. The variables of a very wide scope are only joined in a chain."""
    neighbours: list[set[int]] = [set() for _ in structure.variables]
    for scope in structure.scopes:
        if len(scope) <= _WIDEST_CLIQUE:
            for variable in scope:
                neighbours[variable].update(scope)
        else:
            for left, right in pairwise(scope):
                neighbours[left].add(right)
                neighbours[right].add(left)
    return [sorted(others - {variable}) for variable, others in enumerate(neighbours)]


def pseudo_tree(graph: Graph, order: Sequence[int]) -> tuple[list[list[int]], list[int]]:
    """Each variable's children, with the roots as a last entry, and the size of each subtree.

    Once a variable and those above it are set, its subtrees share no constraint. Children are
    sorted by size, the smallest first.
    """
    children: list[list[int]] = [[] for _ in range(len(graph) + 1)]
    sizes = [1] * len(graph)
    top: dict[int, int] = {}
    for variable in reversed(order):
        top[variable] = variable
        for other in graph[variable]:
            if other not in top:
                continue
            while top[other] != other:
                top[other] = top[top[other]]
                other = top[other]
            if other != variable:
                top[other] = variable
                children[variable].append(other)
                sizes[variable] += sizes[other]
    children[-1] = [variable for variable in order if top[variable] == variable]
    for siblings in children:
        siblings.sort(key=sizes.__getitem__)
    return children, sizes


def down_the_tree(graph: Graph, order: Sequence[int]) -> list[int]:
    """The pseudo-tree, depth first. With the largest subtree last, few variables wait at once."""
    children, _ = pseudo_tree(graph, order)
    walked, pending = [], children[-1][::-1]
    while pending:
        walked.append(pending.pop())
        pending += reversed(children[walked[-1]])
    return walked
