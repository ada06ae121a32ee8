"""Constraints given as a list of combinations."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from types import EllipsisType
from typing import TYPE_CHECKING, Any

from kcframe._errors import InputError
from kcframe._model.logic import Translation
from kcframe._model.states import Machine, Rank, Stateful
from kcframe._model.values import Value

if TYPE_CHECKING:
    from kcframe._model.variable import Variable

ANY = -1


def _rows_of_frame(frame: Any, names: list[str]) -> Iterable[Sequence[Value]]:
    if set(frame.columns) != set(names):
        raise InputError(f"the columns {list(frame.columns)} are not the table's variables {names}")
    rows: Iterable[Sequence[Value]] = frame[names].itertuples(index=False, name=None)
    return rows


class Table(Stateful):
    """The variables take the values of one of the rows; `...` in a row matches any value.

    Negate it, `~Table(...)`, to forbid the rows. They may be a pandas DataFrame with a column for
    each variable's name. `cells` holds them one after another, as value
    positions, with -1 for `...`.
    """

    __slots__ = ("cells",)
    kind = "table"

    def __init__(
        self, variables: Iterable[Variable], rows: Iterable[Sequence[Value | EllipsisType]]
    ) -> None:
        self._variables = tuple(variables)
        if not self._variables:
            raise InputError("a table needs at least one variable")
        self.cells = array("i")
        if hasattr(rows, "itertuples"):
            rows = _rows_of_frame(rows, [variable.name for variable in self._variables])
        for row in rows:
            if isinstance(row, str) or len(row) != len(self._variables):
                raise InputError(f"the row {row!r} does not have {len(self._variables)} values")
            self.cells.extend(
                ANY if value is ... else variable.position(value)
                for variable, value in zip(self._variables, row, strict=True)
            )

    @classmethod
    def _of_cells(cls, variables: Iterable[Variable], cells: array[int]) -> Table:
        table = cls(variables, ())
        table.cells = cells
        return table

    def _rows(self) -> Iterator[tuple[int, ...]]:
        return zip(*[iter(self.cells)] * len(self._variables), strict=True)

    def holds(self, chosen: Sequence[int]) -> bool:
        wanted = [chosen[variable.index] for variable in self._variables]
        return any(
            all(cell in (ANY, position) for cell, position in zip(row, wanted, strict=True))
            for row in self._rows()
        )

    def _machine(self, rank: Rank, domains: Sequence[int]) -> Machine:
        # A state is the rows that share a prefix; `...` is a symbol of its own, so rows never copy.
        width = len(self._variables)
        order = sorted(range(width), key=lambda column: rank(self._variables[column]))
        columns = [self.cells[column::width] for column in order]

        def step(
            depth: int, rows: Sequence[int], left: list[int]
        ) -> Iterator[tuple[int, Sequence[int]]]:
            column, domain = columns[depth], domains[self._variables[order[depth]].index]
            groups: dict[int, list[int]] = {}
            for row in rows:
                groups.setdefault(column[row], []).append(row)
            for cell in sorted(groups):
                group = tuple(groups[cell])
                if cell == ANY:
                    yield from ((position, group) for position in left)
                elif domain >> cell & 1:
                    yield cell, group

        variables = [self._variables[column] for column in order]
        return Machine(variables, range(len(self.cells) // width), step, bool)

    def _translated(self, translation: Translation) -> Table:
        cells, width = array("i", self.cells), len(self._variables)
        for column, variable in enumerate(self._variables):
            moved = [*translation[variable][1], ANY]
            cells[column::width] = array("i", map(moved.__getitem__, cells[column::width]))
        return Table._of_cells((translation[each][0] for each in self._variables), cells)
