"""Between names and values, and the kernel's one run of value numbers."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import accumulate, compress
from typing import TypeVar

from kcframe._errors import InputError
from kcframe._model.problem import Problem
from kcframe._model.values import Value
from kcframe._model.variable import Variable
from kcframe._queries.results import Choice, Choices, Solution

T = TypeVar("T")


def listed(choices: Choices | None) -> list[Choice]:
    if isinstance(choices, Mapping):
        return list(choices.items())
    pairs = list(choices or ())
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise InputError(f"choices must be a mapping or (name, value) pairs, not {choices!r}")
    return pairs


class Space:
    """Numbers all values of all variables in one run, variable by variable."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.variables = problem.variables
        self.starts = list(accumulate((len(each.values) for each in self.variables), initial=0))
        self.size = self.starts[-1]

    def span(self, variable: Variable) -> slice:
        return slice(self.starts[variable.index], self.starts[variable.index + 1])

    def resolve(self, choice: Choice) -> tuple[Variable, set[int]]:
        """The variable, and the positions that the choice leaves it."""
        name, chosen = choice
        variable = self._problem[name]
        if isinstance(chosen, str) or not isinstance(chosen, Collection):
            return variable, {variable.position(chosen)}
        return variable, set(map(variable.position, chosen))

    def allowed(self, choices: Choices | None) -> bytes:
        """A flag for each value: whether every choice permits it."""
        flags = bytearray(b"\1") * self.size
        for variable, kept in map(self.resolve, listed(choices)):
            span = self.span(variable)
            before, flags[span] = flags[span], bytes(len(variable.values))
            for position in kept:
                flags[span.start + position] = before[position]
        return bytes(flags)

    def flagged(self, flags: Sequence[int]) -> dict[str, list[Value]]:
        starts = self.starts
        return {
            variable.name: list(compress(variable.values, flags[start:end]))
            for variable, start, end in zip(self.variables, starts, starts[1:], strict=False)
        }

    def by_value(
        self, numbers: Sequence[T], variables: Iterable[Variable]
    ) -> dict[str, dict[Value, T]]:
        return {
            variable.name: dict(zip(variable.values, numbers[self.span(variable)], strict=True))
            for variable in variables
        }

    def solutions(
        self, positions: Sequence[int], count: int, variables: Sequence[Variable]
    ) -> list[Solution]:
        """The rows of `positions`, each of which has one entry for every variable."""
        rows = (number * len(self.variables) for number in range(count))
        return [{v.name: v.values[positions[row + v.index]] for v in variables} for row in rows]
