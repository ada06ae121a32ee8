"""Hands a problem's clauses to an outside compiler, and keeps the count that it gives."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import combinations

from kcframe import Compiled, Problem, UnsupportedError, Variable
from kcframe.plugin import Circuit, SearchTask, Selection, Settings

_MOST_PAIRWISE = 32


class _Counted(Selection):
    def __init__(self, count: int) -> None:
        self._count = count

    def count(self) -> int:
        return self._count


class CountOnly(Compiled):
    """The diagram stays in the outside compiler, so that its time includes no conversion."""

    def __init__(self, problem: Problem, count: int, nodes: int = 0, edges: int = 0) -> None:
        super().__init__(problem, None)
        self._count, self._size = count, (nodes, edges)

    @property
    def nodes(self) -> int:
        return self._size[0]

    @property
    def edges(self) -> int:
        return self._size[1]

    def selection_for(
        self, masks: Mapping[int, int], shown: Sequence[Variable] | None
    ) -> Selection | None:
        return None if masks or shown is not None else _Counted(self._count)

    def flatten(self, query: str) -> Circuit:
        if query == "count":
            query = "a count with assumptions or a projection"
        raise UnsupportedError(
            f"{self.statistics.backend} gives the plain count alone, not {query}"
        )


def by_d4(problem: Problem, settings: Settings) -> Compiled:
    import py_d4

    variables, clauses = _clauses(problem, settings)
    if not clauses or not all(clauses):
        return CountOnly(problem, 0 if clauses else 1 << variables)
    result = py_d4.Solver(clauses, variables).compile()
    # Python limits the length of the text that `int` takes, but not `Decimal`.
    count = int(Decimal(result.count([])))
    return CountOnly(problem, count, result.getNbNodes(), result.getNbEdges())


def by_tididi(problem: Problem, settings: Settings) -> Compiled:
    import tididi_cnf

    variables, clauses = _clauses(problem, settings)
    if not clauses or not all(clauses):
        return CountOnly(problem, 0 if clauses else 1 << variables)
    return CountOnly(problem, int(tididi_cnf.count(clauses, num_vars=variables).count))


def _clauses(problem: Problem, settings: Settings) -> tuple[int, list[list[int]]]:
    if problem.projection is not None:
        raise UnsupportedError(f"{settings.backend} is not set up for projected counts")
    task = SearchTask(problem, settings, top=(), splits=True)
    variables, clauses = task.variables, list(_rows(task.clauses))
    for group in _rows(task.groups):
        if len(group) <= _MOST_PAIRWISE:
            clauses += ([-a, -b] for a, b in combinations(group, 2))
            continue
        # Each new variable is defined as "one so far", which keeps the count.
        earlier = group[0]
        for literal in group[1:]:
            variables += 1
            clauses += [-earlier, -literal], [-variables, earlier, literal]
            clauses += [variables, -earlier], [variables, -literal]
            earlier = variables
    return variables, list(_plain(clauses))


def _plain(clauses: Iterable[list[int]]) -> Iterator[list[int]]:
    """With each variable once in a clause, as the compilers require."""
    for clause in clauses:
        if (variables := len(set(map(abs, clause)))) == len(clause):
            yield clause
        elif variables == len(distinct := dict.fromkeys(clause)):
            yield list(distinct)


def _rows(literals: Iterable[int]) -> Iterator[list[int]]:
    row: list[int] = []
    for literal in literals:
        if literal:
            row.append(literal)
        else:
            yield row
            row = []
