"""Undoing simplification: one circuit from the circuits of the independent parts."""

from collections.abc import Sequence

from kcframe._circuit.circuit import Circuit, CircuitBuilder, graft
from kcframe._compiling.bottom_up.simplify import Reduction


def joined(
    sizes: Sequence[int], reduction: Reduction, parts: list[tuple[list[int], Circuit]]
) -> Circuit:
    """The parts' conjunction, with the fixed variables and the aliases put back."""
    builder = CircuitBuilder(sizes)
    fixed = sorted(reduction.fixed)
    followers: dict[int, list[int]] = {}
    for index, alias in sorted(reduction.aliases.items()):
        followers.setdefault(alias.leader, []).append(index)
    placed = {*fixed, *reduction.aliases, *(index for indexes, _ in parts for index in indexes)}
    free = [index for index in range(len(sizes)) if index not in placed]
    anything = CircuitBuilder([sizes[i] for i in free]).finish(Circuit.TRUE, range(len(free)))

    def cube(indexes: Sequence[int], masks: Sequence[int]) -> int:
        node = Circuit.TRUE
        for index, mask in zip(reversed(indexes), reversed(masks), strict=True):
            node = builder.decide(index, {mask.bit_length() - 1: node})
        return node

    def cubes_of(leader: int) -> list[int]:
        led = followers.get(leader, [])
        masks = ([reduction.aliases[index].mask(mask) for index in led] for mask in (0b01, 0b10))
        return [cube(led, each) for each in masks] if led else []

    root = cube(fixed, [reduction.domains[index] for index in fixed])
    upwards = fixed[::-1]
    for indexes, circuit in [(free, anything), *parts]:
        root = graft(builder, circuit, indexes, list(map(cubes_of, indexes)), root)
        for place in reversed(circuit.order):
            upwards += [*reversed(followers.get(indexes[place], [])), indexes[place]]
    return builder.finish(root, upwards[::-1])
