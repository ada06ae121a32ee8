"""From a functional expression to the constraint that keeps most of its structure."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import Any

from kcframe._errors import InputError
from kcframe._formats.readers.functional import Call, Term, evaluator, is_symbolic, variables_in
from kcframe._model.logic import Constraint, Formula, all_of, any_of, as_constraint
from kcframe._model.sums import Expression, as_expression, total
from kcframe._model.table import Table
from kcframe._model.variable import Variable

MAX_COMBINATIONS = 5_000_000

_COMPARISONS = ("lt", "le", "ge", "gt", "eq", "ne")


def constraint_of(term: Term) -> Constraint:
    """Logic becomes a formula, a comparison of separable sides a sum, and the rest a table."""
    if is_symbolic(term) or (isinstance(term, Call) and term.function == "set"):
        raise InputError("a symbolic value or a set is not a condition")
    if not isinstance(term, Call):
        return _tabulated(term)
    function, arguments = term
    if function in ("not", "and", "or", "xor", "iff", "imp"):
        return _connected(function, [constraint_of(argument) for argument in arguments])
    if function == "eq" and len(arguments) > 2:
        return all_of(constraint_of(Call("eq", pair)) for pair in pairwise(arguments))
    if len(variables_in(term)) > 1:
        if function in ("in", "notin") and isinstance(arguments[1], Call):
            sides = _all_separable([arguments[0], *arguments[1].arguments])
            if sides is not None:
                member = any_of(sides[0] == side for side in sides[1:])
                return member if function == "in" else ~member
        if function in _COMPARISONS and len(arguments) == 2:
            sides = _all_separable(arguments)
            if sides is not None:
                compared: Constraint = getattr(sides[0], f"__{function}__")(sides[1])
                return compared
    return _tabulated(term)


def _all_separable(terms: Sequence[Term]) -> list[Expression] | None:
    parts = [part for part in map(separable, terms) if part is not None]
    return parts if len(parts) == len(terms) else None


def _connected(function: str, operands: list[Constraint]) -> Constraint:
    if function == "not":
        return ~operands[0]
    if function == "imp":
        return operands[0].implies(operands[1])
    if function == "iff":
        return all_of(left.iff(right) for left, right in pairwise(operands))
    if function == "xor":
        return Formula("xor", operands)
    return all_of(operands) if function == "and" else any_of(operands)


def separable(term: Term) -> Expression | None:
    """The term as a sum of one number for each variable, if it is one and is always defined."""
    if is_symbolic(term):
        return None
    variables = variables_in(term)
    if len(variables) <= 1:
        evaluate = evaluator(term, variables)
        try:
            row = [int(evaluate(values)) for values in product(*(v.values for v in variables))]
        except ZeroDivisionError:
            return None
        return Expression({variables[0]: row}) if variables else as_expression(row[0])
    assert isinstance(term, Call)
    if term.function not in ("add", "sub", "neg", "mul"):
        return None
    if (parts := _all_separable(term.arguments)) is None:
        return None
    if term.function == "mul":
        varying = [part for part in parts if part.terms]
        factor = math.prod(part.constant for part in parts if not part.terms)
        return varying[0] * factor if len(varying) == 1 else None
    if term.function == "add":
        return total(parts)
    return -parts[0] if term.function == "neg" else parts[0] - parts[1]


def outcomes(term: Term, variables: Sequence[Variable]) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """Each combination of values at which the term is defined, with the term's value."""
    if math.prod(len(variable.values) for variable in variables) > MAX_COMBINATIONS:
        raise InputError(
            "an expression that is not a separable sum is listed in full, and this one is over "
            f"the limit of {MAX_COMBINATIONS:,} combinations"
        )
    evaluate = evaluator(term, variables)
    for values in product(*(variable.values for variable in variables)):
        try:
            yield values, evaluate(values)
        except ZeroDivisionError:
            continue


def _tabulated(term: Term) -> Constraint:
    variables = variables_in(term)
    if isinstance(term, Call) and term.function == "eq" and len(term.arguments) == 2:
        for defined, definition in term.arguments, term.arguments[::-1]:
            inputs = variables_in(definition)
            if isinstance(defined, Variable) and 0 < len(inputs) < len(variables):
                results = outcomes(definition, inputs)
                rows = ((*row, result) for row, result in results if result in defined._positions)
                return Table((*inputs, defined), rows)
    holding = [row for row, result in outcomes(term, variables) if result]
    if len(variables) > 1:
        return Table(variables, holding)
    return (
        variables[0].among(row[0] for row in holding) if variables else as_constraint(bool(holding))
    )
