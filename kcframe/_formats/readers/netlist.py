"""ISCAS .bench netlists: every signal is a variable and every gate a constraint."""

from __future__ import annotations

import re

from kcframe._errors import InputError, unknown
from kcframe._files.source import Source
from kcframe._formats.readers.tokens import shown
from kcframe._model.assembly import add_rule
from kcframe._model.logic import Constraint, Formula, Origin, as_constraint
from kcframe._model.problem import Problem

_SIGNAL = r"[^\s(),=]++"
_PORT = re.compile(rf"(INPUT|OUTPUT)\s*\(\s*({_SIGNAL})\s*\)", re.IGNORECASE)
_GATE = re.compile(rf"({_SIGNAL})\s*=\s*(\w+)\s*\(\s*({_SIGNAL}(?:\s*,\s*{_SIGNAL})*+)\s*\)")
# Each gate's operator, none if it has one input, and whether its output is inverted.
_GATES = {
    "AND": ("and", False),
    "NAND": ("and", True),
    "OR": ("or", False),
    "NOR": ("or", True),
    "XOR": ("xor", False),
    "XNOR": ("xor", True),
    "NOT": (None, True),
    "BUFF": (None, False),
    "BUF": (None, False),
    "DFF": (None, False),
}


def read(source: Source) -> Problem:
    problem = Problem()
    uses: list[tuple[int, str, str, list[str]]] = []
    line = 1
    try:
        for line, text in enumerate(source.text.split("\n"), start=1):
            statement = text.partition("#")[0].strip()
            if gate := _GATE.fullmatch(statement):
                problem.boolean(gate[1])
                uses.append((line, gate[1], gate[2].upper(), re.findall(_SIGNAL, gate[3])))
            elif (port := _PORT.fullmatch(statement)) and port[1].upper() == "INPUT":
                problem.boolean(port[2])
            elif port:
                uses.append((line, port[2], "", []))
            elif statement:
                raise InputError(
                    f"expected INPUT(a), OUTPUT(a) or z = GATE(a, b), not {shown(statement)}"
                )
        for line, output, kind, inputs in uses:
            signals = [as_constraint(problem[name]) for name in (output, *inputs)]
            if kind and (constraint := _gate(kind, signals[0], signals[1:])) is not None:
                add_rule(problem, Origin(output, source.name, line), constraint)
    except InputError as error:
        raise source.error(str(error), line) from None
    return problem


def _gate(kind: str, output: Constraint, inputs: list[Constraint]) -> Constraint | None:
    if kind not in _GATES:
        raise unknown("gate", kind, _GATES)
    operator, inverted = _GATES[kind]
    if operator is None and len(inputs) != 1:
        raise InputError(f"{kind} takes one input, not {len(inputs)}")
    # A flip-flop's output belongs to the next clock cycle, so nothing here constrains it.
    if kind == "DFF":
        return None
    function = inputs[0] if operator is None else Formula(operator, inputs)
    return (~output if inverted else output).iff(function)
