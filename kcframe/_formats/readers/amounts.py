"""Sheets of variable, value and amount: prices, or weights."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from kcframe._errors import InputError
from kcframe._files.source import Source
from kcframe._formats.readers.sheets import Row, delimiter_of, is_workbook, rows_of
from kcframe._formats.readers.tokens import number, shown
from kcframe._model.problem import Problem
from kcframe._model.values import Exact, Value

_VARIABLE = re.compile(r"(?i)(option|variable|name|feature|attribute|merkmal)\b")
_VALUE = re.compile(r"(?i)(value|choice|wert|valeur)\b")
_AMOUNT = re.compile(r"(?i)(price|cost|surcharge|amount|weight|probability|preis|prix)s?\b")
_CURRENCY = re.compile(
    r"[$€£¥₹]|(?<![A-Za-z])(USD|EUR|GBP|CHF|JPY|SEK|NOK|DKK|CAD|AUD)(?![A-Za-z])"
)
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def looks_like_prices(header: Sequence[str]) -> bool:
    patterns = _VARIABLE, _VALUE, _AMOUNT
    return len(header) == 3 and all(map(re.Pattern.match, patterns, header))


def amounts_in(source: Source, problem: Problem) -> Iterator[tuple[int, dict[str, Value], Exact]]:
    """Each row's line, the values that it is about, and its amount."""
    rows = rows_of(source)
    width = max(len(row) for _, row in rows)
    pairs, last = [(at, at + 1) for at in range(0, width - 2, 2)], width - 1
    header_line, header = rows[0]
    is_header = header[0] not in problem and re.search(r"[^\W\d]{2}", _bare(header[-1]))
    if is_header and (named := _columns(source, rows.pop(0))):
        pairs, last = named
    elif width < 3 or width % 2 == 0:
        raise source.error("expected three columns: variable, value and amount", header_line)
    rows = [(line, row + [""] * (width - len(row))) for line, row in rows]
    texts = [_bare(row[last]) for _, row in rows]
    if len({m[0] for _, row in rows if (m := _CURRENCY.search(row[last]))}) > 1:
        raise source.error("the amounts are in more than one currency")
    point, lines = _decimal_point(source, texts), dict[frozenset[object], int]()
    for (line, row), text in zip(rows, texts, strict=True):
        try:
            when = dict(_chosen(problem, [(row[a], row[b]) for a, b in pairs]))
            if (first := lines.setdefault(frozenset(when.items()), line)) != line:
                raise InputError(f"line {first} already has an amount for this")
            yield line, when, _amount(text, point)
        except InputError as error:
            raise source.error(str(error), line) from None


def _columns(source: Source, header: Row) -> tuple[list[tuple[int, int]], int] | None:
    """By their headings, if those are known words."""
    line, words = header
    names, values, amounts = (
        [at for at, word in enumerate(words) if pattern.match(word)]
        for pattern in (_VARIABLE, _VALUE, _AMOUNT)
    )
    if not names or len(names) != len(values) or len(amounts) != 1:
        return None
    if others := [word for at, word in enumerate(words) if at not in (*names, *values, *amounts)]:
        source.warn(f"these columns are not used: {', '.join(map(repr, others))}", line)
    return list(zip(names, values, strict=True)), amounts[0]


def _chosen(problem: Problem, cells: Sequence[tuple[str, str]]) -> Iterator[tuple[str, Value]]:
    """A combination has several pairs of cells, or & between the names and between the values."""
    seen = set()
    for name, text in cells:
        names, texts = [name], [text]
        if name not in problem and (joint := re.search(r"[&+]", name)):
            names = [each.strip() for each in name.split(joint[0])]
            texts = text.split(joint[0]) if text else [""] * len(names)
        if len(names) != len(texts) or (text and not name):
            raise InputError(f"the values {shown(text)} do not fit the variables {shown(name)}")
        for variable, word in zip(
            map(problem.__getitem__, names) if name else (), texts, strict=False
        ):
            if variable.name in seen:
                raise InputError(f"{variable.name!r} is named twice")
            seen.add(variable.name)
            word = word.strip()
            if variable.is_boolean:
                word = {"": "true", "yes": "true", "no": "false"}.get(word.lower(), word)
            elif re.fullmatch(r"-?[0-9]+,[0-9]+", word) and word not in variable.values:
                word = word.replace(",", ".")
            yield variable.name, variable._parse(word)


def _bare(text: str) -> str:
    """Without a currency, or blanks and apostrophes between thousands; brackets mean a minus."""
    text = _CURRENCY.sub("", text).replace("\u2212", "-").strip()
    text = re.sub(r"(?<=[0-9])[\s'\u2019](?=[0-9]{3}(?![0-9]))|(?<=[-+(])\s+|[.,]-$", "", text)
    return re.sub(r"^\((.*)\)$", r"-\1", text).strip()


def _decimal_point(source: Source, texts: Sequence[str]) -> str | None:
    """What the amounts that can be read only one way say, or else what the kind of file implies."""
    points = set()
    for text in texts:
        marks = re.findall(r"[.,]", text)
        if marks and not _EITHER_WAY.fullmatch(text):
            points.add(marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], ""))
    if len(points) > 1:
        raise source.error("some amounts have a decimal point and others a decimal comma")
    is_plain = is_workbook(source) or delimiter_of(source) == ","
    return next(iter(points), "." if is_plain and not any("," in each for each in texts) else None)


def _amount(text: str, point: str | None) -> Exact:
    if not text:
        raise InputError("the amount is missing; write 0 for none")
    if point is None and _EITHER_WAY.fullmatch(text):
        whole = re.sub(r"[.,]", "", text)
        raise InputError(f"{text!r} could have decimals or thousands; write {whole}, or {text}0")
    thousands = ".,".replace(point or ".", "")
    if re.fullmatch(rf"[+-]?[0-9]{{1,3}}([{thousands}][0-9]{{3}})+([{point or '.'}][0-9]*)?", text):
        text = text.replace(thousands, "")
    return number(text.replace(",", ".") if point == "," else text)
