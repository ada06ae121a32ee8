"""Problems that hold their clauses as numbers, which is many times quicker than an object each."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, repeat

from kcframe._errors import InputError
from kcframe._model.logic import Constraint
from kcframe._model.problem import Problem
from kcframe._model.variable import BOOLEAN, Variable


def problem_of_clauses(names: Iterable[str], clauses: array[int]) -> Problem:
    """Boolean variables, numbered from 1, and DIMACS literals with a 0 after each clause."""
    problem = Problem()
    listed = list(names)
    problem._variables = list(map(Variable, listed, repeat(BOOLEAN), count()))
    problem._by_name = dict(zip(listed, problem._variables, strict=True))
    if len(problem._by_name) < len(listed):
        raise InputError("two variables have the same name")
    if clauses and (clauses[-1] != 0 or max(max(clauses), -min(clauses)) > len(listed)):
        raise InputError("a clause is unfinished, or has a literal of no variable")
    problem._flat = clauses[:]
    return problem


def flat_clauses(problem: Problem) -> tuple[array[int], Sequence[Constraint]]:
    """The clauses that it still holds as numbers, which must not be changed, and the rest."""
    return problem._flat or array("i"), problem._constraints


def rows_of(literals: Iterable[int]) -> Iterator[list[int]]:
    """The clauses or groups in a list that has a 0 after each."""
    row: list[int] = []
    for literal in literals:
        if literal:
            row.append(literal)
        else:
            yield row
            row = []
