"""Seeded families of models."""

from __future__ import annotations

import random
from collections.abc import Callable
from itertools import combinations

from kcframe._errors import InputError
from kcframe._model.logic import any_of
from kcframe._model.problem import Problem
from kcframe._model.sequences import AllDifferent
from kcframe._model.sums import total
from kcframe._model.table import Table
from kcframe._model.variable import Variable

_LARGEST_ADDEND = 100


def _declared(count: int, values: int, width: int = 0) -> tuple[Problem, list[Variable]]:
    if width > count:
        raise InputError(f"a constraint cannot have {width} of {count} variables")
    problem = Problem()
    return problem, [problem.variable(f"x{index}", range(values)) for index in range(count)]


def _cnf(variables: int, clauses: int, width: int = 3, seed: int = 0) -> Problem:
    generator, (problem, declared) = random.Random(seed), _declared(variables, 2, width)
    for _ in range(clauses):
        scope = generator.sample(declared, width)
        problem.add(any_of(each == generator.randrange(2) for each in scope))
    return problem


def _tables(
    variables: int, values: int, constraints: int, rows: int, width: int = 2, seed: int = 0
) -> Problem:
    generator, (problem, declared) = random.Random(seed), _declared(variables, values, width)
    if rows > values**width:
        raise InputError(f"{width} variables of {values} values do not have {rows} combinations")
    for _ in range(constraints):
        chosen: set[tuple[int, ...]] = set()
        while len(chosen) < rows:
            chosen.add(tuple(generator.choices(range(values), k=width)))
        problem.add(Table(generator.sample(declared, width), sorted(chosen)))
    return problem


def _sums(
    variables: int, values: int, constraints: int, percent: int = 50, seed: int = 0
) -> Problem:
    generator, (problem, declared) = random.Random(seed), _declared(variables, values)
    for _ in range(constraints):
        rows = [[generator.randint(0, _LARGEST_ADDEND) for _ in range(values)] for _ in declared]
        least, most = sum(map(min, rows)), sum(map(max, rows))
        terms = (each.map(dict(enumerate(row))) for each, row in zip(declared, rows, strict=True))
        problem.add(total(terms) <= least + (most - least) * percent // 100)
    return problem


def _queens(size: int) -> Problem:
    problem, queens = _declared(size, size)
    problem.add(AllDifferent(queens))
    for a, b in combinations(queens, 2):
        gap = b.index - a.index
        diagonals = [(row, row + gap) for row in range(size - gap)]
        problem.add(~Table((a, b), [*diagonals, *(pair[::-1] for pair in diagonals)]))
    return problem


GENERATORS: dict[str, Callable[..., Problem]] = {
    "random-cnf": _cnf,
    "random-tables": _tables,
    "random-sums": _sums,
    "queens": _queens,
}
