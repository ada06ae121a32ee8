"""Narrowing domains: unit propagation on clauses, and supports in constraints with few states."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from kcframe._model.states import Stateful, TooManyStatesError, unfold
from kcframe._model.table import Table
from kcframe._model.values import mask_of

# A clause as {variable index: mask of the values that satisfy it}.
Masks = dict[int, int]

# Narrowing is only an aid, so its work is bounded for each visit and in all.
_MOVES_PER_VISIT = 30_000
_MOVES_IN_ALL = 10_000_000


class ContradictionError(Exception):
    """The problem has no solution."""


def propagate(domains: list[int], clauses: Sequence[Masks], others: Sequence[Stateful]) -> None:
    """Remove values from `domains` that no solution has."""
    _Propagator(domains, clauses, others).run()


class _Propagator:
    def __init__(
        self, domains: list[int], clauses: Sequence[Masks], others: Sequence[Stateful]
    ) -> None:
        self._domains, self._clauses = domains, clauses
        self._open = [len(clause) for clause in clauses]
        self._units = [number for number, size in enumerate(self._open) if size <= 1]
        self._in_clauses: dict[int, list[int]] = {}
        self._in_others: dict[int, list[Stateful]] = {}
        self._moves_left = _MOVES_IN_ALL
        if self._units or others:
            for number, clause in enumerate(clauses):
                for index in clause:
                    self._in_clauses.setdefault(index, []).append(number)
        for constraint in others:
            for variable in constraint.variables:
                self._in_others.setdefault(variable.index, []).append(constraint)
        # A table seldom narrows anything until one of its variables is narrowed.
        self._queue = deque(c for c in others if not isinstance(c, Table) or len(c.variables) == 1)
        self._queued = set(self._queue)

    def run(self) -> None:
        domains = self._domains
        while self._units or (self._queue and self._moves_left > 0):
            if not self._units:
                self._visit(self._queue.popleft())
                continue
            for index, mask in self._clauses[self._units.pop()].items():
                if mask & domains[index]:
                    self._narrow(index, mask)
                    break
            else:
                raise ContradictionError

    def _narrow(self, index: int, mask: int) -> None:
        before = self._domains[index]
        after = self._domains[index] = before & mask
        if not after:
            raise ContradictionError
        if after == before:
            return
        for number in self._in_clauses.get(index, ()):
            satisfying = self._clauses[number][index]
            if satisfying & before and not satisfying & after:
                self._open[number] -= 1
                if self._open[number] <= 1:
                    self._units.append(number)
        for constraint in self._in_others.get(index, ()):
            if constraint not in self._queued:
                self._queued.add(constraint)
                self._queue.append(constraint)

    def _visit(self, constraint: Stateful) -> None:
        try:
            if isinstance(constraint, Table) and len(constraint.cells) > _MOVES_PER_VISIT:
                return
            layers = unfold(constraint, lambda each: each.index, self._domains, _MOVES_PER_VISIT)
        except TooManyStatesError:
            self._moves_left -= _MOVES_PER_VISIT
            return
        finally:
            self._queued.discard(constraint)
        if layers is None:
            raise ContradictionError
        self._queued.add(constraint)
        for variable, states in layers:
            used = [position for moves in states for position, _ in moves]
            self._moves_left -= len(used) + 10
            self._narrow(variable.index, mask_of(set(used)))
        self._queued.discard(constraint)
