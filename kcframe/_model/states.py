"""Constraints that read their variables one at a time and keep a small state."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from kcframe._model.logic import Constraint
from kcframe._model.values import positions

if TYPE_CHECKING:
    from kcframe._model.variable import Variable

Rank = Callable[["Variable"], int]


class Machine(NamedTuple):
    """`step(depth, state, positions)` gives a (position, next state) pair for each move."""

    variables: Sequence[Variable]
    start: Hashable
    step: Callable[[int, Any, list[int]], Iterable[tuple[int, Hashable]]]
    accepts: Callable[[Any], bool]


class Layer(NamedTuple):
    """For each live state, its moves as (value position, state number in the next layer)."""

    variable: Variable
    states: list[list[tuple[int, int]]]


class Stateful(Constraint):
    """A constraint whose diagram is built from its states, never from its tuples."""

    __slots__ = ("_variables",)
    _variables: tuple[Variable, ...]

    @property
    def variables(self) -> Sequence[Variable]:
        return self._variables

    @abstractmethod
    def _machine(self, rank: Rank, domains: Sequence[int]) -> Machine:
        """A machine that reads the variables by rising rank, if their order is free."""


class TooManyStatesError(Exception):
    """Unfolding would take more moves than the caller allowed."""


def unfold(
    constraint: Stateful, rank: Rank, domains: Sequence[int], most_moves: float = float("inf")
) -> list[Layer] | None:
    """The accepting runs over the values left in `domains`; None if there are none.

    The first layer has one state, and the last layer's moves all lead to state 0, acceptance.
    States with the same future are merged.
    """
    machine = constraint._machine(rank, domains)
    frontier: dict[Hashable, int] = {machine.start: 0}
    layers = []
    for depth, variable in enumerate(machine.variables):
        left = positions(domains[variable.index])
        most_moves -= len(frontier) * len(left)
        if most_moves < 0:
            raise TooManyStatesError
        reached: dict[Hashable, int] = {}
        states = [
            [
                (position, reached.setdefault(target, len(reached)))
                for position, target in machine.step(depth, state, left)
            ]
            for state in frontier
        ]
        layers.append(Layer(variable, states))
        frontier = reached
    dead = -1
    renamed = [0 if machine.accepts(state) else dead for state in frontier]
    for layer in reversed(layers):
        distinct: dict[tuple[tuple[int, int], ...], int] = {}
        futures = (
            tuple([(position, renamed[to]) for position, to in moves if renamed[to] != dead])
            for moves in layer.states
        )
        renamed = [distinct.setdefault(each, len(distinct)) if each else dead for each in futures]
        layer.states[:] = map(list, distinct)
    return None if renamed[0] == dead else layers
