"""What the declarations and expressions of a rules file mean."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby
from types import EllipsisType

from kcframe._errors import InputError
from kcframe._files.source import Source
from kcframe._formats.readers import infix
from kcframe._formats.readers.infix import Operand, Operation, Postfix, Token, items
from kcframe._formats.readers.rules_booleans import is_condition
from kcframe._formats.readers.rules_layout import Layout
from kcframe._formats.readers.rules_names import Names, is_quoted
from kcframe._formats.readers.rules_words import with_keywords, without_ifs
from kcframe._formats.readers.statements import FUNCTIONS, NUMBER, statements
from kcframe._formats.readers.tokens import (
    STEPS_PER_VALUE,
    check_size,
    integer,
    integers,
    number,
    shown,
    spend,
)
from kcframe._model.logic import Constraint, Origin, any_of, as_constraint
from kcframe._model.problem import Problem
from kcframe._model.sequences import AllDifferent, Automaton
from kcframe._model.sums import Expression, as_expression
from kcframe._model.table import Table
from kcframe._model.values import Value, amount_of, decimal_text, spell
from kcframe._model.variable import ABSENT, Variable

_CONSTANTS = {"true": True, "1": True, "false": False, "0": False}
_IMPLICATIONS = frozenset(["=>", "<=>", "requires", "excludes"])
_LONGEST_HINT = 60


def rule_from(problem: Problem, text: str) -> Constraint:
    source = Source("the rule", text.encode(errors="surrogateescape"))
    found = with_keywords(statements(source.text, True))
    if len(found) != 1:
        raise InputError(f"expected one rule, not {shown(text)}")
    reader = RuleReader(source, problem, True, may_declare=False)
    try:
        Layout(source).check_signs(found[0], reader.could_be_a_rule)
        constraint = reader.constraint(reader.steps(found[0]))
        return constraint._from(Origin(text=infix.text_of(found[0], source)))
    except InputError as error:
        raise InputError(re.sub(r"^the rule:\d+", lambda _: f"in {text!r}", str(error))) from None


def _is_word(token: Token) -> bool:
    return token.kind in ("name", "number") and not is_quoted(token)


class RuleReader(infix.Meaning):
    implication_groups_right = True
    formulas_are_numbers = True

    def __init__(
        self, source: Source, problem: Problem, with_values: bool, *, may_declare: bool = True
    ) -> None:
        super().__init__(source)
        self.problem, self._with_values = problem, with_values
        self.names = Names(source, problem, with_values, may_declare)
        self._value_count = 0
        self.conditional: set[str] = set()
        """The options that this file declares with a condition."""

    def declares(self, tokens: Sequence[Token], is_conditional: bool) -> bool:
        """The first `NAME in VALUES` that stands alone for a name is its declaration."""
        if len(tokens) < 3 or (tokens[0].kind, tokens[1].kind) != ("name", "in"):
            return False
        name, (values, *rest) = (
            self.names.plain(tokens[0]),
            infix.gathered(tokens[2:], (), self.source),
        )
        if rest or name in self.problem or name in self.names.known or name in self.names.totals:
            return False
        try:
            listed = self._listed(values)
            if is_conditional:
                if ABSENT in listed:
                    raise InputError(f"{name!r} has a condition, so it cannot list {ABSENT!r}")
                listed.append(ABSENT)
                self.conditional.add(name)
            self.problem.variable(name, listed)
            self._value_count += len(listed)
            check_size(len(self.problem.variables), self._value_count)
        except InputError as error:
            raise self.source.error(str(error), tokens[0].line) from None
        return True

    def steps(self, tokens: Sequence[Token]) -> Postfix:
        joined = infix.gathered(tokens, FUNCTIONS, self.source) if self._with_values else tokens
        plain = without_ifs(joined, self.source)
        try:
            steps = infix.postfix(plain, self.source)
        except InputError as error:
            raise InputError(f"{error}{self._hint_of_quotes(tokens)}") from None
        self._check_requirements(steps)
        return steps

    def _hint_of_quotes(self, tokens: Sequence[Token]) -> str:
        if (first := tokens[0].text.lower()) in ("default", "let"):
            return f"; write {first} NAME = ..., with double quotes around a name with a space"
        if any(each.text == "default" for each in tokens):
            return "; a default has a line of its own: default NAME = VALUE"
        text = infix.text_of(tokens, self.source)
        unquoted = re.sub(r'"[^"]*"', '""', text)
        variables = *self.problem.variables, *self.names.known.values()
        texts = (x for v in variables for x in (v.name, *v.values) if isinstance(x, str))
        spaced = [each for each in texts if " " in each.strip() and each in unquoted]
        for is_word, group in groupby(tokens, _is_word):
            if is_word and not spaced and len(words := list(group)) > 1:
                spaced.append(infix.text_of(words, self.source))
        if not spaced or len(longest := max(spaced, key=len)) > _LONGEST_HINT:
            return ""
        return f'; a name or value with a space needs quotes, as in "{longest}"'

    def _check_requirements(self, steps: Postfix) -> None:
        """As logic, these would not mean what they do in speech."""
        for at, step in enumerate(steps):
            if isinstance(step, Token) or {"requires", "excludes"}.isdisjoint(step.operators):
                continue
            if len(step.operators) > 1:
                message = "requires and excludes cannot be chained; use brackets, or two rules"
                raise self.source.error(message, step.line)
            right = steps[at - 1]
            is_conjunction = isinstance(right, Operation) and right.operators[0] == "&"
            if step.operators == ["excludes"] and is_conjunction:
                message = "'excludes A and B' only forbids both together; for each, write A or B"
                self.source.warn(message, step.line)

    def _total_or_itself(self, side: Operand, other: Operand) -> Operand:
        if (
            isinstance(side, Token)
            and self.names.is_total(side)
            and not self.names.is_value(side, other)
        ):
            return self.names.total(side)
        return side

    def set_default(self, token: Token, value: Sequence[Token]) -> None:
        try:
            variable = self.names.variable(token)
            if not value or any(each.kind in (",", "if") for each in value):
                raise InputError("expected default NAME = VALUE, for one option and no condition")
            if variable.name in self.problem.defaults:
                raise InputError(f"{variable.name!r} already has a default")
            self.problem.set_default(variable.name, self._value_of(variable, value))
        except InputError as error:
            raise self.source.error(str(error), token.line) from None

    def could_be_a_rule(self, tokens: Sequence[Token]) -> bool:
        last = self.steps(tokens)[-1]
        if isinstance(last, Operation) or last.kind != "name":
            return is_condition(last)
        return not self.names.has_values(last)

    def warn_of_a_loose_definition(self, tokens: Sequence[Token]) -> None:
        kinds = [each.kind for each in tokens]
        is_definition = kinds[:3] == ["name", "==", "name"] and kinds[3:4] in (["&"], ["|"], ["^"])
        if not is_definition or kinds.count("==") > 1 or not _IMPLICATIONS.isdisjoint(kinds):
            return
        if {self.names.plain(tokens[0]), self.names.plain(tokens[2])} <= self.names.booleans:
            left, sign, right, joint = (each.text for each in tokens[:4])
            message = f"this is read as ({left} {sign} {right}) {joint} ...; to define {left}"
            self.source.warn(f"{message}, write {left} iff {right} {joint} ...", tokens[0].line)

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
            hint = f"; in a sum, write {token.text} * (CONDITION)" if token.kind == "number" else ""
            raise InputError(f"{shown(token.text)} is no condition{hint}")
        if self.names.is_total(token):
            if not (total := self.names.total(token))._is_zero_or_one():
                raise InputError(
                    f"the total {token.text} is no condition; compare it with a number"
                )
            return total >= 1
        variable = self.names.variable_or_boolean(token)
        return as_constraint(variable) if (yes := variable._yes) is None else variable == yes

    def token_as_amount(self, token: Token) -> Expression:
        if token.kind == "number":
            return as_expression(number(token.text))
        if token.kind == "call":
            return as_expression(self._called(token))
        if token.kind != "name":
            return super().token_as_amount(token)
        if self.names.is_total(token):
            return self.names.total(token)
        if token.text[0].isdigit() and not self.names.has(token):
            message = f"{token.text} is no number, and becomes a new true-or-false variable"
            self.source.warn(f"{message}; put it in quotes if that is meant", token.line)
        variable = self.names.variable_or_boolean(token)
        if (yes := variable._yes) is not None:
            return as_expression(variable == yes)
        if variable._amounts() is None:
            raise InputError(f"the values of {variable.name!r} are not numbers")
        spend(len(variable.values))
        return as_expression(variable)

    def compared(self, operator: str, left: Operand, right: Operand) -> Constraint:
        left, right = self._total_or_itself(left, right), self._total_or_itself(right, left)
        if operator in ("in", "notin"):
            member = self._member(left, right)
            return member if operator == "in" else ~member
        if operator in ("==", "!="):
            self._declare_booleans(left, right)
            if self._are_conditions(left, right):
                first, second = self.condition(left), self.condition(right)
                return first.iff(second) if operator == "==" else first ^ second
            test = self._equal(left, right)
            if test is not None or (test := self._equal(right, left)) is not None:
                return test if operator == "==" else ~test
            self._refuse_two_strangers(left, right)
        return super().compared(operator, self._declared(left), self._declared(right))

    def _refuse_two_strangers(self, left: Operand, right: Operand) -> None:
        if not (isinstance(left, Token) and isinstance(right, Token)):
            return
        if left.kind == right.kind == "name" and not (
            self.names.has(left) or self.names.has(right)
        ):
            try:
                self.names.variable(left)
            except InputError as error:
                hint = "between two Booleans, = is iff and != is xor"
                raise InputError(f"{error} ({hint})") from None

    def _are_conditions(self, *sides: Operand) -> bool:
        """One is a formula, and the other is no number."""
        if all(isinstance(each, Token) for each in sides):
            return False
        return all(
            isinstance(each, Constraint)
            or (
                isinstance(each, Token)
                and each.kind in ("name", "call")
                and not self.names.has_values(each)
            )
            for each in sides
        )

    def _declare_booleans(self, left: Operand, right: Operand) -> None:
        """Those of the two whose first use is this comparison."""
        for side, other in (left, right), (right, left):
            if not (isinstance(side, Token) and side.kind == "name") or self.names.has(side):
                continue
            is_value = (
                isinstance(other, Token)
                and self.names.has_values(other)
                and self.names.variable(other)._yes is None
            )
            if self.names.plain(side) in self.names.booleans and not is_value:
                self.names.variable_or_boolean(side)

    def _equal(self, left: Operand, right: Operand) -> Constraint | None:
        """A variable and one of its values, or two variables."""
        if not (isinstance(left, Token) and left.kind == "name" and isinstance(right, Token)):
            return None
        if right.text.lower() in ("true", "false"):
            self.names.variable_or_boolean(left)
        if right.text == "0" and self.names.plain(left) in self.conditional:
            message = f"{left.text} = 0 is false when {left.text} is absent"
            advice = f"write {left.text} in {{0, absent}}, or in {{0}}, to say which is meant"
            self.source.warn(f"{message}; {advice}", left.line)
        if not self.names.has(left):
            return None
        variable = self.names.variable(left)
        if self.names.has(right) and self.names.plain(right) not in variable._positions:
            spend(STEPS_PER_VALUE * len(variable.values))
            other = self.names.variable(right)
            if variable._positions.keys().isdisjoint(other.values):
                message = f"{variable.name!r} and {other.name!r} share no value"
                if variable._yes is not None and other._yes is not None:
                    message += ", so they are never equal; write iff or xor to compare them"
                self.source.warn(message, left.line)
            return variable == other
        if self.names.has(right):
            self._warn_of_a_hidden_variable(variable, right)
        return variable == self._value_of(variable, [right])

    def _warn_of_a_hidden_variable(self, variable: Variable, token: Token) -> None:
        """Two variables that share no value are never meant to be compared."""
        name = self.names.plain(token)
        hidden = self.problem[name] if name in self.problem else self.names.known[name]
        if not variable._positions.keys().isdisjoint(hidden._positions.keys()):
            message = (
                f"{name!r} is both a value of {variable.name!r} and a variable, and is read as the "
                f"value; write {variable.name} in {{{token.text}}} for that, or rename the variable"
            )
            self.source.warn(message, token.line)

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
            amount = self.amount(left)
            numbers = (number(spell(each)) for each in self._listed(right))
            return any_of(amount.between(each, each) for each in numbers)
        variable, kept = self.names.variable(left), list[Value]()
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
            variables = self._variables(arguments)
            conditional = [each for each in variables if each.name in self.conditional]
            if len(conditional) > 1 and ABSENT not in exempt:
                message = "no two of these options can be absent together; add {absent} to allow it"
                self.source.warn(message, token.line)
            return AllDifferent(variables, exempt=exempt)
        if kinds[-3:] != ["set", "name", "set"]:
            raise InputError("expected automaton(VARIABLES, {TRANSITIONS}, START, {ACCEPTING})")
        *names, [moves], start, [accepting] = arguments
        triples = (map(self._value, _inside(each, 3)) for each in items(moves.parts))
        transitions = [(state, value, target) for state, value, target in triples]
        ends = self._value(start), self._listed(accepting)
        return Automaton(self._variables(names), transitions, *ends)

    def _value(self, item: Sequence[Token]) -> Value:
        """A whole number is one however it is spelt, and a decimal is its shortest text."""
        kinds, text = [each.kind for each in item], "".join(each.text for each in item)
        if kinds in (["number"], ["-", "number"]):
            amount = number(text)
            return amount if isinstance(amount, int) else str(decimal_text(amount))
        if kinds != ["name"]:
            text = infix.text_of(item, self.source)
            raise InputError(
                f"expected a value, not {shown(text)}; put such a one in double quotes"
            )
        if ".." in text and re.fullmatch(rf"{NUMBER}\.\.+{NUMBER}", text):
            raise InputError(f"{text} is no range of whole numbers; list its values")
        return {"true": True, "false": False}.get(text.lower(), self.names.plain(item[0]))

    def _value_of(self, variable: Variable, item: Sequence[Token]) -> Value:
        value = self._value(item)
        if value in variable._positions:
            return value
        # Other formats can have a text such as True, which only its own spelling finds.
        text, written = spell(value), item[0].text
        if isinstance(value, bool) and text not in variable._positions:
            return variable._parse(written)
        return variable._parse(text)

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

    def _declared(self, operand: Operand) -> Operand:
        if isinstance(operand, Token) and operand.kind == "name":
            self.names.variable(operand)
        return operand

    def _variables(self, listed: Sequence[Sequence[Token]]) -> list[Variable]:
        if any([each.kind for each in item] != ["name"] for item in listed):
            raise InputError("expected the names of variables, with commas between them")
        return [self.names.variable(item[0]) for item in listed]


def _ends(token: Token) -> tuple[int, int]:
    low, high = (integer(each.strip()) for each in token.text.split(".."))
    return low, high


def _inside(item: Sequence[Token], width: int) -> list[list[Token]]:
    cells = items(item[1:-1])
    if (item[0].kind, item[-1].kind, len(cells)) != ("(", ")", width):
        raise InputError(f"expected {width} values in brackets, with commas between them")
    return cells
