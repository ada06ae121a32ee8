"""The rows of a CSV file or a workbook, as text."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections import Counter
from datetime import datetime, time

from kcframe._files.source import Source
from kcframe._formats.readers.tokens import spend

Row = tuple[int, list[str]]

_DELIMITERS = ",;\t"


def is_workbook(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04")


def rows_of(source: Source) -> list[Row]:
    """Those that hold anything, with their lines, less titles, empty columns and trailing cells."""
    rows = []
    for line, cells in _workbook(source) if is_workbook(source) else _text(source):
        row = [cell.strip() for cell in cells]
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append((line, row))
    if not rows:
        raise source.error("the table has no header", 1)
    # One cell is no header for several. Before rows of one cell it would be, so those stay.
    titles = next((at for at, (_, row) in enumerate(rows) if sum(map(bool, row)) > 1), 0)
    if 0 < titles < min(len(rows) - 1, 6) and all(
        sum(map(bool, r)) > 1 for _, r in rows[titles:][:9]
    ):
        source.warn(f"{rows[0][1][-1]!r} is taken for a title above the header", rows[0][0])
        del rows[:titles]
    if "" in rows[0][1]:
        used = {place for _, row in rows for place, cell in enumerate(row) if cell}
        rows = [(line, [c for place, c in enumerate(row) if place in used]) for line, row in rows]
    return rows


def delimiter_of(source: Source) -> str:
    """The one that splits the first lines most evenly; names may hold any of the others."""
    if declared := _declared(source):
        return declared[1]
    unquoted = re.sub(r'"[^"]*"', "x", source.text[: 1 << 16])
    lines = [line for line in unquoted.split("\n")[:50] if line.strip()] or [""]

    def evidence(delimiter: str) -> tuple[bool, bool, int, int]:
        counts = [line.count(delimiter) for line in lines]
        # A title may come first.
        is_even = len(set(counts[len(counts) > 2 :])) == 1 and counts[-1] > 0
        alike = Counter(counts)[counts[0]] if counts[0] else sum(counts)
        return is_even, counts[0] > 0, alike, counts[0]

    return max(_DELIMITERS, key=evidence)


def _declared(source: Source) -> re.Match[str] | None:
    return re.match(r'"?sep=([^\n"])"?[^\S\n]*\n', source.text)


def _text(source: Source) -> list[Row]:
    text, delimiter, declared = source.text, delimiter_of(source), _declared(source)
    # With a last line end, a quote that is never closed always takes one in.
    text = ("\n" + text[declared.end() :] if declared else text).removesuffix("\n") + "\n"
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line, lines = 1, text.split("\n") if '"' in text else []
    try:
        for cells in reader:
            if lines and '"' in lines[line - 1]:
                _check_quotes(source, lines[line - 1 : reader.line_num], cells, delimiter, line)
            rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(
            f"malformed CSV, or a quote that is never closed: {error}", line
        ) from None
    return rows


def _check_quotes(
    source: Source, lines: list[str], cells: list[str], delimiter: str, line: int
) -> None:
    """A cell that spans lines is what a forgotten quote makes of the rows after it."""
    cut, spans = re.escape(delimiter), any("\n" in each for each in cells)
    cell = rf' *+(?:"(?:[^"]|"")*+"[^\S\n{cut}]*+|(?!")[^\n{cut}]*+)'
    if not re.fullmatch(rf"{cell}(?:{cut}{cell})*+", "\n".join(lines)):
        if spans:
            raise source.error("a quote is never closed", line)
        source.warn("a cell goes on after its closing quote, so its quotes are dropped", line)
    if spans and len(cells) > 1 and all(each.count(delimiter) >= len(cells) - 1 for each in lines):
        source.warn("a quoted cell takes in lines that look like rows; is a quote missing?", line)


def _workbook(source: Source) -> list[Row]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            # It warns of styles and extensions that it skips, none of which holds a cell.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            sheets: dict[str, list[Row]] = {}
            for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
                sheet.reset_dimensions()
                for line, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
                    spend(len(cells) + 1)
                    if any(each is not None for each in cells):
                        sheets.setdefault(sheet.title, []).append((line, list(map(_cell, cells))))
    except MemoryError:
        raise
    except Exception as error:
        raise source.error(f"the workbook cannot be read: {error}") from None
    first, *others = sheets or [""]
    if others:
        source.warn(f"only the sheet {first!r} is read, and not {', '.join(map(repr, others))}")
    for line, row in sheets.get(first, ()):
        if broken := [each for each in row if re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", each)]:
            raise source.error(f"a formula gives {broken[0]}", line)
    return sheets.get(first, [])


def _cell(value: object) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    # A workbook shows fifteen digits, and holds rounding errors beyond them.
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)
