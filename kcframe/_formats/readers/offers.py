"""The built-in readers, as a plugin. A parser is imported only when its format turns up."""

from __future__ import annotations

import re
from collections.abc import Callable
from importlib import import_module

from kcframe._files.source import Source
from kcframe._model.problem import Problem
from kcframe._plugins.hooks import hookimpl
from kcframe._plugins.offers import Reader
from kcframe._queries.compiled import Compiled

KCD_SIGNATURE = b"\x89KCD\r\n\x1a\n"

_SURE, _BY_NAME, _LIKELY, _POSSIBLE = 1.0, 0.6, 0.4, 0.2
_HEAD = 1 << 16


def _opening(source: Source, comment: str) -> str:
    """The text from its first line that is neither blank nor a comment."""
    skipped = re.match(rf"(?:\s++|{comment})*+", source.text)
    start = skipped.end() if skipped else 0
    return source.text[start : start + _HEAD]


def _signs(
    *endings: str,
    comment: str = "(?!)",
    sure: str = "(?!)",
    likely: str = "(?!)",
    odds: float = _LIKELY,
) -> Callable[[Source], float]:
    """Judges a file by how it opens, and by its name where that does not settle it."""

    def recognise(source: Source) -> float:
        opening = _opening(source, comment)
        if re.match(sure, opening):
            return _SURE
        by_name = _BY_NAME * (source.ending in endings)
        return max(by_name, odds * bool(re.match(likely, opening)))

    return recognise


def _is_kcd(source: Source) -> float:
    return (
        _SURE if source.data.startswith(KCD_SIGNATURE[:4]) else _BY_NAME * (source.ending == ".kcd")
    )


def _reader(name: str, summary: str, parser: str, recognise: Callable[[Source], float]) -> Reader:
    def read(source: Source) -> Problem | Compiled:
        module, _, function = parser.partition(":")
        parse = getattr(import_module(f".{module}", __package__), function or "read")
        model: Problem | Compiled = parse(source)
        return model

    return Reader(name, summary, recognise, read)


@hookimpl
def kcframe_readers() -> list[Reader]:
    c_line, hash_line = r"c(?![^\W\d]*[,;])[^\n]*", r"#[^\n]*"
    xml_preamble = r"<\?.*?\?>|<!--(?s:.*?)-->|<!DOCTYPE[^\[>]*>"
    dimacs = _signs(
        ".cnf", ".dimacs", ".dnf", comment=c_line, sure=r"p\s+\w*[cd]nf\b", likely=r"-?\d+ "
    )
    xcsp3 = _signs(comment=xml_preamble, sure=r"<instance\b[^>]*XCSP3")
    xcsp2 = _signs(".xml", comment=xml_preamble, sure=r"<instance\b", likely=r"<[!\w]")
    uvl = _signs(
        ".uvl",
        comment=r"//[^\n]*|/\*(?s:.*?)\*/",
        sure=r"namespace[ \t]+[\w\"]|(features|imports|include)[ \t]*(/[/*][^\n]*)?\n\s*?[ \t]+\S",
    )
    bench = _signs(".bench", comment=hash_line, sure=r"(?i)(in|out)put\s*\(|[^\s=]+\s*=\s*\w+\s*\(")
    c2d = _signs(".nnf", comment=c_line, sure=r"nnf\s+\d+\s+\d+\s+\d+")
    d4 = _signs(comment=c_line, sure=r"[oatf] +\d+ +0\b")
    table = _signs(".csv", ".tsv", likely=r"[^\n&|()]*[,;\t][^\n;]|sep=.\n", odds=_LIKELY - 0.1)
    expression = _signs(
        ".expr",
        ".bool",
        comment=hash_line,
        odds=_POSSIBLE,
        likely=r"(?si).*?([&|^~!¬∧∨→↔]|[-=]>|\b(and|or|not|xor)\b)",
    )
    return [
        _reader("kcd", "a model saved by kcframe", ".saved", _is_kcd),
        _reader("dimacs", "DIMACS CNF and DNF, with weights and projection", "dimacs", dimacs),
        _reader("xcsp3", "XCSP3 constraint problems", "xcsp3.instance", xcsp3),
        _reader("xcsp2", "XCSP 2.1 constraint problems and prices", "xcsp2", xcsp2),
        _reader("uvl", "UVL feature models", "uvl.model", uvl),
        _reader("bench", "ISCAS netlists", "netlist", bench),
        _reader("c2d", "compiled d-DNNF as c2d writes it", "nnf:read_c2d", c2d),
        _reader("d4", "compiled d-DNNF as d4 writes it", "nnf:read_d4", d4),
        _reader("csv", "a table of allowed combinations", "spreadsheet", table),
        _reader("expression", "Boolean expressions as text", "expression", expression),
    ]
