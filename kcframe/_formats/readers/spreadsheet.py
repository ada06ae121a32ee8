"""CSV: each column is a variable, and each row an allowed combination."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from array import array

from kcframe._errors import InputError
from kcframe._files.source import Source
from kcframe._model.assembly import (
    leave_domains_open,
)
from kcframe._model.problem import Problem
from kcframe._model.table import ANY, Table
from kcframe._model.values import Value

Row = tuple[int, list[str]]

_DELIMITERS = ",;\t"


def read(source: Source) -> Problem:
    (header_line, names), *rows = _rows(source)
    if not rows:
        raise source.error("the table has a header but no rows", header_line)
    for line, row in rows:
        if len(row) > len(names):
            message = f"the row has {len(row)} cells, but line {header_line} has {len(names)}"
            raise source.error(message, line)
        if len(row) < len(names) or "" in row:
            name = names[[*row, ""].index("")]
            raise source.error(f"the cell for {name!r} is empty; write * for any value", line)
    problem = Problem()
    leave_domains_open(problem)
    cells = array("i", bytes(4 * len(names) * len(rows)))
    try:
        for place, name in enumerate(names):
            column = [row[place] for _, row in rows]
            values = {text: _value(text) for text in dict.fromkeys(column) if text != "*"}
            _warn_of_lookalikes(source, name, values, rows, column)
            if values and all(isinstance(value, bool) for value in values.values()):
                variable = problem.boolean(name)
            else:
                variable = problem.variable(name, dict.fromkeys(values.values()))
            positions = {text: variable.position(value) for text, value in values.items()}
            cells[place :: len(names)] = array("i", [positions.get(text, ANY) for text in column])
    except InputError as error:
        raise source.error(f"column {place + 1}: {error}", header_line) from None
    problem.add(Table._of_cells(problem.variables, cells))
    return problem


def _warn_of_lookalikes(
    source: Source, name: str, values: dict[str, Value], rows: list[Row], column: list[str]
) -> None:
    """A slip of the keyboard would add a value, and so change the count."""
    first_like: dict[str, str] = {}
    for text, value in values.items():
        plain = "".join(filter(str.isprintable, unicodedata.normalize("NFKC", text)))
        first = first_like.setdefault(plain.casefold().rstrip("."), text)
        if values[first] != value:
            message = f"{text!r} and {first!r} count as two values of {name!r}"
            source.warn(message, rows[column.index(text)][0])
            return


def _value(text: str) -> Value:
    """A number with a leading zero or a sign that it does not need is a code, and stays text."""
    if whole := re.fullmatch(r"(0|-?[1-9][0-9]{0,17})(\.0)?", text):
        return int(whole[1])
    return {"true": True, "false": False}.get(text.lower(), text)


def _rows(source: Source) -> list[Row]:
    """The rows that hold anything, with their lines, less empty columns and trailing cells."""
    text = source.text
    if declared := re.match(r'"?sep=([^\n"])"?[^\S\n]*\n', text):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = _delimiter(source)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            row = [cell.strip() for cell in cells]
            while row and not row[-1]:
                row.pop()
            if row:
                rows.append((reader.line_num, row))
    except csv.Error as error:
        raise source.error(f"malformed CSV: {error}", reader.line_num) from None
    if not rows:
        raise source.error("the table has no header", 1)
    if "" in rows[0][1]:
        used = {place for _, row in rows for place, cell in enumerate(row) if cell}
        rows = [(line, [c for place, c in enumerate(row) if place in used]) for line, row in rows]
    return rows


def _delimiter(source: Source) -> str:
    """The one that splits the first lines most evenly; names may hold any of the others."""
    unquoted = re.sub(r'"[^"]*"', "x", source.text[: 1 << 16])
    lines = [line for line in unquoted.split("\n")[:50] if line.strip()] or [""]

    def evidence(delimiter: str) -> tuple[bool, int, int]:
        counts = [line.count(delimiter) for line in lines]
        return counts[0] > 0, counts.count(counts[0]) if counts[0] else sum(counts), counts[0]

    return max(_DELIMITERS, key=evidence)
