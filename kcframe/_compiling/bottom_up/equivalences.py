"""Equivalent literals: the cycles among the implications of two-literal clauses."""

from collections.abc import Iterator, Mapping, Sequence

from kcframe._compiling.bottom_up.propagation import ContradictionError, Masks
from kcframe._diagrams.builder import Alias


def find_aliases(clauses: Sequence[Masks], sizes: Sequence[int]) -> dict[int, Alias]:
    """For each two-valued variable that always follows one with a lower index, that one."""
    # Literal 2i + p says that variable i is at position p.
    implied: dict[int, list[int]] = {}
    for clause in clauses:
        if len(clause) == 2:
            (a, a_mask), (b, b_mask) = clause.items()
            if sizes[a] == sizes[b] == 2:
                left, right = 2 * a + (a_mask >> 1), 2 * b + (b_mask >> 1)
                implied.setdefault(left ^ 1, []).append(right)
                implied.setdefault(right ^ 1, []).append(left)
    aliases = {}
    for cycle in _strong_components(implied):
        if len({literal >> 1 for literal in cycle}) < len(cycle):
            raise ContradictionError
        leader = min(cycle)
        for literal in cycle:
            if literal != leader:
                aliases[literal >> 1] = Alias(leader >> 1, bool((literal ^ leader) & 1))
    return aliases


def _strong_components(graph: Mapping[int, Sequence[int]]) -> Iterator[list[int]]:
    """The components of two or more vertices, by the path-based method without recursion."""
    done = -1
    depth_of: dict[int, int] = {}
    stack: list[int] = []
    boundaries: list[int] = []
    path: list[tuple[int, Iterator[int]]] = [(done, iter(graph))]
    while path:
        vertex, successors = path[-1]
        for successor in successors:
            depth = depth_of.get(successor)
            if depth is None and successor in graph:
                depth_of[successor] = len(stack)
                boundaries.append(len(stack))
                stack.append(successor)
                path.append((successor, iter(graph[successor])))
                break
            while depth is not None and depth != done and boundaries[-1] > depth:
                boundaries.pop()
        else:
            path.pop()
            if path and boundaries[-1] == depth_of[vertex]:
                start = boundaries.pop()
                component = stack[start:]
                del stack[start:]
                depth_of.update(dict.fromkeys(component, done))
                if len(component) > 1:
                    yield component
