"""Boolean infix expressions, parsed without recursion. UVL and plain text share this."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from kcframe._files.source import Source
from kcframe._formats.readers.tokens import shown
from kcframe._model.logic import Constraint, all_of, any_of

# Binary operators, weakest first. Negation, "!", binds tighter than all.
BINARY = ("<=>", "=>", "|", "^", "&")


class Token(NamedTuple):
    """`kind` is "name", an operator, a bracket, or whatever else the lexer met."""

    kind: str
    text: str
    line: int


def parse(
    tokens: Iterable[Token],
    atom: Callable[[Token], Constraint],
    source: Source,
    *,
    implication_groups_right: bool,
) -> Constraint:
    """One expression from one or more tokens."""
    operands: list[Constraint] = []
    # Each waiting operator or open bracket, with the number of operands that it will take.
    waiting: list[tuple[str, int]] = []

    def reduce_above(strength: int) -> None:
        while waiting and waiting[-1][0] != "(":
            operator, count = waiting[-1]
            if operator != "!" and BINARY.index(operator) <= strength:
                return
            waiting.pop()
            operands[-count:] = [_applied(operator, operands[-count:], implication_groups_right)]

    expect_operand, line = True, 0
    for token in tokens:
        kind, line = token.kind, token.line
        if expect_operand and kind == "name":
            operands.append(atom(token))
            expect_operand = False
        elif expect_operand and kind in ("!", "("):
            waiting.append((kind, 1))
        elif not expect_operand and kind in BINARY:
            reduce_above(BINARY.index(kind))
            continued = bool(waiting) and waiting[-1][0] == kind
            waiting.append((kind, waiting.pop()[1] + 1 if continued else 2))
            expect_operand = True
        elif not expect_operand and kind == ")":
            reduce_above(-1)
            if not waiting:
                raise source.error("a ')' closes nothing", line)
            waiting.pop()
        else:
            expected = "a name" if expect_operand else "an operator"
            raise source.error(f"expected {expected}, not {shown(token.text)}", line)
    if expect_operand:
        raise source.error("the expression is incomplete", line)
    reduce_above(-1)
    if waiting:
        raise source.error("a '(' is never closed", line)
    return operands[0]


def _applied(operator: str, operands: list[Constraint], groups_right: bool) -> Constraint:
    if operator == "!":
        return ~operands[0]
    if operator in ("&", "|"):
        return all_of(operands) if operator == "&" else any_of(operands)
    if operator == "=>" and groups_right:
        return any_of([*(~premise for premise in operands[:-1]), operands[-1]])
    combine = {"=>": Constraint.implies, "<=>": Constraint.iff, "^": Constraint.__xor__}[operator]
    result = operands[0]
    for operand in operands[1:]:
        result = combine(result, operand)
    return result
