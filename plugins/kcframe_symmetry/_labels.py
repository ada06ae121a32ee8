"""Names for a picture's variables and permutations."""

from collections.abc import Sequence

from kcframe import Problem, Variable
from kcframe_symmetry._diagram import Diagram

_MOVES_SHOWN = 6


def labels_for(
    diagram: Diagram, variables: Sequence[Variable], literals: Sequence[Sequence[int]]
) -> list[Variable]:
    names = [f"auxiliary {number + 1}" for number in range(diagram.permute)]
    for variable, row in zip(variables, literals, strict=True):
        for value, literal in zip(variable.values, row, strict=True):
            if literal & 1:
                names[literal >> 1] = variable.name if value is True else f"{variable.name}={value}"
    spelled = []
    for number, permutation in enumerate(diagram.permutations, start=1):
        moves = [f"{names[v]}→{'¬' * (~to & 1)}{names[to >> 1]}" for v, to in permutation.items()]
        spelled.append(
            " ".join([f"({number})", *moves[:_MOVES_SHOWN], *["…"] * (len(moves) > _MOVES_SHOWN)])
        )
    # A problem each, since these names need not be distinct.
    return [
        *(Problem().boolean(name) for name in names),
        Problem().variable("permute", [*spelled, ""]),
    ]
