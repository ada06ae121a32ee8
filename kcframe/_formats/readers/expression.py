"""Boolean expressions as text: one constraint to a line, or between semicolons."""

from __future__ import annotations

import re
from collections.abc import Iterator

from kcframe._files.source import Source
from kcframe._formats.readers import infix
from kcframe._formats.readers.infix import Token
from kcframe._model.logic import Constraint, as_constraint
from kcframe._model.problem import Problem

_SPELLINGS = {
    "!": ("!", "~", "¬", "not"),
    "&": ("&", "&&", "∧", "and"),
    "|": ("|", "||", "∨", "or"),
    "^": ("^", "⊕", "xor"),
    "=>": ("=>", "->", "→", "implies"),
    "<=>": ("<=>", "<->", "↔", "iff"),
}
_OPERATORS = {spelling: kind for kind, spellings in _SPELLINGS.items() for spelling in spellings}
_CONSTANTS = {"true": True, "1": True, "false": False, "0": False}
_TOKEN = re.compile(
    r'#[^\n]*|(?P<name>"[^"\n]+"|\w[\w.\[\]\u0300-\u036f]*)|(?P<mark><[-=]>|[-=]>|&&|\|\||\n|\S)'
)


def read(source: Source) -> Problem:
    problem = Problem()

    def atom(token: Token) -> Constraint:
        if token.text.lower() in _CONSTANTS:
            return as_constraint(_CONSTANTS[token.text.lower()])
        name = token.text.strip('"')
        return as_constraint(problem[name] if name in problem else problem.boolean(name))

    for statement in _statements(source.text):
        problem.add(infix.parse(statement, atom, source, implication_groups_right=True))
    return problem


def _statements(text: str) -> Iterator[list[Token]]:
    """A line break ends a statement only outside brackets and between two operands."""
    statement: list[Token] = []
    line, depth = 1, 0
    for match in _TOKEN.finditer(text):
        word = match[0]
        if word == "\n" or match.lastgroup is None:
            line += word == "\n"
            continue
        kind = _OPERATORS.get(word.lower(), "name" if match.lastgroup == "name" else word)
        finished = bool(statement) and depth == 0 and statement[-1].kind in ("name", ")")
        if statement and (
            kind == ";" or (finished and statement[-1].line < line and kind not in infix.BINARY)
        ):
            yield statement
            statement = []
        if kind != ";":
            depth += (kind == "(") - (kind == ")")
            statement.append(Token(kind, word, line))
    if statement:
        yield statement
