"""Constraint semantics written in Python."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any

from kcframe import Constraint, Variable
from kcframe.plugin import Sum, Value

_FAILED, _HELD = 0, 1
_FARTHEST = 1 << 60


class PathStates(ABC):
    """Sums up a path through one constraint's variables in a hashable state.

    Paths with equal states must have the same feasible completions. `depth` is the number of the
    constraint's variables that the state has read.
    """

    start: Hashable = ()

    @abstractmethod
    def step(self, depth: int, state: Any, value: Value) -> Hashable | None:
        """The state after the next variable takes `value`, or None if that is infeasible.

        After the last variable, any state but None means that the constraint holds.
        """

    def holds(self, depth: int, state: Any) -> bool:
        """True only if every completion is feasible."""
        return False

    def merge(self, depth: int, first: Any, second: Any) -> Hashable | None:
        """A state with at least the feasible completions of both; None allows all."""
        return None

    def distance(self, depth: int, first: Any, second: Any) -> float:
        """How far apart two unequal states are; it is rounded up to a whole number from 1 on."""
        return 1


class ByDefinition(PathStates):
    """For a constraint of which only `holds` is known: a state is the whole path."""

    def __init__(self, constraint: Constraint, variables: Sequence[Variable]) -> None:
        self._constraint, self._variables = constraint, variables
        self._chosen = [0] * (1 + max(variable.index for variable in variables))

    def step(self, depth: int, state: tuple[Value, ...], value: Value) -> Hashable | None:
        path = (*state, value)
        if len(path) < len(self._variables):
            return path
        for variable, taken in zip(self._variables, path, strict=True):
            self._chosen[variable.index] = variable.position(taken)
        return () if self._constraint.holds(self._chosen) else None


class HugeSum(PathStates):
    """For totals beyond the kernel's 64 bits: a state is the least and the greatest so far."""

    start = 0, 0

    def __init__(self, total: Sum, variables: Sequence[Variable]) -> None:
        by_variable = dict(zip(total.variables, total.addends, strict=True))
        self._rows = [dict(zip(v.values, by_variable[v], strict=True)) for v in variables]
        self._low, self._high = total.low, total.high
        self._rest: list[tuple[Any, Any]] = [(0, 0)]
        for row in reversed(self._rows):
            least, most = self._rest[0]
            self._rest.insert(0, (least + min(row.values()), most + max(row.values())))

    def step(self, depth: int, state: tuple[Any, Any], value: Value) -> Hashable | None:
        least, most = (each + self._rows[depth][value] for each in state)
        shortest, longest = self._rest[depth + 1]
        over = self._high is not None and least + shortest > self._high
        under = self._low is not None and most + longest < self._low
        return None if over or under else (least, most)

    def merge(self, depth: int, first: tuple[Any, Any], second: tuple[Any, Any]) -> Hashable:
        return min(first[0], second[0]), max(first[1], second[1])

    def distance(self, depth: int, first: tuple[Any, Any], second: tuple[Any, Any]) -> Any:
        return max(first[1], second[1]) - min(first[0], second[0])


class Numbered:
    """PathStates as the kernel asks them: by number, with 0 for infeasible and 1 for satisfied."""

    def __init__(self, states: PathStates, variables: Sequence[Variable]) -> None:
        self._semantics, self._variables = states, variables
        self._numbers: dict[tuple[int, Hashable], int] = {}
        self._states: list[tuple[int, Hashable]] = [(0, None)] * 2
        self.start = self._number(0, states.start)

    def step(self, number: int, position: int) -> tuple[int, int]:
        depth, state = self._states[number]
        after = self._semantics.step(depth, state, self._variables[depth].values[position])
        return _FAILED if after is None else self._number(depth + 1, after), 0

    def merge(self, first: int, second: int) -> tuple[int, int]:
        """The merged state, and the distance that merging adds."""
        if min(first, second) <= _HELD:
            return _HELD if _HELD in (first, second) else max(first, second), 1
        (depth, one), (_, other) = self._states[first], self._states[second]
        merged = self._semantics.merge(depth, one, other)
        distance = max(1, math.ceil(min(self._semantics.distance(depth, one, other), _FARTHEST)))
        return _HELD if merged is None else self._number(depth, merged), distance

    def _number(self, depth: int, state: Hashable) -> int:
        if depth == len(self._variables) or self._semantics.holds(depth, state):
            return _HELD
        number = self._numbers.setdefault((depth, state), len(self._states))
        if number == len(self._states):
            self._states.append((depth, state))
        return number
