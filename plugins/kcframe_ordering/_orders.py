"""Variable orders, top first."""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Sequence

from kcframe.plugin import Structure
from kcframe_ordering import _kernel
from kcframe_ordering._graph import down_the_tree, primal_graph

_MIN_FILL_EFFORT = 2_000_000_000
_FORCE_ROUNDS = 50
_FORCE_VISITS = 3_000_000


def declared(structure: Structure, _argument: str) -> Sequence[int]:
    return range(len(structure.variables))


def shuffled(structure: Structure, _argument: str) -> list[int]:
    count = len(structure.variables)
    return random.Random(structure.seed).sample(range(count), count)


def force(structure: Structure, _argument: str) -> list[int]:
    scopes = [scope for scope in structure.scopes if len(scope) > 1]
    count = len(structure.variables)
    touching: list[list[int]] = [[] for _ in range(count)]
    for number, scope in enumerate(scopes):
        for variable in scope:
            touching[variable].append(number)
    best, least_span = (order := list(range(count))), math.inf
    for _ in range(max(3, min(_FORCE_ROUNDS, _FORCE_VISITS // (1 + sum(map(len, scopes)))))):
        place = _places(order)
        placed = [[place[variable] for variable in scope] for scope in scopes]
        if (span := sum(map(max, placed)) - sum(map(min, placed))) >= least_span:
            break
        best, least_span = order, span
        centres = [sum(places) / len(places) for places in placed]
        pulls = [
            sum(map(centres.__getitem__, numbers)) / len(numbers) if numbers else own
            for numbers, own in zip(touching, place, strict=True)
        ]
        order = sorted(order, key=pulls.__getitem__)
    return best


def max_cardinality(structure: Structure, _argument: str) -> list[int]:
    graph = primal_graph(structure)
    placed_neighbours = [0] * len(graph)
    heap = [(0, -len(others), variable) for variable, others in enumerate(graph)]
    heapq.heapify(heap)
    order: dict[int, None] = {}
    while len(order) < len(graph):
        variable = heapq.heappop(heap)[2]
        if variable in order:
            continue
        order[variable] = None
        for other in graph[variable]:
            if other not in order:
                placed_neighbours[other] += 1
                heapq.heappush(heap, (-placed_neighbours[other], -len(graph[other]), other))
    return list(order)


def min_fill(structure: Structure, _argument: str) -> list[int]:
    graph = primal_graph(structure)
    return down_the_tree(graph, _kernel.min_fill(graph, _MIN_FILL_EFFORT)[::-1])


def min_cut(structure: Structure, _argument: str) -> list[int]:
    import pymetis

    graph = primal_graph(structure)
    if not any(graph):
        return list(range(len(graph)))
    eliminated, _ = pymetis.nested_dissection(adjacency=graph)
    return down_the_tree(graph, list(eliminated)[::-1])


def _places(order: Sequence[int]) -> list[int]:
    place = [0] * len(order)
    for at, variable in enumerate(order):
        place[variable] = at
    return place
