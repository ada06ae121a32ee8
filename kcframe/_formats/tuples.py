"""Rows of tokens as a Table."""

from array import array
from collections.abc import Sequence
from itertools import compress

from kcframe._formats.tokens import integer
from kcframe._model.table import ANY
from kcframe._model.variable import Variable

_OUTSIDE = -2


class _Positions(dict[str, int]):
    """Each distinct token is looked up once."""

    def __init__(self, variable: Variable) -> None:
        super().__init__({"*": ANY})
        self._variable = variable

    def __missing__(self, token: str) -> int:
        symbolic = isinstance(self._variable.values[0], str)
        value = token if symbolic else integer(token)
        position = self[token] = self._variable._positions.get(value, _OUTSIDE)
        return position


def cells_of(variables: Sequence[Variable], columns: Sequence[Sequence[str]]) -> "array[int]":
    """A row with a value outside its variable's domain matches nothing, and is left out."""
    width, outside = len(variables), False
    cells = array("i", bytes(4 * width * len(columns[0])))
    for place, (variable, column) in enumerate(zip(variables, columns, strict=True)):
        positions = _Positions(variable)
        cells[place::width] = array("i", list(map(positions.__getitem__, column)))
        outside |= _OUTSIDE in positions.values()
    if not outside:
        return cells
    inside = [_OUTSIDE not in cells[row : row + width] for row in range(0, len(cells), width)]
    return array("i", compress(cells, (keep for keep in inside for _ in variables)))
