"""Rules as text: declarations of values, and constraints that may have names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from types import EllipsisType

from kcframe._errors import InputError
from kcframe._files.source import Source
from kcframe._formats.readers import infix
from kcframe._formats.readers.infix import Operand, Token, items
from kcframe._formats.readers.statements import FUNCTIONS, NUMBER, has_values, statements
from kcframe._formats.readers.tokens import (
    STEPS_PER_VALUE,
    check_size,
    integer,
    integers,
    number,
    shown,
    spend,
)
from kcframe._model.assembly import add_rule, declare
from kcframe._model.logic import Constraint, Origin, as_constraint
from kcframe._model.lookalikes import Lookalikes
from kcframe._model.problem import Problem
from kcframe._model.sequences import AllDifferent, Automaton
from kcframe._model.sums import Expression, as_expression
from kcframe._model.table import Table
from kcframe._model.values import Value, amount_of, decimal_text, spell
from kcframe._model.variable import Domain, Variable

_CONSTANTS = {"true": True, "1": True, "false": False, "0": False}


def read(source: Source) -> Problem:
    with_values = has_values(source.text)
    reader = _Reader(source, Problem(), with_values)
    rules = [each for each in statements(source.text, with_values) if not reader.declares(each)]
    for tokens in rules:
        reader.add(tokens)
    return reader.problem


def rule_from(problem: Problem, text: str) -> Constraint:
    source = Source("the rule", text.encode(errors="surrogateescape"))
    found = list(statements(source.text, True))
    if len(found) != 1:
        raise InputError(f"expected one rule, not {shown(text)}")
    reader = _Reader(source, problem, True)
    reader.may_declare = False
    try:
        return reader.parsed(found[0])._from(Origin(text=infix.text_of(found[0], source)))
    except InputError as error:
        raise InputError(re.sub(r"^the rule:\d+", lambda _: f"in {text!r}", str(error))) from None


def _is_quoted(token: Token) -> bool:
    return token.text[0] in "\"'“"


class _Reader(infix.Meaning):
    implication_groups_right = True

    def __init__(self, source: Source, problem: Problem, with_values: bool) -> None:
        super().__init__(source)
        self.problem, self._with_values, self.may_declare = problem, with_values, True
        self._known = {each.name: each for each in source.options.known} if with_values else {}
        self._names: Lookalikes | None = None
        self._owners: dict[Value, str] = {}
        self._value_count = 0

    def declares(self, tokens: Sequence[Token]) -> bool:
        """The first `NAME in VALUES` that stands alone for a name is its declaration."""
        if len(tokens) < 3 or (tokens[0].kind, tokens[1].kind) != ("name", "in"):
            return False
        name, (values, *rest) = self._plain(tokens[0]), infix.gathered(tokens[2:], (), self.source)
        if rest or name in self.problem or name in self._known:
            return False
        try:
            listed = self._listed(values)
            self.problem.variable(name, listed)
            self._value_count += len(listed)
            check_size(len(self.problem.variables), self._value_count)
        except InputError as error:
            raise self.source.error(str(error), tokens[0].line) from None
        return True

    def add(self, tokens: Sequence[Token]) -> None:
        name, line = None, tokens[0].line
        colon = next((at for at, each in enumerate(tokens[:3]) if each.kind == ":"), 0)
        if colon and tokens[0].text.lower() == "rule" and len(tokens) > colon + 1:
            name, tokens = self._plain(tokens[1]) if colon == 2 else None, tokens[colon + 1 :]
        elif colon:
            raise self.source.error('expected a rule, or rule "NAME": and a rule', line)
        origin = Origin(name, self.source.name, line, infix.text_of(tokens, self.source))
        add_rule(self.problem, origin, self.parsed(tokens))

    def parsed(self, tokens: Sequence[Token]) -> Constraint:
        joined = infix.gathered(tokens, FUNCTIONS, self.source) if self._with_values else tokens
        return self.constraint(infix.postfix(joined, self.source))

    def met(self, token: Token) -> Operand:
        # Among Boolean operators alone, variables are declared in the order of their first use.
        return token if self._with_values else self.token_as_condition(token)

    def token_as_condition(self, token: Token) -> Constraint:
        if token.text.lower() in _CONSTANTS:
            if token.kind == "number":
                meaning = spell(_CONSTANTS[token.text])
                message = (
                    f"{token.text} stands alone and means {meaning}; for one of several values"
                )
                self.source.warn(f"{message}, write NAME in {{a, b}}", token.line)
            return as_constraint(_CONSTANTS[token.text.lower()])
        if token.kind == "call":
            return self._called(token)
        if token.kind != "name":
            raise InputError(f"{shown(token.text)} is no condition")
        return as_constraint(self._variable_or_boolean(token))

    def token_as_amount(self, token: Token) -> Expression:
        if token.kind == "number":
            return as_expression(number(token.text))
        if token.kind != "name":
            return super().token_as_amount(token)
        variable = self._variable_or_boolean(token)
        if None in map(amount_of, variable.values):
            raise InputError(f"the values of {variable.name!r} are not numbers")
        spend(len(variable.values))
        return as_expression(variable)

    def compared(self, operator: str, left: Operand, right: Operand) -> Constraint:
        if operator in ("in", "notin"):
            member = self._member(left, right)
            return member if operator == "in" else ~member
        if operator in ("==", "!="):
            test = self._equal(left, right)
            if test is not None or (test := self._equal(right, left)) is not None:
                return test if operator == "==" else ~test
        return super().compared(operator, self._declared(left), self._declared(right))

    def _equal(self, left: Operand, right: Operand) -> Constraint | None:
        """A variable and one of its values, or two variables."""
        if not (isinstance(left, Token) and left.kind == "name" and isinstance(right, Token)):
            return None
        if right.text.lower() in ("true", "false"):
            self._variable_or_boolean(left)
        if not self._has(left):
            return None
        variable = self._variable(left)
        if self._has(right) and self._plain(right) not in variable._positions:
            spend(STEPS_PER_VALUE * len(variable.values))
            other = self._variable(right)
            if variable._positions.keys().isdisjoint(other.values):
                self.source.warn(f"{variable.name!r} and {other.name!r} share no value", left.line)
            return variable == other
        return variable == self._value_of(variable, [right])

    def _member(self, left: Operand, right: Operand) -> Constraint:
        if not isinstance(right, Token) or right.kind not in ("set", "range"):
            raise InputError("expected {a, b} or a range such as 2..7 after 'in'")
        if isinstance(left, Token) and left.kind == "tuple":
            variables = self._variables(items(left.parts))
            rows = (_inside(row, len(variables)) for row in items(right.parts))
            return Table(variables, (list(map(self._cell, variables, row)) for row in rows))
        if right.kind == "range":
            return self.amount(self._declared(left)).between(*_ends(right))
        if not isinstance(left, Token):
            raise InputError("only a variable can be tested against a set")
        variable, kept = self._variable(left), list[Value]()
        for item in items(right.parts):
            if item[0].kind == "range" and len(item) == 1:
                low, high = _ends(item[0])
                spend(STEPS_PER_VALUE * len(variable.values))
                amounts = ((each, amount_of(each)) for each in variable.values)
                kept += (each for each, n in amounts if n is not None and low <= n <= high)
            else:
                kept.append(self._value_of(variable, item))
        return variable.among(kept)

    def _called(self, token: Token) -> Constraint:
        arguments = items(list(infix.gathered(token.parts, (), self.source)))
        kinds = [each[0].kind if len(each) == 1 else "" for each in arguments]
        if token.text == "all_different":
            exempt = self._listed(arguments.pop()[0]) if kinds[-1:] == ["set"] else []
            return AllDifferent(self._variables(arguments), exempt=exempt)
        if kinds[-3:] != ["set", "name", "set"]:
            raise InputError("expected automaton(VARIABLES, {TRANSITIONS}, START, {ACCEPTING})")
        *variables, [moves], start, [accepting] = arguments
        triples = (map(self._value, _inside(each, 3)) for each in items(moves.parts))
        transitions = [(state, value, target) for state, value, target in triples]
        ends = self._value(start), self._listed(accepting)
        return Automaton(self._variables(variables), transitions, *ends)

    def _plain(self, token: Token) -> str:
        text = token.text[1:-1] if _is_quoted(token) else token.text
        if self._with_values and token.text[0] == '"':
            return re.sub(r'\\([\\"nr])', lambda m: {"n": "\n", "r": "\r"}.get(m[1], m[1]), text)
        return text

    def _value(self, item: Sequence[Token]) -> Value:
        """A whole number is one however it is spelt, and a decimal is its shortest text."""
        kinds, text = [each.kind for each in item], "".join(each.text for each in item)
        if kinds in (["number"], ["-", "number"]):
            amount = number(text)
            return amount if isinstance(amount, int) else str(decimal_text(amount))
        if kinds != ["name"]:
            raise InputError(
                f"expected a value, not {shown(text)}; put such a one in double quotes"
            )
        if re.fullmatch(rf"{NUMBER}\.\.+{NUMBER}", text):
            raise InputError(f"{text} is no range of whole numbers; list its values")
        return {"true": True, "false": False}.get(text.lower(), self._plain(item[0]))

    def _value_of(self, variable: Variable, item: Sequence[Token]) -> Value:
        value = self._value(item)
        return value if value in variable._positions else variable._parse(spell(value))

    def _cell(self, variable: Variable, item: Sequence[Token]) -> Value | EllipsisType:
        return ... if [each.kind for each in item] == ["*"] else self._value_of(variable, item)

    def _listed(self, values: Token) -> list[Value]:
        if values.kind not in ("set", "range"):
            raise InputError("expected {a, b} or a range such as 2..7 after 'in'")
        listed: list[Value] = []
        for item in items(values.parts) if values.kind == "set" else [[values]]:
            if item[0].kind == "range" and len(item) == 1:
                spend(STEPS_PER_VALUE * len(numbers := integers(item[0].text.replace(" ", ""))))
                listed += numbers
            else:
                listed.append(self._value(item))
        return listed

    def _has(self, token: Token) -> bool:
        name = self._plain(token) if token.kind == "name" else ""
        return name in self.problem or name in self._known

    def _declared(self, operand: Operand) -> Operand:
        if isinstance(operand, Token) and operand.kind == "name":
            self._variable(operand)
        return operand

    def _variables(self, listed: Sequence[Sequence[Token]]) -> list[Variable]:
        if any([each.kind for each in item] != ["name"] for item in listed):
            raise InputError("expected the names of variables, with commas between them")
        return [self._variable(item[0]) for item in listed]

    def _variable(self, token: Token) -> Variable:
        name = self._plain(token)
        if name in self._known and name not in self.problem:
            other = self._known[name]
            declare(self.problem, name, Domain(other.values, other._positions))
        if name not in self.problem and self.may_declare:
            hint = self._resemblance(name) or f"declare it, as in: {token.text} in {{a, b}}"
            raise InputError(f"unknown variable {name!r}; {hint}")
        return self.problem[name]

    def _variable_or_boolean(self, token: Token) -> Variable:
        if self._has(token) or not self.may_declare:
            return self._variable(token)
        name = self._plain(token)
        if self._with_values and (hint := self._resemblance(name)):
            self.source.warn(f"{name!r} becomes a new true-or-false variable; {hint}", token.line)
        if self._names is not None:
            self._names.add(name)
        return self.problem.boolean(name)

    def _resemblance(self, name: str) -> str | None:
        if self._names is None:
            variables = [*self.problem.variables, *self._known.values()]
            self._names = Lookalikes((each.name for each in variables), slips=True)
            self._owners = {x: v.name for v in variables for x in v.values if isinstance(x, str)}
            self._texts = Lookalikes(self._owners, slips=True)
        if test := re.fullmatch(r"(.+?)\s*(!=|[<>=]=?)\s*(.+)", name):
            return f"for a test, write {test[1]} {test[2]} {test[3]} without the quotes"
        if (twin := self._names.like(name)) is not None:
            return f"did you mean {twin!r}?"
        value = name if name in self._owners else self._texts.like(name)
        return None if value is None else f"did you mean {self._owners[value]} = {value}?"


def _ends(token: Token) -> tuple[int, int]:
    low, high = (integer(each.strip()) for each in token.text.split(".."))
    return low, high


def _inside(item: Sequence[Token], width: int) -> list[list[Token]]:
    cells = items(item[1:-1])
    if (item[0].kind, item[-1].kind, len(cells)) != ("(", ")", width):
        raise InputError(f"expected {width} values in brackets, with commas between them")
    return cells
