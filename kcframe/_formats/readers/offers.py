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
_SHEETS, _RULES = (".csv", ".tsv"), (".rules", ".expr", ".bool")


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


def _unless(
    endings: tuple[str, ...], recognise: Callable[[Source], float]
) -> Callable[[Source], float]:
    return lambda source: 0 if source.ending in endings else recognise(source)


def _is_workbook(source: Source) -> float:
    """Any other archive has been unpacked by now."""
    return _SURE * source.data.startswith(b"PK\x03\x04")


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
    gate = r"(?i)((in|out)put\s*\([^\n,;\t]*\)|[^\s=]+\s*=\s*\w+\s*\([^\n]*\))[ \t]*(#|\n|$)"
    bench = _unless(_SHEETS + _RULES, _signs(".bench", comment=hash_line, sure=gate))
    featureide = _signs(comment=xml_preamble, sure=r"<(extendedF|f)eatureModel\b")
    sxfm = _signs(".sxfm", ".splx", comment=xml_preamble, sure=r"<feature_model\b")
    afm = _signs(".afm", comment=r"(?:#|//)[^\n]*", sure=r"%Relationships\b")
    sdd = _signs(".sdd", comment=c_line, sure=r"sdd\s+\d+\s")
    vtree = _signs(comment=c_line, sure=r"vtree\s+\d+\s+L\s")
    c2d = _signs(".nnf", comment=c_line, sure=r"nnf\s+\d+\s+\d+\s+\d+")
    d4 = _signs(comment=c_line, sure=r"[oatf] +\d+ +0\b")
    heading = r"([^\n&|(),;\t]|\([^\n&|(),;]*\))*+"
    table = _signs(*_SHEETS, likely=rf"{heading}[,;\t]+[^\n;]|sep=.\n", odds=_LIKELY - 0.1)
    expression = _signs(
        *_RULES,
        comment=hash_line,
        sure=r'(?i)([^\s,;"]+|"[^"\n]+")[ \t]+in[ \t]*(\{|-?\d+ *\.\. *-?\d+[ \t]*(#|\n|$))'
        r'|rule[ \t]+(\w+|"[^"\n]*") *:[^,;]',
        odds=_POSSIBLE,
        likely=r"(?si).*?([&|^~!¬∧∨→↔]|[-=]>|\b(and|or|not|xor)\b)",
    )
    return [
        _reader("kcd", "a model saved by kcframe", ".saved", _is_kcd),
        _reader(
            "xlsx", "a workbook with a table of allowed combinations", "spreadsheet", _is_workbook
        ),
        _reader("dimacs", "DIMACS CNF and DNF, with weights and projection", "dimacs", dimacs),
        _reader("xcsp3", "XCSP3 constraint problems", "xcsp3.instance", xcsp3),
        _reader("xcsp2", "XCSP 2.1 constraint problems and prices", "xcsp2", xcsp2),
        _reader("uvl", "UVL feature models", "features.uvl", uvl),
        _reader("featureide", "FeatureIDE's XML feature models", "features.featureide", featureide),
        _reader("sxfm", "SPLOT's feature models", "features.sxfm", sxfm),
        _reader("afm", "FaMa's feature models", "features.afm", afm),
        _reader("bench", "ISCAS netlists", "netlist", bench),
        _reader("c2d", "compiled d-DNNF as c2d writes it", "nnf:read_c2d", c2d),
        _reader("d4", "compiled d-DNNF as d4 writes it", "nnf:read_d4", d4),
        _reader("sdd", "a compiled SDD as PySDD writes it", "nnf:read_sdd", sdd),
        _reader("vtree", "PySDD's vtrees, which are read beside an SDD", "nnf:read_vtree", vtree),
        _reader("csv", "a table of allowed combinations", "spreadsheet", table),
        _reader("expression", "rules as text", "rules", expression),
    ]
