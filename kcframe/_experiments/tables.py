"""Results as CSV, as Markdown and for the terminal."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Sequence

from kcframe._experiments.runs import Result
from kcframe._experiments.summary import Rows, Summary

_COLUMNS = (
    *("model", "entrant", "repeat", "status", "count", "seconds", "read_seconds"),
    *("compile_seconds", "megabytes", "backend", "nodes", "edges", "peak_nodes", "details"),
    *("message", "seed", "timeout", "memory", "settings", "input_sha256", "started", "machine"),
    *("versions", "id"),
)


def as_csv(results: Sequence[Result]) -> bytes:
    def cell(value: object) -> object:
        if isinstance(value, dict):
            return json.dumps(value)
        # A spreadsheet would run such a text as a formula.
        return f"'{value}" if isinstance(value, str) and re.match(r"[=+\-@\t\r]", value) else value

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    writer.writerows([cell(result.get(column)) for column in _COLUMNS] for result in results)
    return text.getvalue().encode(errors="backslashreplace")


def as_markdown(summary: Summary) -> bytes:
    def table(rows: Rows) -> str:
        escaped = ([re.sub(r"[\\`*\[\]<>|&]", r"\\\g<0>", cell) for cell in row] for row in rows)
        header, *body = ("| " + " | ".join(row).replace("\n", " ") + " |" for row in escaped)
        return "\n".join([header, "|---|" + "--:|" * (len(rows[0]) - 1), *body, ""])

    parts = [table(summary.standings_table())]
    parts += ["Seconds:\n", table(summary.table_of("seconds", ".2f"))]
    parts += ["Nodes:\n", table(summary.table_of("nodes", ","))]
    return "\n".join(parts).encode(errors="backslashreplace")


def aligned(rows: Rows) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]
