"""All-different and automaton constraints."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING

from kcframe._model.logic import Translation
from kcframe._model.states import Machine, Rank, Stateful
from kcframe._model.values import Value, mask_of, positions

if TYPE_CHECKING:
    from kcframe._model.variable import Variable


class AllDifferent(Stateful):
    """No two of the variables take the same value, unless that value is in `exempt`."""

    __slots__ = ("exempt",)
    kind = "all-different"

    def __init__(self, variables: Iterable[Variable], *, exempt: Iterable[Value] = ()) -> None:
        self._variables = tuple(variables)
        self.exempt = frozenset(exempt)

    def holds(self, chosen: Sequence[int]) -> bool:
        values = [variable.values[chosen[variable.index]] for variable in self._variables]
        taken = [value for value in values if value not in self.exempt]
        return len(set(taken)) == len(taken)

    def _machine(self, rank: Rank, domains: Sequence[int]) -> Machine:
        # A state is the taken values that a later variable could still want.
        variables = sorted(self._variables, key=rank)
        bit_of: dict[Value, int] = {}
        bits = [
            {
                position: bit_of.setdefault(variable.values[position], len(bit_of))
                for position in positions(domains[variable.index])
            }
            for variable in variables
        ]
        exempt = mask_of(bit_of[value] for value in self.exempt if value in bit_of)
        wanted_later = [0] * len(variables)
        for depth in range(len(variables) - 1, 0, -1):
            wanted_later[depth - 1] = wanted_later[depth] | mask_of(bits[depth].values()) & ~exempt

        def step(depth: int, taken: int, _: list[int]) -> list[tuple[int, int]]:
            later = wanted_later[depth]
            return [
                (position, (taken | 1 << bit) & later)
                for position, bit in bits[depth].items()
                if not taken >> bit & 1
            ]

        return Machine(variables, 0, step, lambda _: True)

    def _translated(self, translation: Translation) -> AllDifferent:
        variables = (translation[each][0] for each in self._variables)
        return AllDifferent(variables, exempt=self.exempt)


class Automaton(Stateful):
    """The variables' values, in order, lead from `start` to one of the `accepting` states.

    `transitions` are (state, value, next state) triples; they need not be deterministic.
    """

    __slots__ = ("accepting", "start", "transitions")
    kind = "automaton"

    def __init__(
        self,
        variables: Iterable[Variable],
        transitions: Iterable[tuple[Hashable, Value, Hashable]],
        start: Hashable,
        accepting: Iterable[Hashable],
    ) -> None:
        self._variables = tuple(variables)
        self.transitions = tuple(transitions)
        self.start = start
        self.accepting = frozenset(accepting)

    def holds(self, chosen: Sequence[int]) -> bool:
        states = {self.start}
        for variable in self._variables:
            read = variable.values[chosen[variable.index]]
            states = {to for at, value, to in self.transitions if at in states and value == read}
        return not states.isdisjoint(self.accepting)

    def _numbered(self) -> tuple[list[tuple[int, Value, int]], list[int]]:
        """Its transitions and accepting states for a file, with states numbered from the start."""
        states = {self.start: 0}
        moves = [
            (states.setdefault(a, len(states)), value, states.setdefault(b, len(states)))
            for a, value, b in self.transitions
        ]
        return moves, [number for state, number in states.items() if state in self.accepting]

    def _machine(self, rank: Rank, domains: Sequence[int]) -> Machine:
        moves: dict[tuple[Hashable, Value], list[Hashable]] = {}
        for state, value, target in self.transitions:
            moves.setdefault((state, value), []).append(target)

        def step(depth: int, state: Hashable, left: list[int]) -> list[tuple[int, Hashable]]:
            values = self._variables[depth].values
            return [(each, to) for each in left for to in moves.get((state, values[each]), ())]

        return Machine(self._variables, self.start, step, self.accepting.__contains__)

    def _translated(self, translation: Translation) -> Automaton:
        variables = (translation[each][0] for each in self._variables)
        return Automaton(variables, self.transitions, self.start, self.accepting)
