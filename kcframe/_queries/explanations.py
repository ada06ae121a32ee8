"""Minimal conflicts among choices, and smallest relaxations."""

from bisect import bisect_left
from collections.abc import Callable

from kcframe._circuit.circuit import Circuit, smoothed
from kcframe._queries.results import Choice
from kcframe._queries.space import Space


def minimal_conflict(
    choices: list[Choice], consistent: Callable[[list[Choice]], bool]
) -> list[Choice]:
    """Of choices that conflict, a minimal subset that does; early ones are preferred."""
    conflict: list[Choice] = []
    end = len(choices)
    while consistent(conflict):
        # The shortest prefix that conflicts needs its last choice.
        end = bisect_left(
            range(end), True, key=lambda i: not consistent(choices[: i + 1] + conflict)
        )
        conflict.insert(0, choices[end])
    return conflict


def smallest_relaxation(
    circuit: Circuit, space: Space, choices: list[Choice], allowed: bytes
) -> list[Choice] | None:
    """The choices that a solution within `allowed` breaks, for one that breaks fewest."""
    resolved = [space.resolve(choice) for choice in choices]
    broken = [0] * space.size
    for variable, kept in resolved:
        for position in range(len(variable.values)):
            broken[space.starts[variable.index] + position] += position not in kept
    found = smoothed(circuit).cheapest(allowed, broken, 1)
    if found is None:
        return None
    pairs = zip(choices, resolved, strict=True)
    return [choice for choice, (variable, kept) in pairs if found[1][variable.index] not in kept]
